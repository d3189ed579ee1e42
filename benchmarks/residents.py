"""Residents against what evidence there is, and the mechanisms on days with them. No night count could be had.

Usage: python -m benchmarks.residents [PART ...]
"""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import cityparking as cp
from benchmarks.counts import SEEDS, YEARS
from benchmarks.measure import print_table, run_parts
from benchmarks.towns import table, town
from benchmarks.workloads import city, extract, observed
from cityparking.city.goals.homes import home_areas
from cityparking.demand.demand import demand_settings
from cityparking.demand.fitting.scoring import OTHER_COUNTS
from cityparking.experiments.hours import by_hour

_city = cache(city)
_ZONE_RADIUS = 500.0  # metres
_VIENNA = ("Vienna, counted", "83% → 60%", "88% → 79%", "76% → 84%", "")
_ZONE = 'version = 1\n[[change]]\nwhere = "{}"\nprice = 2\nhours = "09:00-{}:00"\ntime_limit = 180\npermit = "A"\n'


def registered() -> None:
    """Print the cars that the map suggests for Borsigwalde, the one area that an extract holds nearly whole."""
    berlin = _city("berlin")
    areas = gpd.read_file(observed("berlin_cars/areas.geojson")).set_index("Planungsraum").to_crs(berlin.goals.crs)
    inside = berlin.goals.within(areas.geometry["Borsigwalde"]).to_numpy()
    cars = home_areas(berlin.goals)[inside].sum() / demand_settings(berlin).home_area_per_car
    need_a_slot = np.asarray(cp.Demand(berlin, departures=True, residents=True).residents)[inside].sum()
    row = [f"{each:,.0f}" for each in (areas["darunter Pkw"]["Borsigwalde"], cars, need_a_slot)]
    print_table("Borsigwalde", "Registered | From the map | Of those, need a slot", [row])


def nights() -> None:
    """Print the share of the slots that residents hold, at free parking with four in five cruising."""

    def row(name: str) -> list[str]:
        day = cp.Demand(_city(name), departures=True, residents=True, app_share=0.2).sample(0)
        outcome = cp.simulate(_city(name), day, "free")
        held, totals = by_hour(outcome).set_index("hour")["residents"], outcome.summary()
        shares = (held[3], held[27], held[12] / held[3], totals["far_off"] / np.sum(day.purpose == "resident"))
        return [name.title(), *(f"{each:.0%}" for each in shares), f"{totals['residents_walk']:.0f} m"]

    heading = "City | Hold at 3:00 | The next night | Of their cars, there at noon | Park far off | Walk"
    print_table("Residents", heading, map(row, ("berlin", "aachen", "munich", "helsinki")))


def zone() -> None:
    """Print what a paid zone with permits does round the spot with the most residents' cars."""

    def row(name: str, until: int) -> list[str]:
        unsigned = cp.load_city(name if name == "helsinki" else extract(name), settings={"rules": {"enabled": False}})
        demand = cp.Demand(unsigned, departures=True, residents=True, app_share=0.2)
        doors = unsigned.goals.geometry.to_numpy()
        door, near = shapely.STRtree(doors).query(doors, "dwithin", _ZONE_RADIUS)
        middle = doors[np.bincount(door, np.asarray(demand.residents)[near]).argmax()]
        circle = gpd.GeoSeries([middle.buffer(_ZONE_RADIUS)], crs=unsigned.goals.crs).to_crs(4326).iloc[0]
        with tempfile.TemporaryDirectory() as folder:
            (plan := Path(folder, "zone.toml")).write_text(_ZONE.format(circle.wkt, until))
            border = cp.what_if(unsigned, demand, plan=plan, days=4).border.set_index(["where", "hour"])
        cells = [(where, hour) for where in ("inside", "just outside") for hour in (10, 20)]
        return [
            f"{name.title()}, until {until}:00",
            *(f"{border['before'][each]:.0%} → {border['after'][each]:.0%}" for each in cells),
        ]

    def rows() -> Iterator[Sequence[str]]:
        yield _VIENNA
        yield from (row(name, until) for until in (22, 19) for name in ("berlin", "munich", "helsinki"))

    print_table(
        "A zone of 500 m radius", "| Inside, 10:00 | Inside, 20:00 | Next door, 10:00 | Next door, 20:00", rows()
    )


def fitted() -> None:
    """Print the errors of fits on the next year's counts, without residents and with them."""

    def error(name: str, *, residents: bool) -> str:
        counts = [table(f"{name}/counts_{year}") for year in YEARS[name]]
        fits = [cp.fit(town(name, limits=name == "seattle"), *counts, seed, residents=residents) for seed in SEEDS]
        cells = pd.concat(fit.table[fit.table["counts"] == OTHER_COUNTS] for fit in fits).dropna(subset="last_count")
        return f"{100 * (cells['simulated'] - cells['counted']).abs().mean():.2f}"

    rows = ([name.title(), *(error(name, residents=each) for each in (False, True))] for name in YEARS)
    print_table(f"Fitted, {len(SEEDS)} seeds", "Error in points | Without residents | With", rows)


def mechanisms() -> None:
    """Print each mechanism's share of the bound on days with residents."""
    names = ["free", "flat", "balance", "sfpark", "forecast"]

    def row(name: str, app_share: float) -> list[str]:
        drivers = cp.Demand(_city(name), departures=True, residents=True, app_share=app_share).sample(0)
        day = cp.day(_city(name), drivers, names)
        return [name.title(), f"{app_share:.0%}", *(f"{each:.3f}" for each in (*day.table["ratio"], 1 - day.gap))]

    rows = (row(name, share) for name in ("helsinki", "berlin", "munich") for share in (1.0, 0.2))
    print_table("Ratio to the bound, with residents", f"City | App | {' | '.join(names)} | Best found", rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cp.CityParkingWarning)
    run_parts({part.__name__: part for part in (registered, nights, zone, fitted, mechanisms)})
