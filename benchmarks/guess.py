"""Fit the guess of kerb slots to tagged districts, and measure it where it was not fitted.

Usage: python -m benchmarks.guess
"""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.optimize import minimize

import cityparking as cp
from benchmarks.measure import print_table
from benchmarks.workloads import extract, observed
from cityparking.city.build import kerbs_of, spots_of
from cityparking.city.goals.goal_table import find_buildings
from cityparking.city.site import Site
from cityparking.city.source import SAMPLES
from cityparking.city.supply.bays import as_points
from cityparking.city.supply.car_parks import find_car_parks
from cityparking.city.supply.guess import GUESSED_CLASSES
from cityparking.city.supply.street_traits import TRAITS
from cityparking.city.wanted_tags import WANTED_TAGS
from cityparking.osm.read import read_osm

DISTRICTS = ("berlin", "berlin-mitte", "helsinki", "frankfurt", "baltimore", "london", "munich", "aachen")
# Shares by class alone: the naive baseline, and what a share that has little evidence is drawn towards.
BY_CLASS = np.array([0.6, 0.3, 0.4, 0.45, 0.25, 0.1, 0.01])
RULED_OUT = ["too_narrow", "open_country"]
FITTED = [name for name in TRAITS if name not in RULED_OUT]
_PULL = 0.00125
_ON_A_COUNTED_STREET = 15.0  # metres
_PUBLISHED_IN_MONACO = {"kerb": 1_000, "lot": 17_000}


@cache
def tagged_spots(name: str) -> pd.DataFrame:
    """Give a district's tagged spots. Where few streets are tagged they are a poor sample, so they `weigh` less."""
    site = Site(read_osm(_file(name), WANTED_TAGS), name, cp.Settings())
    car_parks = find_car_parks(
        site.features, site.lines, site.rules, site.settings, site.findings, site.projection.lat_lon
    )
    buildings = find_buildings(site.features, site.findings)["shape"].to_numpy()
    spots = spots_of(site, kerbs_of(site, as_points(car_parks)), buildings)
    spots = spots[site.is_inside(shapely.points(spots[["x", "y"]].to_numpy()), "spots")]
    return spots[spots["is_tagged"]].assign(weigh=1 / len(spots))


def _file(name: str) -> Path:
    return SAMPLES[name] if name in SAMPLES else extract(name)


def _terms(spots: pd.DataFrame) -> np.ndarray:
    return np.column_stack((np.eye(len(GUESSED_CLASSES))[spots["road_class"]], spots[FITTED].to_numpy(np.float64)))


def fitted_to(names: Sequence[str]) -> np.ndarray:
    """Give the shares by class and then the factors, none above 1, by Poisson regression."""
    spots = pd.concat(map(tagged_spots, names))
    spots = spots[~spots[RULED_OUT].any(axis=1)].assign(slots=lambda each: each["slots"] * each["weigh"])
    kinds = spots.groupby(["road_class", *FITTED])[["slots", "weigh"]].sum().reset_index()
    terms, start = _terms(kinds), np.log(np.append(BY_CLASS, np.ones(len(FITTED))))
    slots, room = (kinds[column].to_numpy() / kinds["weigh"].sum() for column in ("slots", "weigh"))

    def misfit(logs: np.ndarray) -> float:
        return float(room @ np.exp(terms @ logs) - slots @ (terms @ logs) + _PULL * ((logs - start) ** 2).sum())

    return np.exp(minimize(misfit, start, bounds=[(None, 0)] * len(start)).x)


def left_out_in_turn() -> Iterator[Sequence[str]]:
    """Score each district's tagged kerb by a fit to the others, beside shares by class alone."""
    errors = []
    for name in DISTRICTS:
        spots, model = tagged_spots(name), fitted_to([other for other in DISTRICTS if other != name])
        guess = np.exp(_terms(spots) @ np.log(model)) * ~spots[RULED_OUT].any(axis=1)
        truth = spots["slots"].sum()
        errors.append((guess.sum() / truth - 1, BY_CLASS[spots["road_class"]].sum() / truth - 1))
        by_block = (guess - spots["slots"]).groupby([spots["x"] // 100, spots["y"] // 100]).sum().abs().sum() / truth
        yield (
            name.title(),
            f"{spots['weigh'].sum():.0%}",
            f"{truth:,.0f}",
            *(f"{each:+.0%}" for each in errors[-1]),
            f"{by_block:.0%}",
        )
    yield "Mean size", "", "", *(f"{each:.0%}" for each in np.abs(errors).mean(axis=0)), ""


def against_counts() -> Iterator[Sequence[str]]:
    """Compare the default city with totals that do not come from OpenStreetMap."""
    census = pd.read_csv(observed("san_francisco_kerbs/census.csv"))
    slots = cp.load_city(observed("san_francisco_kerbs/map.osm.pbf")).slots.query("kind == 'kerb'")
    streets = gpd.GeoSeries.from_wkt(census["shape"], crs=4326).to_crs(slots.crs).to_numpy()
    on_them = np.unique(shapely.STRtree(streets).query(slots.geometry.to_numpy(), "dwithin", _ON_A_COUNTED_STREET)[0])
    monaco = cp.load_city(extract("monaco")).summary()["slots_by_kind"]
    totals = {
        "San Francisco, kerbs of the counted streets": (census["PRKG_SPLY"].sum(), len(on_them)),
        "Monaco, kerbs": (_PUBLISHED_IN_MONACO["kerb"], monaco["kerb"]),
        "Monaco, car parks": (_PUBLISHED_IN_MONACO["lot"], monaco["lot"]),
    }
    for name, (truth, ours) in totals.items():
        yield name, f"{truth:,}", f"{ours:,}", f"{ours / truth - 1:+.0%}"


def main() -> None:
    """Print the settings that all the districts give, and the errors."""
    model = zip((*GUESSED_CLASSES, *FITTED), fitted_to(DISTRICTS), strict=True)
    print_table("Fitted to all", "Setting | Value", ((name, f"{value:.2f}") for name, value in model))
    heading = "District | Kerb that is tagged | Tagged slots | Error of the total | By class alone | Error by hectare"
    print_table("Each district left out in turn", heading, left_out_in_turn())
    print_table("Against other counts", "Place | Counted | cityparking | Error", against_counts())


if __name__ == "__main__":
    main()
