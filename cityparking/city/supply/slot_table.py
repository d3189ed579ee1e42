"""From places, each with a capacity and an anchor, to the table with a row for each slot."""

import geopandas as gpd
import numpy as np
import pandas as pd

from cityparking.city.rule_texts import RULE_COLUMNS
from cityparking.geo.geometry import nearness_rank
from cityparking.support.checks import whole
from cityparking.support.limits import MOST_SLOTS, require_memory

PLACE_COLUMNS = {
    "kind": str,
    "source": str,
    "name": str,
    "osm_id": np.int64,
    "osm_type": str,
    "price": np.float64,
    "per": str,
    "rates": str,
    **dict.fromkeys(RULE_COLUMNS, str),
    "edge": np.int64,
    "offset": np.float64,
    "link": np.float64,
}
_BYTES_A_SLOT = 400


def in_order_of_nearness(places: pd.DataFrame, streets: gpd.GeoDataFrame) -> pd.DataFrame:
    """Sort places along their blocks, and blocks so that neighbours on the map are mostly neighbours in memory."""
    block, position = _blocks(places, streets)
    first = np.unique(block, return_index=True)[1]
    return places.iloc[np.lexsort((position, block, nearness_rank(places["shape"].to_numpy()[first])[block]))]


def slot_table(places: pd.DataFrame, streets: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Repeat each place `capacity` times, keeping their order. See `CityData.slots`."""
    places = places[places["capacity"] > 0]
    total = whole("The number of slots", int(places["capacity"].sum()), most=MOST_SLOTS)
    require_memory(total * _BYTES_A_SLOT, f"{total:,} slots", "Cut out a district with --bbox (bbox= in Python).")
    block, position = _blocks(places, streets)
    table = places[list(PLACE_COLUMNS)].astype(PLACE_COLUMNS)
    table = table.assign(place=np.arange(len(places)), block=block, position=position)
    row = np.repeat(np.arange(len(places)), places["capacity"].to_numpy(np.int64))
    points = places["shape"].to_numpy()[row]
    return gpd.GeoDataFrame(table.iloc[row].reset_index(drop=True), geometry=points, crs=streets.crs)


def place_table(slots: gpd.GeoDataFrame) -> pd.DataFrame:
    """Undo `slot_table`."""
    _, first, capacity = np.unique(slots["place"], return_index=True, return_counts=True)
    return slots[list(PLACE_COLUMNS)].iloc[first].assign(capacity=capacity, shape=slots.geometry.to_numpy()[first])


def _blocks(places: pd.DataFrame, streets: gpd.GeoDataFrame) -> tuple[np.ndarray, np.ndarray]:
    edge, is_lot = places["edge"].to_numpy(np.int64), (places["kind"] == "lot").to_numpy()
    block = np.where(is_lot, -1 - np.arange(len(places)), streets["stretch"].to_numpy()[edge])
    position = streets["position"].to_numpy()[edge] + places["offset"].to_numpy(np.float64)
    return pd.factorize(block)[0], np.where(is_lot, 0.0, position)
