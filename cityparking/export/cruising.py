"""Cruising traffic, road by road."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd

from cityparking.city.city import City, data_of
from cityparking.model.outcome import Outcome, searches_of


def cruised_roads(city: City, subjects: Iterable[object]) -> gpd.GeoDataFrame | None:
    """Give the roads on which anyone searched in these outcomes; None if in all of them every driver had the app."""
    searches = [searches_of(each) for each in subjects if isinstance(each, Outcome)]
    cruised, roads = [each.legs.road for each in searches if each is not None], data_of(city).roads
    return roads.iloc[np.unique(np.concatenate(cruised))] if cruised and roads is not None else None


def traffic_on(roads: gpd.GeoDataFrame, subject: object) -> pd.DataFrame:
    """Give these roads the number of searching `cars` that drove on each in its direction, and their `km`."""
    searches = searches_of(subject) if isinstance(subject, Outcome) else None
    road, metres = (
        (np.empty(0, np.int64), np.empty(0)) if searches is None else (searches.legs.road, searches.legs.metres)
    )
    row = roads.index.get_indexer(road)
    return pd.DataFrame(
        {"cars": np.bincount(row, minlength=len(roads)), "km": np.bincount(row, metres, len(roads)) / 1000}
    )
