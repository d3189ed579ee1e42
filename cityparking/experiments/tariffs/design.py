"""Prices to take away, made simpler step by step, with the welfare that each step costs."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.demand.busiest import at_its_busiest
from cityparking.experiments.evaluation import Evaluation, mean_interval
from cityparking.experiments.tariffs.zones import contiguous_zones
from cityparking.mechanisms.baselines import Posted
from cityparking.mechanisms.forecast import ForecastPrices, learning_and_tuning_days
from cityparking.mechanisms.likely_days import best_on
from cityparking.mechanisms.market import Market
from cityparking.model.population import DaySource, Population, distribution_of, origin_of
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.prices import PriceUnit, priced_per
from cityparking.model.subsets import Resampled
from cityparking.simulation.runner import Runner
from cityparking.simulation.scenario import Scenario
from cityparking.support.arrays import Floats, Ints, mean_by
from cityparking.support.checks import amount, whole
from cityparking.support.errors import CityParkingError, recording_warnings, unknown, warn
from cityparking.support.progress import task
from cityparking.support.text import html_frame
from cityparking.support.text_files import plain
from cityparking.support.threads import in_threads
from cityparking.support.version import RESULT_VERSIONS

Grain = Literal["slot", "block", "zone"]
_FACTORS = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tariff:
    """Fixed prices for a city. Run it with `mechanism("posted", tariff=tariff)`, or write it with `export_map`.

    Attributes:
        structure: The city.
        by: Whether there is a price for each `"slot"`, `"block"` or `"zone"`.
        prices: Array over slots.
        per: Their unit, `"visit"`.
        zone: Array over slots: the zone of each, from 0 for the dearest.
        table: A row for each way to simplify, on other days than it was fitted to: its number of distinct `prices`,
            mean `welfare`, `ratio` to the optimum with its 95% interval, `welfare_lost` against the unrounded prices,
            `revenue` and the drivers' `surplus`.
        demand: The `Demand` that the days were drawn from; None if they were resampled from a population.
        cautions: What was assumed that could change the results by much.
    """

    structure: City
    by: Grain
    prices: Floats
    per: PriceUnit
    zone: Ints
    table: pd.DataFrame
    demand: DaySource | None
    cautions: list[str]

    def to_frame(self) -> pd.DataFrame:
        """Give one row a slot: its `zone`, `block`, `price` and the price's unit, `per`."""
        columns = {"zone": self.zone, "block": self.structure.block, "price": np.asarray(self.prices), "per": self.per}
        return pd.DataFrame(columns).rename_axis("slot")

    def summary(self) -> dict[str, Any]:
        """Give the city and the table in plain JSON types, as the command's `--json` prints them."""
        facts = {"by": self.by, "prices_per": self.per, "tariffs": plain(self.table), "cautions": self.cautions}
        facts["demand"] = origin_of(self.demand)._asdict()
        return RESULT_VERSIONS | {"city": self.structure.summary()} | facts

    def __repr__(self) -> str:
        return f"Tariff by {self.by}\n{self.table.round(3).to_string(index=False)}"

    def _repr_html_(self) -> str:
        return html_frame(f"Tariff by {self.by}", self.table, self.cautions)


