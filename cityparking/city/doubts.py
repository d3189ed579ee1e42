"""The few things in a city that are most worth checking, since an error in them moves every result."""

from typing import Any

import pandas as pd

from cityparking.city.data import CityData
from cityparking.geo.geometry import DEGREES

_MOST_LISTED = 10


def unsure_car_parks(data: CityData) -> pd.DataFrame:
    """Give the car parks whose capacity the map does not state, the largest first."""
    slots = data.slots[(data.slots["kind"] == "lot") & data.slots["source"].isin(("guessed", "estimated"))]
    lots = slots.assign(capacity=slots.groupby("place")["place"].transform("size")).drop_duplicates("place")
    points = lots.geometry.to_crs(DEGREES)
    table = lots[["name", "capacity", "source", "osm_type", "osm_id"]].assign(
        latitude=points.y.round(6), longitude=points.x.round(6)
    )
    return table.sort_values(["capacity", "name"], ascending=[False, True], kind="stable").reset_index(drop=True)


def largest_guesses(data: CityData) -> list[dict[str, Any]]:
    """List the first of `unsure_car_parks`."""
    return list(unsure_car_parks(data).head(_MOST_LISTED).to_dict("records"))


def largest_goals(data: CityData) -> list[dict[str, Any]]:
    """List the goals that draw the most drivers, each with its `share` of them."""
    goals = data.goals[["name", "use", "osm_type", "osm_id"]].assign(
        share=data.goals["weight"] / (data.goals["weight"].sum() or 1)
    )
    return list(goals.nlargest(_MOST_LISTED, "share").rename_axis("goal").reset_index().to_dict("records"))
