"""Writing a large GeoPackage in a second process. GDAL holds Python's lock, so a thread would not help."""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import IO, cast

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from cityparking.export.gis_files import Facts, Layer, layer_arguments, write_geopackage
from cityparking.export.parts import LARGE_LAYERS
from cityparking.support.atomic import scratch_folder
from cityparking.support.threads import worker_count

_MANY_ROWS = 100_000  # fewer are written before a second process has started
_WORKER = Path(__file__).with_name("gis_worker.py")


@contextmanager
def geopackage_aside(layers: Iterable[Layer], facts: Facts, path: Path) -> Iterator[None]:
    """Write a GeoPackage, which is whole when the block ends. Many drivers and routes are added while it runs.

    Those must be the last of the `layers`.
    """
    rest = iter(layers)
    for name, rows in rest:
        if name in LARGE_LAYERS and len(rows) >= _MANY_ROWS and worker_count() > 1:
            with _in_a_second_process(chain([(name, rows)], rest), facts, path):
                yield
            return
        write_geopackage({name: rows}, facts, path)
    yield


@contextmanager
def _in_a_second_process(layers: Iterable[Layer], facts: Facts, path: Path) -> Iterator[None]:
    command = [sys.executable, "-P", str(_WORKER)]
    with scratch_folder(path.parent) as scratch, (scratch / "errors").open("w+b") as errors:
        with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stderr=errors) as worker:  # noqa: S603
            try:
                with suppress(BrokenPipeError):  # it has failed, and says why below
                    for name, rows in layers:
                        cast("IO[bytes]", worker.stdin).write(_job_for(name, rows, facts, path, scratch / name))
                yield
                worker.communicate()
            finally:
                worker.kill()
        if worker.returncode:
            errors.seek(0)
            *_, reason = ["it was stopped", *errors.read().decode(errors="replace").strip().splitlines()]
            raise OSError(f"{path.name} was not finished ({reason})")


def _job_for(name: str, rows: gpd.GeoDataFrame, facts: Facts, path: Path, scratch: Path) -> bytes:
    table, code = _as_arrow(rows), rows.crs.to_epsg()
    with pa.ipc.new_file(str(scratch), table.schema) as writer:
        writer.write_table(table)
    where = {
        "path": str(path),
        "geometry_name": "geometry",
        "crs": f"EPSG:{code}" if code else rows.crs.to_wkt("WKT1_GDAL"),
    }
    return json.dumps([str(scratch), layer_arguments(name, facts) | where]).encode() + b"\n"


def _as_arrow(rows: gpd.GeoDataFrame) -> pa.Table:
    """Many rows share one shape, so each is encoded once."""
    shapes = rows.geometry.to_numpy()
    _, first, same = np.unique(np.fromiter(map(id, shapes), np.uint64), return_index=True, return_inverse=True)
    table = pa.Table.from_pandas(pd.DataFrame(rows.drop(columns="geometry")), preserve_index=False)
    return table.append_column("geometry", pa.array(shapely.to_wkb(shapes[first]), pa.large_binary()).take(same))
