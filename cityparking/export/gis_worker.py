"""A program that adds layers to a GeoPackage. Each line of its input names an Arrow file, and how to write it."""

import json
import sys

import pyarrow as pa
import pyogrio

if __name__ == "__main__":
    for table, arguments in map(json.loads, sys.stdin):
        pyogrio.write_arrow(pa.ipc.open_file(pa.memory_map(table)).read_all(), **arguments)
