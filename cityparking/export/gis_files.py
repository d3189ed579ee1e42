"""Writing layers as a GeoPackage, as GeoJSON and as GeoParquet."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd
import pyarrow.parquet
import pyogrio
import shapely

GisLayers: TypeAlias = Mapping[str, gpd.GeoDataFrame]
Facts: TypeAlias = Mapping[str, Any]

FORMAT = "cityparking-results"
_GEOMETRY_TYPES = {"routes": "LineString", "cruising": "LineString", "blocks": "MultiPoint", "zones": "MultiPolygon"}
_DECIMALS_OF_A_DEGREE = 8  # about a millimetre


def write_geopackage(layers: GisLayers, facts: Facts, path: Path) -> None:
    """Write a layer for each name, with the facts as the file's metadata."""
    metadata = {fact: str(value) for fact, value in _described(facts).items()}
    for name, rows in layers.items():
        try:
            pyogrio.write_dataframe(
                rows,
                path,
                layer=name,
                driver="GPKG",
                geometry_type=_GEOMETRY_TYPES.get(name, "Point"),
                dataset_metadata=metadata,
                layer_options={"DESCRIPTION": metadata["credit"]},
                dataset_options={"VERSION": "1.2"},  # older QGIS and GDAL warn of any later one
                use_arrow=True,
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(str(error)) from error


def write_geojson(layers: GisLayers, facts: Facts, path: Path) -> None:
    """Write one collection in WGS84, in which each feature names its `layer` and has only that layer's columns."""
    with path.open("w", encoding="utf-8") as file:
        described = json.dumps(_described(facts), ensure_ascii=False)
        file.write(f'{{"type":"FeatureCollection","cityparking":{described},"features":[')
        separator = "\n"
        for name, rows in layers.items():
            degrees = rows.geometry.to_crs(4326).to_numpy()
            shapes = shapely.to_geojson(shapely.transform(degrees, lambda xy: xy.round(_DECIMALS_OF_A_DEGREE)))
            table = pd.DataFrame(_labelled(name, rows).drop(columns="geometry"))
            lines = table.to_json(orient="records", lines=True, force_ascii=False, double_precision=15)
            for shape, properties in zip(shapes, lines.split("\n"), strict=False):
                file.write(f'{separator}{{"type":"Feature","properties":{properties},"geometry":{shape}}}')
                separator = ",\n"
        file.write("\n]}\n")


def write_geoparquet(layers: GisLayers, facts: Facts, path: Path) -> None:
    """Write one table, in which each row names its `layer`, and the other layers' columns are null."""
    parts = [
        _labelled(name, rows).astype(dict.fromkeys(rows.select_dtypes("integer"), "Int64"))
        for name, rows in layers.items()
    ]
    # geopandas writes the `geo` metadata, but takes none of ours.
    buffer = io.BytesIO()
    pd.concat(parts, ignore_index=True).to_parquet(buffer, compression=None)
    table = pyarrow.parquet.read_table(buffer)
    metadata = table.schema.metadata | {b"cityparking": json.dumps(_described(facts)).encode()}
    pyarrow.parquet.write_table(table.replace_schema_metadata(metadata), path, compression="zstd")


def _described(facts: Facts) -> dict[str, Any]:
    return {"format": FORMAT, **facts}


def _labelled(layer: str, rows: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return rows.assign(layer=layer)[["layer", *rows.columns]]