def tariff(
    city: City,
    demand: DaySource | Population,
    *,
    by: Grain = "zone",
    zones: int = 6,
    coin: float = 0.5,
    days: int = 5,
    seed: int = 0,
) -> Tariff:
    """Turn the `forecast` mechanism's prices into a tariff, and measure what each simplification costs.

    Args:
        city: The city.
        demand: A `Demand`, or a `Population` whose drivers are drawn again for each day.
        by: The tariff to give back: a price for each `"slot"`, `"block"` or `"zone"`. The table covers all three.
        zones: How many contiguous zones.
        coin: Prices are multiples of this; 0 leaves them unrounded.
        days: How many days each tariff is judged on. They are not those that it is fitted to.
        seed: Fixes all the days.
    """
    if by not in get_args(Grain):
        raise unknown("kind of tariff", by, get_args(Grain))
    if not isinstance(city, City) or not isinstance(demand, DaySource | Population):
        raise CityParkingError("A tariff needs a City, and a Demand or Population for it. See load_city and Demand.")
    zones, coin, days = whole("zones", zones, least=1), amount("coin", coin), whole("days", days, least=1, most=1000)
    with recording_warnings(city.summary()["cautions"]) as cautions:
        source = _days_to_price(demand)
    drawn = [source.sample(whole("seed", seed) + day) for day in range(days)]
    judged = [day.without_departures() for day in drawn]
    rows_for(city, *(preferences(city, day) for day in judged))
    market = Scenario(city, judged[0], seed, demand=distribution_of(source)).market(["forecast"])
    exact = np.asarray(ForecastPrices().prices(market))
    _, tuning = learning_and_tuning_days(market)
    zone = _zones(city, exact, zones)
    groups = {"slot": np.arange(city.n_slots), "block": city.block, "zone": zone, "flat": np.zeros_like(zone)}
    options = {"unrounded": exact}
    with task("Simplifying the prices", len(groups)) as advance:
        for name, group in groups.items():
            options[name] = _simplified(market, tuning, exact, group, coin)
            advance(1)
    table = _judged(city, judged, options | {"free": np.zeros(city.n_slots)})
    return Tariff(
        structure=city,
        by=by,
        prices=priced_per("visit", options[by]),
        per="visit",
        zone=zone,
        table=table,
        demand=None if isinstance(demand, Population) else demand,
        cautions=cautions,
    )


def _days_to_price(demand: DaySource | Population) -> DaySource:
    """Give the source of the days, and say what a tariff does not make use of."""
    if isinstance(demand, DaySource) and origin_of(demand).source == "fitted":
        return at_its_busiest(demand)
    source = DaySource(Resampled(demand)) if isinstance(demand, Population) else demand
    if source.sample().has_departures:
        warn("The drivers' times were not used: the tariff is per visit, and made for a day on which nobody leaves.")
    if isinstance(demand, Population):
        warn(
            "The tariff was fitted to the given drivers and judged on the same ones, drawn again with replacement. "
            "It will do less well on a new day."
        )
    return source


def _zones(city: City, prices: Floats, count: int) -> Ints:
    size = np.bincount(city.block).astype(np.float64)
    x, y, price = (
        np.bincount(city.block, each) / size for each in (city.slots.geometry.x, city.slots.geometry.y, prices)
    )
    return contiguous_zones(np.column_stack((x, y)), price, size, count)[city.block]


def _simplified(market: Market, tuning: list[Population], exact: Floats, group: Ints, coin: float) -> Floats:
    """Give each group its mean price, times the best factor, rounded. A shared price does better a little lower."""
    mean = mean_by(group, exact, group.max() + 1)[group]
    scaled = [factor * mean for factor in _FACTORS]
    return best_on(market, tuning, [(np.rint(each / coin) * coin).round(10) if coin else each for each in scaled])


def _judged(city: City, days: list[Population], options: dict[str, Floats]) -> pd.DataFrame:
    def judge(number: int) -> pd.DataFrame:
        evaluation = Evaluation(Scenario(city, days[number], number))
        runs = {
            name: evaluation.run(Runner(evaluation.scenario, Posted(tariff=each))) for name, each in options.items()
        }
        return pd.concat(each.totals.assign(name=name, ratio=evaluation.ratios(each)) for name, each in runs.items())

    rows = []
    for name, runs in pd.concat(in_threads(judge, range(len(days)))).groupby("name", sort=False):
        welfare, revenue, surplus = (runs[total].to_numpy().mean() for total in ("welfare", "revenue", "surplus"))
        rows.append((name, len(np.unique(options[name])), welfare, *mean_interval(runs["ratio"]), revenue, surplus))
    columns = ["name", "prices", "welfare", "ratio", "ratio_low", "ratio_high", "revenue", "surplus"]
    table = pd.DataFrame(rows, columns=columns)
    table.insert(columns.index("revenue"), "welfare_lost", table["welfare"].iloc[0] - table["welfare"])
    return table
