"""Other versions of a town that are as plausible as ours, and whether a change does the same in them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.city.doubts import TRUE_OVER_GUESSED
from cityparking.demand.appeal import WithAppeal
from cityparking.experiments.changes.towns import Town
from cityparking.experiments.forecasts import patchy, patchy_factors
from cityparking.model.behaviour import HourlyTable
from cityparking.model.prices import BandPrices
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Ints
from cityparking.support.seeds import Stream, generator

OUR_VERSION = "as modelled"
DEMAND, SUPPLY, RESPONSE, APPEAL = "demand", "supply", "response", "appeal"
_PATCHY_DRAWS = 2
_PATCHINESS_OF_A_FIT = 0.5  # counts leave less doubt than a map does
_RESPONSES = {"drivers respond half as strongly to prices": 0.5, "drivers respond twice as strongly to prices": 2.0}

_RANKS = {"the new slots are among the least liked": 0.1, "the new slots are among the best liked": 0.9}


class Version(NamedTuple):
    """Another version of the town: in words, what it doubts, and how it is made of ours."""

    name: str
    doubt: str
    of: Callable[[Town], Town]


def other_versions(city: City, towns: tuple[Town, Town], seed: int) -> list[Version]:
    """List the versions that could matter to a change. Without guessed slots, or without prices, there are fewer."""
    doors, is_fitted = city.goals.get_coordinates().to_numpy(), towns[0].demand.origin.source == "fitted"
    versions = []
    for draw in range(1, _PATCHY_DRAWS + 1):
        factor = patchy_factors(doors, generator(seed, Stream.MISTAKE, 2, draw)) ** (
            _PATCHINESS_OF_A_FIT if is_fitted else 1
        )
        versions.append(Version(f"demand is patchy (draw {draw})", DEMAND, partial(_with_patchy_demand, factor)))
    places = places_of(city)
    is_guessed = places.first_of((city.slots["source"] == "guessed").to_numpy())
    for share in TRUE_OVER_GUESSED if is_guessed.any() else ():
        # Rounding the running total spreads the slots that are added or removed evenly.
        total = np.rint(np.cumsum(places.capacity * np.where(is_guessed, share, 1.0)))
        capacity = np.diff(total, prepend=0).astype(np.int64)
        name = f"there are {share:.0%} as many slots as were guessed"
        versions.append(Version(name, SUPPLY, partial(_with_capacities, capacity)))
    if any(((each.prices.prices > 0) & (each.prices.prices < np.inf)).any() for each in towns):
        versions += [Version(name, RESPONSE, partial(_with_response, times)) for name, times in _RESPONSES.items()]
    return versions


def versions_of_new_slots(appeal_at: Callable[[float], HourlyTable]) -> list[Version]:
    """Nobody has counted new slots, so they may be liked as little or as much as any. `appeal_at` takes a rank."""
    return [Version(name, APPEAL, partial(_with_appeal, appeal_at(rank))) for name, rank in _RANKS.items()]


def _with_appeal(appeal: HourlyTable, town: Town) -> Town:
    return town._replace(demand=WithAppeal(town.demand, appeal))


def _with_patchy_demand(factor: np.ndarray, town: Town) -> Town:
    return town._replace(demand=patchy(town.demand, factor))


def _with_capacities(capacity: Ints, town: Town) -> Town:
    """A place that loses its last slot stays, but closed. So every driver keeps her tastes."""
    old = places_of(town.structure)
    new = old.changed(capacity=np.maximum(capacity, 1))
    by_place = np.where(capacity > 0, town.prices.prices[:, old.first_slot[:-1]], np.inf)
    structure = Structure(new, old.first_of(town.structure.block)[new.of_slot])
    return town._replace(
        structure=structure, prices=BandPrices(starts=town.prices.starts, prices=by_place[:, new.of_slot])
    )


def _with_response(times: float, town: Town) -> Town:
    """Drivers who mind prices twice as much act as ours do at twice the prices. Welfare does not count what is paid."""
    return town._replace(prices=BandPrices(starts=town.prices.starts, prices=times * town.prices.prices))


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
