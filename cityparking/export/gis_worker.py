"""A program that adds layers to a GeoPackage. Its argument is a file with the arguments of each layer."""

import json
import sys
from pathlib import Path

import pyarrow as pa
import pyogrio

if __name__ == "__main__":
    for table, arguments in json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")).items():
        pyogrio.write_arrow(pa.ipc.open_file(pa.memory_map(table)).read_all(), **arguments)
