"""Raw OpenStreetMap data in memory: what every source gives, and the one pipeline takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.geo.geometry import DEGREES
from cityparking.osm.tags import tag_column
from cityparking.osm.turns import TurnRule
from cityparking.support.arrays import Ints

# A way on which one of these is `platform` is walked as if it were `highway=platform`.
PLATFORM_KEYS = ("railway", "public_transport")


@dataclass(frozen=True, kw_only=True)
class WantedTags:
    """Which objects and tags to keep of a map.

    Attributes:
        node_keys: The keys kept of nodes. A node that has one is kept even if it lies on no street.
        node_details: More keys that are kept of those nodes.
        way_keys: The keys kept of streets and paths.
        sided_keys: Those of them that describe a side of one way, and mean nothing on several ways merged.
        feature_keys: The keys kept of features.
        feature_tags: An object is a feature if it has one of these keys, with one of the values where some are listed.
        squares: So is an area with one of these values of `highway`.
        site_tags: So is a relation of `type=site` with one of these tags.
    """

    node_keys: tuple[str, ...]
    node_details: tuple[str, ...]
    way_keys: tuple[str, ...]
    sided_keys: tuple[str, ...]
    feature_keys: tuple[str, ...]
    feature_tags: Mapping[str, tuple[str, ...] | None]
    squares: tuple[str, ...]
    site_tags: Mapping[str, str]


class OsmData:
    """Streets as ways through shared nodes, and everything else as shapes, all in degrees.

    Each frame may come in any order, with a column for any of its tags that are `wanted`; other columns are dropped.
    Here the rows are sorted by id, the last of any repeated id is kept, and every tag becomes a categorical column of
    text with "" where it is absent.

    Attributes:
        nodes: `id`, `lon`, `lat` and tags: the nodes of the ways, with entrances and bus stops.
        ways: `id`, `nodes` (a sequence of node ids, which may name missing nodes) and tags: every `highway`.
            The order of the nodes tells left from right. Ways meet where they share a node.
        features: `id`, `type` (`node`, `way` or `relation`), tags and a geometry, which need not be valid:
            buildings, car parks, shops and the like, squares, water and railways. A broken outline is a line or None.
            `part_of` is the id of the site relation that a feature is or belongs to, or 0.
        boundary: The district that was asked for, if any. Slots and goals outside it are no part of the city.
        bounds: The area that the file says it covers, if it does. Ways may run on beyond it.
        turn_rules: The turn restrictions.
    """

    def __init__(
        self,
        wanted: WantedTags,
        nodes: pd.DataFrame,
        ways: pd.DataFrame,
        features: gpd.GeoDataFrame | None = None,
        boundary: shapely.Geometry | None = None,
    ) -> None:
        if features is None:
            features = gpd.GeoDataFrame({"id": [], "type": []}, geometry=[], crs=DEGREES)
        self.nodes: pd.DataFrame = _tidy(nodes, ["id"], ["lon", "lat"], (*wanted.node_keys, *wanted.node_details))
        self.ways: pd.DataFrame = _tidy(ways, ["id"], ["nodes"], wanted.way_keys)
        self.features: gpd.GeoDataFrame = gpd.GeoDataFrame(
            _tidy(
                features.assign(part_of=features.get("part_of", 0)),
                ["type", "id"],
                ["geometry", "part_of"],
                wanted.feature_keys,
            ),
            crs=DEGREES,
        )
        self.boundary = boundary
        self.bounds: shapely.Geometry | None = None
        self.turn_rules: list[TurnRule] = []


def _tidy(frame: pd.DataFrame, identity: list[str], others: list[str], keys: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame(frame[identity + others]).reset_index(drop=True).astype({"id": np.int64})
    table = table.drop_duplicates(identity, keep="last").sort_values(identity)
    rows = table.index.to_numpy()
    tags = {key: _text(frame.get(key), rows) for key in keys}
    return pd.DataFrame({name: table[name].reset_index(drop=True) for name in table} | tags)


def _text(column: pd.Series | None, rows: Ints) -> pd.Categorical:
    if column is None:
        return tag_column(np.zeros(len(rows), np.int8), [""])
    given = column.array if isinstance(column.dtype, pd.CategoricalDtype) else pd.Categorical(column.astype(object))
    words = {"": 0}
    # A missing value has the code -1, which picks the 0 at the end.
    number = [*(words.setdefault(str(value).strip(), len(words)) for value in given.categories.tolist()), 0]
    return tag_column(np.array(number)[given.codes[rows]], list(words))
