"""A result as GIS layers: slots, goals, drivers, routes and others. docs/outputs.md lists their columns."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.city import City, data_of
from cityparking.city.rule_texts import RULE_COLUMNS
from cityparking.city.walking.routes import walking_routes
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.tariffs.result import Tariff, signs_of
from cityparking.export.cruising import cruised_roads, traffic_on
from cityparking.export.subject import Subject
from cityparking.export.tables import by_goal, by_slot
from cityparking.geo.geometry import Shapes
from cityparking.model.outcome import Outcome
from cityparking.support.limits import require_memory
from cityparking.support.text import distinct, time_of_day

_BYTES_PER_DRIVER = 3000
_SLOT_COLUMNS = ["kind", "source", "name", "osm_id", "osm_type", *RULE_COLUMNS]
_GOAL_COLUMNS = ["name", "use", "floor_area", "weight", "osm_id", "osm_type"]


def gis_layers(
    city: City, subjects: Mapping[str, Subject], without: Collection[str] = ()
) -> dict[str, gpd.GeoDataFrame]:
    """Give each layer by its name, in the city's CRS. Only outcomes have drivers and routes, and may go `without`."""
    outcomes = {name: each for name, each in subjects.items() if isinstance(each, Outcome)}
    rows = sum(len(outcome.slot) for outcome in outcomes.values())
    if "routes" not in without:
        remedy = "Export fewer mechanisms at a time, or give --write tables,report,picture,gis."
        require_memory(rows * _BYTES_PER_DRIVER, f"The routes of {rows:,} drivers", remedy)
    slots = city.slots[_SLOT_COLUMNS].assign(block=city.block)
    slots = _with_results(slots, subjects, lambda subject: _slot_results(city, subject))
    layers = {"slots": _located(slots.rename_axis("slot").reset_index(), city, city.slots.geometry.to_numpy())}
    goals = _with_results(city.goals[_GOAL_COLUMNS], subjects, _goal_results)
    layers["goals"] = _located(goals.rename_axis("goal").reset_index(), city, city.goals.geometry.to_numpy())
    if len(subjects) == 1 and isinstance(tariff := next(iter(subjects.values())), Tariff):
        layers |= _tariff_layers(tariff)
    if not outcomes:
        return layers
    if (roads := cruised_roads(city, outcomes.values())) is not None:
        table = _with_results(roads[["name", "highway", "osm_id", "length"]], subjects, partial(traffic_on, roads))
        layers["cruising"] = _located(table, city, roads.geometry.to_numpy())
    tables = {name: outcome.to_frame() for name, outcome in outcomes.items()}
    drivers = pd.concat(tables, names=["mechanism"]).reset_index()
    makers = {"drivers": _drivers, "routes": _routes}
    return layers | {name: make(city, drivers) for name, make in makers.items() if name not in without}


def change_layers(change: WhatIf) -> dict[str, gpd.GeoDataFrame]:
    """Give the slots, with whether each is open before and after, and the blocks, each as the points of its slots."""
    city = change.structure
    points, by_block = city.slots.geometry.to_numpy(), np.argsort(city.block, kind="stable")
    slots = change.slots.join(city.slots[_SLOT_COLUMNS].assign(block=city.block).reset_index(drop=True)).reset_index()
    blocks = shapely.extract_unique_points(shapely.multipoints(points[by_block], indices=city.block[by_block]))
    return {"slots": _located(slots, city, points), "blocks": _located(change.blocks, city, blocks)}


def _tariff_layers(tariff: Tariff) -> dict[str, gpd.GeoDataFrame]:
    layers = {} if tariff.effects is None else {"blocks": change_layers(tariff.effects)["blocks"]}
    if tariff.by == "zone":
        prices = signs_of(tariff).pivot(index="zone", columns="start", values="highest_price")
        prices.columns = ["price"] if tariff.bands is None else [_price_from(start) for start in prices]
        layers["zones"] = tariff.areas.join(prices, on="zone")
    return layers


def _price_from(hour: float) -> str:
    return f"price_{time_of_day(hour).replace(':', '')}"


def _with_results(
    table: pd.DataFrame, subjects: Mapping[str, Subject], results: Callable[[Subject], pd.DataFrame]
) -> pd.DataFrame:
    """Add each subject's columns; where there are several subjects, each column ends in its subject's name."""
    # A GeoPackage takes `Free` and `free` for one column, and QGIS expressions stumble over brackets.
    endings = distinct(("_" + re.sub(r"\W+", "_", name.lower()).strip("_") for name in subjects), "_")
    parts = [
        results(subject).add_suffix(ending if len(subjects) > 1 else "")
        for ending, subject in zip(endings, subjects.values(), strict=True)
    ]
    return pd.concat([table.reset_index(drop=True), *parts], axis=1)


def _slot_results(city: City, subject: Subject) -> pd.DataFrame:
    if isinstance(subject, Tariff):
        prices = {"price": np.asarray(subject.prices)}
        if subject.bands is not None:
            prices = dict(zip(map(_price_from, subject.bands.starts), subject.bands.prices, strict=True))
        return pd.DataFrame({"zone": subject.zone, **prices, "per": subject.per})
    return city.slots[["price", "per"]].reset_index(drop=True) if subject is None else by_slot(subject)


def _goal_results(subject: Subject) -> pd.DataFrame:
    return by_goal(subject) if isinstance(subject, Outcome) else pd.DataFrame()


def _drivers(city: City, drivers: pd.DataFrame) -> gpd.GeoDataFrame:
    """Put each driver at her slot, or at her goal's door if she found none."""
    slots, doors = city.slots.geometry.to_numpy(), city.goals.geometry.to_numpy()
    points = np.where(drivers["slot"] >= 0, slots[drivers["slot"]], doors[drivers["goal"]])
    return _located(drivers.astype({"turn": "Int64"} if "turn" in drivers else {}), city, points)


def _routes(city: City, drivers: pd.DataFrame) -> gpd.GeoDataFrame:
    parked = drivers.loc[drivers["slot"] >= 0, ["mechanism", "driver", "goal", "slot", "walk"]]
    lines = walking_routes(data_of(city), *(parked[column].to_numpy(copy=True) for column in ("goal", "slot", "walk")))
    return _located(parked, city, lines)


def _located(table: pd.DataFrame, city: City, shapes: Shapes) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table.reset_index(drop=True), geometry=shapes, crs=city.slots.crs)
