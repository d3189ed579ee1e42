"""Raw OpenStreetMap data in memory: what every source gives, and the one pipeline takes."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.osm.keys import FEATURE_KEYS, NODE_KEYS, WAY_KEYS

DEGREES = "EPSG:4326"


class OsmData:
    """Streets as ways through shared nodes, and everything else as shapes, all in degrees.

    Each frame may come in any order, with a column for any of its tags (see `keys`); other columns are dropped. Here
    the rows are sorted by id, the last of any repeated id is kept, and every tag becomes a categorical column of text
    with "" where it is absent.

    Attributes:
        nodes: `id`, `lon`, `lat` and `NODE_KEYS`: the nodes of the ways, with entrances and bus stops.
        ways: `id`, `nodes` (a sequence of node ids, which may name missing nodes) and `WAY_KEYS`: every `highway`.
            The order of the nodes tells left from right. Ways meet where they share a node.
        features: `id`, `type` (`node`, `way` or `relation`), `FEATURE_KEYS` and a geometry, which need not be valid:
            buildings, car parks, shops and the like, squares, water and railways. It is None if too little was there.
        boundary: The district that was asked for, if any. Slots and goals outside it are no part of the city.
    """

    def __init__(
        self,
        nodes: pd.DataFrame,
        ways: pd.DataFrame,
        features: gpd.GeoDataFrame | None = None,
        boundary: shapely.Geometry | None = None,
    ) -> None:
        if features is None:
            features = gpd.GeoDataFrame({"id": [], "type": []}, geometry=[], crs=DEGREES)
        self.nodes: pd.DataFrame = _tidy(nodes, ["id"], ["lon", "lat"], NODE_KEYS)
        self.ways: pd.DataFrame = _tidy(ways, ["id"], ["nodes"], WAY_KEYS)
        self.features: gpd.GeoDataFrame = gpd.GeoDataFrame(
            _tidy(features, ["type", "id"], ["geometry"], FEATURE_KEYS), crs=DEGREES
        )
        self.boundary = boundary


def _tidy(frame: pd.DataFrame, identity: list[str], others: list[str], keys: Sequence[str]) -> pd.DataFrame:
    frame = frame.reset_index(drop=True).astype({"id": np.int64})
    frame = frame.drop_duplicates(identity, keep="last").sort_values(identity, ignore_index=True)
    absent = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [""])
    tags = {key: _text(frame[key]) if key in frame else absent for key in keys}
    return pd.DataFrame({name: frame[name] for name in identity + others} | tags)


def _text(column: pd.Series) -> pd.Categorical:
    codes, values = pd.factorize(column)
    # A missing value has the code -1, which picks the "" at the end.
    merged, words = pd.factorize(np.array([*(str(value).strip() for value in values), ""], dtype=object))
    return pd.Categorical.from_codes(merged[codes], words)
