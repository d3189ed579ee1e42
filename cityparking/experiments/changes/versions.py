"""Other versions of a town that are as plausible as ours, and whether a change does the same in them."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.city.doubts import TRUE_OVER_GUESSED
from cityparking.city.matching import points_of_places
from cityparking.demand.distributions import Modelled
from cityparking.demand.fitted import Fitted
from cityparking.demand.fitting.refitting import Refitter
from cityparking.demand.other_drivers import Factors, with_appeal, with_other_drivers
from cityparking.experiments.changes.hourly_prices import prices_of_the_counts
from cityparking.experiments.changes.towns import Town
from cityparking.experiments.forecasts import patchy, patchy_factors
from cityparking.model.behaviour import HourlyTable
from cityparking.model.prices import forms_of, in_bands
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Floats, Ints
from cityparking.support.seeds import Stream, generator

OUR_VERSION = "as modelled"
DEMAND, SUPPLY, RESPONSE, STAYS, WALKS, APPEAL = "demand", "supply", "response", "stays", "walks", "appeal"
RESIDENTS, BUILDING = "residents", "building"
_TIMES_THE_RESIDENTS, _TIMES_A_BUILDINGS_CARS = (0.7, 1.3), (0.6, 1.5)
_OTHER_DRIVERS = (
    ("drivers mind prices less", RESPONSE, Factors(values=1.6, heed=0.5)),
    ("drivers mind prices more", RESPONSE, Factors(values=1 / 1.6, heed=2.5)),
    ("stays are shorter, and more drivers ignore limits", STAYS, Factors(stays=0.7, commuters=0.4, overstayers=1.6)),
    ("stays are longer, and fewer drivers ignore limits", STAYS, Factors(stays=1.4, commuters=3.0, overstayers=0.3)),
    ("drivers keep near their goal, and seldom go elsewhere", WALKS, Factors(taste=0.6, fallback_walk=2.0)),
    ("drivers park farther off, and readily go elsewhere", WALKS, Factors(taste=1.4, fallback_walk=0.5)),
)
_LEAST_DOUBT_OF_RESPONSE = 0.4
_RANKS = {"the new slots are among the least liked": 0.1, "the new slots are among the best liked": 0.9}


class Version(NamedTuple):
    """Another version of the town: in words, what it doubts, and how it differs from ours."""

    name: str
    doubt: str
    drivers: Factors = Factors()
    patches: int = 0  # 1 or -1: which way demand is misjudged
    guessed_slots: float = 1.0  # how many there are for each that was guessed
    appeal: HourlyTable | None = None
    newcomers: float = 1.0  # how many cars new buildings bring for each that is expected


def versions_of_new_slots(appeal_at: Callable[[float], HourlyTable]) -> list[Version]:
    """Nobody has counted new slots, so they may be liked as little or as much as any. `appeal_at` takes a rank."""
    return [Version(name, APPEAL, appeal=appeal_at(rank)) for name, rank in _RANKS.items()]


class Versions:
    """Makes the versions of a town before and after a change. Those of a fitted town agree with its counts."""

    def __init__(self, city: City, towns: tuple[Town, Town], seed: int) -> None:
        self._city, self._towns, self._seed, self._refitter = city, towns, seed, None
        demand, places = towns[0].demand, places_of(city)
        self._is_guessed = places.first_of((city.slots["source"] == "guessed").to_numpy())
        if isinstance(demand, Fitted) and demand.behaviour.appeal is not None:
            prices = np.where(places.is_added, np.inf, np.nan_to_num(prices_of_the_counts(city, demand), posinf=np.inf))
            self._refitter = Refitter(demand, demand.behaviour.appeal, city, prices, seed)
            self._is_guessed &= ~self._refitter.is_counted  # the cars that were counted did find slots

    def listed(self) -> list[Version]:
        """List those that could matter."""
        demand = self._towns[0].demand
        versions = [Version(f"demand is patchy (draw {at})", DEMAND, patches=way) for at, way in ((1, 1), (2, -1))]
        for share in TRUE_OVER_GUESSED if self._is_guessed.any() else ():
            name = f"there are {share:.0%} as many slots as were guessed"
            versions.append(Version(name, SUPPLY, guessed_slots=share))
        left = max(demand.doubt_of_response, _LEAST_DOUBT_OF_RESPONSE) if isinstance(demand, Fitted) else 1.0
        for name, doubt, factors in _OTHER_DRIVERS:
            if doubt != STAYS or isinstance(demand, Modelled):
                versions.append(Version(name, doubt, Factors(*np.power(factors, left if doubt == RESPONSE else 1))))
        residents = demand.residents if isinstance(demand, Modelled) else None
        versions += [
            Version(f"residents have {times:.0%} as many cars", RESIDENTS, Factors(residents=times))
            for times in (_TIMES_THE_RESIDENTS if residents and not residents.are_counted else ())
        ]
        versions += [
            Version(f"new buildings bring {times:.0%} as many cars", BUILDING, newcomers=times)
            for times in (_TIMES_A_BUILDINGS_CARS if self._towns[1].newcomers else ())
        ]
        return versions

    def towns_of(self, version: Version) -> tuple[Town, Town]:
        """Give a version's town before the change, and after it."""
        before, after = (_with_other_newcomers(town, version) for town in self._towns)
        if version.newcomers != 1:
            return before, after
        if version.appeal is not None:  # only the new slots differ, so the counts are still met
            demand = with_appeal(before.demand, version.appeal)
            return before._replace(demand=demand), after._replace(demand=demand)
        demand, places = with_other_drivers(before.demand, version.drivers), places_of(self._city)
        # Rounding the running total spreads the slots that are added or removed evenly.
        total = np.rint(np.cumsum(places.capacity * np.where(self._is_guessed, version.guessed_slots, 1.0)))
        capacity = np.diff(total, prepend=0).astype(np.int64)
        if version.guessed_slots != 1:
            before, after = _with_capacities(capacity, before), _with_capacities(capacity, after)
        if self._refitter is not None and isinstance(demand, Fitted):
            mistake = version.patches * self._patches(points_of_places(self._city)) if version.patches else None
            demand = self._refitter.refitted(demand, _resized(self._city, capacity), capacity == 0, mistake)
        elif version.patches:
            doors = self._city.goals.get_coordinates().to_numpy()
            demand = patchy(demand, np.exp(version.patches * self._patches(doors)))
        return before._replace(demand=demand), after._replace(demand=demand)

    def _patches(self, points: Floats) -> Floats:
        """Give each point a number around 0, about 1 in size. Neighbours have much of it in common."""
        return np.log(patchy_factors(points, generator(self._seed, Stream.MISTAKE, 2)))


