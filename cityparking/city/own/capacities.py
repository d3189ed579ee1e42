"""The table of car parks whose capacity is not in the map, and a user's corrections to it."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from cityparking.city.findings import Findings
from cityparking.city.supply.slot_table import place_table
from cityparking.support.arrays import first_true
from cityparking.tables.headers import Wanted, keyword
from cityparking.tables.numbers import read_numbers
from cityparking.tables.sources import open_table
from cityparking.tables.units import whole_numbers

_MOST_SLOTS = 50_000


def with_capacities(slots: gpd.GeoDataFrame, source: Any, encoding: str | None, findings: Findings) -> pd.DataFrame:
    """Give the city's places, with the capacities that a file gives for the map's car parks. 0 removes one."""
    table = open_table(source, Wanted("capacities", ("osm_type", "osm_id", "capacity"), {}), encoding)
    capacity = read_numbers(table.require("capacity"), whole_numbers(_MOST_SLOTS), required=True).astype(np.int64)
    keys = pd.Index(
        [
            f"{keyword(kind)} {number.strip().removesuffix('.0')}"
            for kind, number in zip(table.require("osm_type").text(), table.require("osm_id").text(), strict=True)
        ]
    )
    places = place_table(slots).reset_index(drop=True)
    lots = places[(places["kind"] == "lot") & (places["osm_type"] != "")]
    row = (lots["osm_type"] + " " + lots["osm_id"].astype(str)).reset_index().set_index(0)["index"].reindex(keys)
    if (at := first_true(keys.duplicated())) is not None:
        raise table.error(at, f"{keys[at]} is listed twice. Keep one row for each car park.")
    if (unknown := row.isna().to_numpy()).all():
        raise table.error(
            0, "no row is a car park of this city. Correct the car_parks.csv that `inspect --out` writes."
        )
    if unknown.any():
        table.caution(f"has car parks that this city lacks, in {table.listed_rows(unknown)}. They were not used.")
    rows, capacity = row[~unknown].to_numpy(np.int64), capacity[~unknown]
    changed = capacity != places["capacity"].to_numpy()[rows]
    places.loc[rows[changed], "capacity"], places.loc[rows[changed], "source"] = capacity[changed], "user"
    findings.notes += [*table.notes, f"{table.label} changed the capacity of {changed.sum():,} car parks."]
    findings.cautions += table.cautions
    return places
