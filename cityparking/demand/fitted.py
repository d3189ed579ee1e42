"""A demand that was fitted to counts: the modelled one, with more or fewer drivers for each goal at each hour."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from cityparking.demand.distributions import Modelled, Purpose
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.population import Origin, Population
from cityparking.support.arrays import Floats, Ints

LARGEST_LIFT = 12.0
_SAMPLED_ARRIVALS, _SAMPLED_STAYS = 4, 32
_SLIGHT_PRESENCE = 0.02  # hours: a visit that meets no counted hour follows the mean of them all


@dataclass(frozen=True, eq=False)
class Fitted(Modelled):
    """Drivers who come at the rates that reproduce some counts. Here `weight` is in drivers a day, before any lift.

    Attributes:
        counted_hours: The hours of the day that had counts, rising.
        lift: A row a goal and a column a counted hour. The rate of each kind of visit is multiplied by the exponential
            of the mean lift over the hours for which it stays.
        record: How good the fit was found to be.
        counted_sites: How many of the first columns of its appeal are of places that were counted; None if not known.
        doubt_of_response: The share of the doubt about the response to prices that the counts have left.
    """

    counted_hours: Ints = field(kw_only=True)
    lift: Floats = field(kw_only=True)
    record: Origin = field(kw_only=True)
    counted_sites: int | None = field(default=None, kw_only=True)
    doubt_of_response: float = field(default=1.0, kw_only=True)

    @property
    def origin(self) -> Origin:
        """Where its drivers come from."""
        return self.record

    @cached_property
    def expected_drivers(self) -> float:
        """How many drivers the rates add up to."""
        return float(self._cumulative_rates[-1])

    @property
    def rates(self) -> Floats:
        """Array over goals: the drivers a day that each draws."""
        return np.diff(self._cumulative_rates.reshape(len(self.weight), -1)[:, -1], prepend=0)

    def on_other_goals(self, goal: Ints, goals: int) -> Self:
        """Give each goal's drivers to the new `goal` that stands for it, and drop those of -1."""
        factor = np.transpose([self._merged(hour, goal, goals) for hour in np.exp(self.lift.T)])
        lift = np.log(np.where(factor > 0, factor, 1)).clip(-LARGEST_LIFT, LARGEST_LIFT)
        return replace(super().on_other_goals(goal, goals), lift=lift)

    def draw(self, rng: np.random.Generator) -> Population:
        """Draw a day of `drivers` drivers."""
        return self.day_of(self.drivers, rng)

    def day_of(self, drivers: int, rng: np.random.Generator) -> Population:
        """Draw a day of any number of drivers, beside the residents."""
        cell = np.searchsorted(self._cumulative_rates, rng.random(drivers) * self.expected_drivers, side="right")
        goal, kind, hour = np.unravel_index(cell, (len(self.weight), len(self.purposes), HOURS_A_DAY))
        before = arrived_before(self.purposes)
        quantile = before[kind, hour] + rng.random(drivers) * np.diff(before)[kind, hour]
        return self.with_residents(self.day(goal, self.private.at(rng.random(drivers)), kind, quantile, rng), rng)

    def stored(self) -> dict[str, Any]:
        """Give what a file keeps."""
        fit = {
            "counted_hours": self.counted_hours,
            "lift": self.lift,
            "counted_sites": self.counted_sites,
            "doubt_of_response": self.doubt_of_response,
            "prices": self.prices and asdict(self.prices),
            **self.record._asdict(),
        }
        return super().stored() | {"fit": fit}

    @cached_property
    def _cumulative_rates(self) -> Floats:
        """Over goals, purposes and hours of arrival, laid end to end."""
        shares = np.transpose([purpose.share for purpose in self.purposes])
        modelled = (self.weight[:, None] * shares)[:, :, None] * np.diff(arrived_before(self.purposes))
        stays = presence(self.purposes, self.counted_hours) + _SLIGHT_PRESENCE / len(self.counted_hours)
        # einsum, unlike @, gives the same sums on any number of cores.
        lift = np.einsum("gt,kht->gkh", self.lift, stays / stays.sum(axis=2, keepdims=True))
        return np.cumsum(modelled * np.exp(lift))


def arrived_before(purposes: Sequence[Purpose]) -> Floats:
    """Give a row a purpose, with the share of its drivers who have come by each whole hour from 0 to 24."""
    return np.array([purpose.arrival.share_below(np.arange(HOURS_A_DAY + 1.0)) for purpose in purposes])


def presence(purposes: Sequence[Purpose], hours: Ints) -> Floats:
    """Give, for each purpose and hour of arrival, the share of each of these hours for which a driver is parked."""
    comes = np.arange(HOURS_A_DAY)[:, None, None, None] + _middles(_SAMPLED_ARRIVALS)[:, None, None]
    stays = (purpose.stay.at(_middles(_SAMPLED_STAYS))[:, None] for purpose in purposes)
    overlaps = (np.minimum(comes + stay, hours + 1) - np.maximum(comes, hours) for stay in stays)
    return np.array([np.maximum(overlap, 0).mean(axis=(1, 2)) for overlap in overlaps])


def _middles(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count