def _with_other_newcomers(town: Town, version: Version) -> Town:
    if town.newcomers is None:
        return town
    laws = cast("Modelled", with_other_drivers(town.newcomers.laws, version.drivers))
    return town._replace(newcomers=town.newcomers._replace(laws=laws, times=version.newcomers))


def _resized(structure: Structure, capacity: Ints) -> Structure:
    """A place that loses its last slot stays, to be closed. So every driver keeps her tastes."""
    old = places_of(structure)
    if np.array_equal(capacity, old.capacity):
        return structure
    new = old.changed(capacity=np.maximum(capacity, 1))
    return Structure(new, old.first_of(structure.block)[new.of_slot])


def _with_capacities(capacity: Ints, town: Town) -> Town:
    structure, prices = _resized(town.structure, capacity), town.prices
    by_place = np.where(capacity > 0, prices.prices[:, places_of(town.structure).first_slot[:-1]], np.inf)
    by_slot = by_place[:, places_of(structure).of_slot]
    return town._replace(structure=structure, prices=in_bands(prices.starts, by_slot, forms_of(prices)))


class Verdict(NamedTuple):
    """Whether a change of welfare has the same sign in every version, and the doubt that moves it the most."""

    holds_up: bool
    largest_doubt: str


def verdict_on(versions: pd.DataFrame) -> Verdict:
    """Judge a table with a row a version, ours first."""
    ours, others = versions.iloc[0], versions.iloc[1:]
    is_clear = ours["low"] > 0 or ours["high"] < 0 or not versions["welfare"].any()
    is_contrary = others["welfare"] * ours["welfare"] < 0
    telling = others[is_contrary] if is_contrary.any() else others
    largest = telling.loc[(telling["welfare"] - ours["welfare"]).abs().idxmax(), "doubt"]
    return Verdict(bool(is_clear and not is_contrary.any()), str(largest))
