"""An hourly tariff as the text of a plan."""

import json

import geopandas as gpd
import numpy as np
import shapely

from cityparking.city.city import City
from cityparking.city.selection import KINDS_BY_WORD, picked_slots
from cityparking.experiments.changes.plan_files import PLAN_VERSION
from cityparking.geo.geometry import DEGREES
from cityparking.model.prices import BandPrices
from cityparking.support.arrays import Bools, Ints
from cityparking.support.errors import CityParkingError
from cityparking.support.text import clean, time_of_day

_SIMPLER_BY = (40.0, 20.0, 10.0, 5.0, 2.0, 0.0)  # metres
_AROUND_A_SLOT = 0.3  # metres


def tariff_as_a_plan(
    city: City,
    prices: BandPrices | None,
    zone: Ints,
    areas: gpd.GeoDataFrame,
    others: Bools | None,
    tariff_file: str,
    *,
    exempt_residents: bool = False,
) -> str:
    """Give a change for each zone. Where zones cannot say the same as the prices, the plan names their file.

    Without `prices`, today's stay, and the plan changes nothing.
    """
    lines = [f"version = {PLAN_VERSION}", 'name = "The suggested tariff"']
    is_fixed = np.zeros(city.n_slots, np.bool_) if others is None else others
    if others is not None:
        lines.append(f"fixed = {_quoted(_slots_in_words(city, others))}")
    if prices is None:
        return "\n".join([*lines, "# Today's prices stay, so there is no change.", ""])
    if exempt_residents:
        lines.append("exempt_residents = true")
    changes = [
        _change(city, prices, (zone == row.zone) & ~is_fixed, is_fixed, row.name, row.geometry)
        for row in areas.itertuples()
        if ((zone == row.zone) & ~is_fixed).any()
    ]
    zones = [] if None in changes else [str(change) for change in changes]
    return "\n".join(lines + (zones or [f"tariff = {_quoted(tariff_file)}"])) + "\n"


def _change(
    city: City, prices: BandPrices, slots: Bools, is_fixed: Bools, name: str, area: shapely.Geometry
) -> str | None:
    by_band = np.unique(prices.prices[:, slots], axis=1)
    shapes = (_as_wkt(city, shapely.simplify(area, metres)) for metres in _SIMPLER_BY)
    where = next((shape for shape in shapes if np.array_equal(_picked(city, shape) & ~is_fixed, slots)), None)
    is_by_the_minute = np.allclose(60 * prices.starts, np.rint(60 * prices.starts), rtol=0) and prices.starts[-1] < 24
    if where is None or by_band.shape[1] > 1 or not is_by_the_minute or np.isinf(by_band).any():
        return None
    changes = np.append(True, np.diff(by_band[:, 0]) != 0)
    bands = zip(prices.starts[changes].tolist(), by_band[changes, 0].tolist(), strict=True)
    listed = ", ".join(f'"{time_of_day(start)}" = {price!r}' for start, price in bands)
    return f"\n[[change]]  # {clean(name)}\nbands = {{ {listed} }}\nwhere = {_quoted(where)}"


def _slots_in_words(city: City, slots: Bools) -> str | list[str]:
    """Pick just these slots: by a word or by their names if that can be done, and else by a shape."""
    if not slots.any():
        return "none"
    names: list[str] = sorted(set(city.slots["name"][slots]))
    ways: list[str | list[str]] = [*KINDS_BY_WORD, names]
    for words in ways:
        if np.array_equal(_picked(city, words), slots):
            return words
    return _as_wkt(city, shapely.union_all(city.slots.geometry[slots].buffer(_AROUND_A_SLOT, 1).to_numpy()))


def _picked(city: City, where: str | list[str]) -> Bools:
    try:
        return picked_slots(city, where, "")
    except CityParkingError:
        return np.zeros(city.n_slots, np.bool_)


def _as_wkt(city: City, shape: shapely.Geometry) -> str:
    return str(shapely.to_wkt(gpd.GeoSeries([shape], crs=city.slots.crs).to_crs(DEGREES).iloc[0], rounding_precision=7))


def _quoted(text: str | list[str]) -> str:
    return json.dumps(text, ensure_ascii=False)
