"""The few things in a city that are most worth checking, since an error in them moves every result."""

from typing import Any

import geopandas as gpd
import pandas as pd

from cityparking.city.data import CityData
from cityparking.city.driving.passes import Driving
from cityparking.geo.geometry import DEGREES

_MOST_LISTED = 10
# True totals over guessed ones: the lowest and the highest that benchmarks/guess.py finds, rounded outwards.
TRUE_OVER_GUESSED = (0.25, 1.5)


def guessed_range(data: CityData) -> list[int]:
    """Give the fewest and the most slots that the guessed ones are likely to stand for."""
    guessed = (data.slots["source"] == "guessed").sum()
    return [round(factor * guessed) for factor in TRUE_OVER_GUESSED]


def unsure_car_parks(data: CityData) -> pd.DataFrame:
    """Give the car parks whose capacity the map does not state, the largest first."""
    slots = data.slots[(data.slots["kind"] == "lot") & data.slots["source"].isin(("guessed", "estimated"))]
    lots = slots.assign(capacity=slots.groupby("place")["place"].transform("size")).drop_duplicates("place")
    table = lots[["name", "capacity", "source", "osm_type", "osm_id"]].assign(**_position(lots))
    return table.sort_values(["capacity", "name"], ascending=[False, True], kind="stable").reset_index(drop=True)


def largest_guesses(data: CityData) -> list[dict[str, Any]]:
    """List the first of `unsure_car_parks`."""
    return list(unsure_car_parks(data).head(_MOST_LISTED).drop(columns=["osm_type", "osm_id"]).to_dict("records"))


def largest_goals(data: CityData) -> list[dict[str, Any]]:
    """List the goals that draw the most drivers, each with its `share` of them."""
    goals = data.goals.nlargest(_MOST_LISTED, "weight")
    table = goals[["name", "use"]].assign(
        share=(goals["weight"] / (data.goals["weight"].sum() or 1)).round(4), **_position(goals)
    )
    return list(table.rename_axis("goal").reset_index().to_dict("records"))


def unreachable_slots(data: CityData, driving: Driving | None) -> pd.DataFrame:
    """Give a row for each block with slots that no car can reach, the most first."""
    slots = data.slots[:0] if driving is None else data.slots[~driving.is_reachable[data.slots["place"]]]
    blocks = slots.assign(slots=slots.groupby("block")["block"].transform("size")).drop_duplicates("block")
    table = blocks[["name", "slots", "kind", "osm_type", "osm_id"]].assign(**_position(blocks))
    return table.sort_values(["slots", "name"], ascending=[False, True], kind="stable").reset_index(drop=True)


def driving_facts(data: CityData, driving: Driving | None) -> dict[str, Any] | None:
    """Sum up the driving network, if the city has one."""
    if driving is None:
        return None
    roads, unreachable = driving.roads, unreachable_slots(data, driving)
    metres = roads["length"] * (roads["stretch"] >= 0) / (1 + (roads["back"] >= 0))
    return {
        "network_km": round(float(metres.sum()) / 1000, 1),
        "side": "left" if 2 * driving.keeps_left.sum() > len(roads) else "right",
        "unreachable_slots": int(unreachable["slots"].sum()),
        "largest_unreachable": unreachable.head(_MOST_LISTED).drop(columns=["osm_type", "osm_id"]).to_dict("records"),
    }


def _position(frame: gpd.GeoDataFrame) -> dict[str, pd.Series]:
    points = frame.geometry.to_crs(DEGREES)
    return {"latitude": points.y.round(5), "longitude": points.x.round(5)}
