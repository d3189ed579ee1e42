"""Writing a large GeoPackage in a second process. GDAL holds Python's lock, so a thread would not help."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from cityparking.export.gis_files import Facts, GisLayers, layer_arguments, write_geopackage
from cityparking.export.parts import LARGE_LAYERS
from cityparking.support.atomic import scratch_folder
from cityparking.support.threads import worker_count

_MANY_ROWS = 150_000  # fewer are written before a second process has started


@contextmanager
def geopackage_aside(layers: GisLayers, facts: Facts, path: Path) -> Iterator[None]:
    """Write a GeoPackage, which is whole when the block ends. Many drivers and routes are added while it runs."""
    large = {name: rows for name, rows in layers.items() if name in LARGE_LAYERS}
    if sum(map(len, large.values())) < _MANY_ROWS or worker_count() == 1:
        write_geopackage(layers, facts, path)
        yield
        return
    write_geopackage({name: rows for name, rows in layers.items() if name not in large}, facts, path)
    with scratch_folder(path.parent) as scratch:
        job = _job_for(large, facts, path, scratch)
        del layers, large
        command = [sys.executable, "-P", str(Path(__file__).with_name("gis_worker.py")), str(job)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, errors="replace") as worker:  # noqa: S603
            try:
                yield
                complaint = worker.communicate()[1].strip()
            finally:
                worker.kill()
    if worker.returncode:
        raise OSError(f"{path.name} was not finished ({complaint.splitlines()[-1] if complaint else 'it was stopped'})")


def _job_for(layers: GisLayers, facts: Facts, path: Path, scratch: Path) -> Path:
    job = {}
    for name, rows in layers.items():
        table, file, code = _as_arrow(rows), str(scratch / name), rows.crs.to_epsg()
        with pa.ipc.new_file(file, table.schema) as writer:
            writer.write_table(table)
        crs = f"EPSG:{code}" if code else rows.crs.to_wkt("WKT1_GDAL")
        job[file] = layer_arguments(name, facts) | {"path": str(path), "geometry_name": "geometry", "crs": crs}
    (scratch / "job").write_text(json.dumps(job), encoding="utf-8")
    return scratch / "job"


def _as_arrow(rows: gpd.GeoDataFrame) -> pa.Table:
    """Many rows share one shape, so each is encoded once."""
    shapes = rows.geometry.to_numpy()
    _, first, same = np.unique(np.fromiter(map(id, shapes), np.uint64), return_index=True, return_inverse=True)
    table = pa.Table.from_pandas(pd.DataFrame(rows.drop(columns="geometry")), preserve_index=False)
    return table.append_column("geometry", pa.array(shapely.to_wkb(shapes[first]), pa.large_binary()).take(same))
