"""The search for a day's tolls: raise those that are in demand, and lower the others, round after round."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cityparking.model.driver import Drivers, loss_of_cutting, most_worth, stay_at, worth_at
from cityparking.model.population import HAIR
from cityparking.model.rows import Rows, rows_to_some
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Floats, Ints, Ints32, rank_within
from cityparking.support.compiled import formula, kernel, short_formula, unsigned
from cityparking.support.progress import Advance, task
from cityparking.support.threads import in_threads, spans

_PARTS = 2  # fixed, so that sums do not depend on the number of cores
_MOST_SLOTS = 8
_WIDEST_GAP = 20.0  # metres


class Stretches(NamedTuple):
    """Stretch k has the places from `first[k]` up to `first[k + 1]`. It is part of a `run` of slots along one kerb."""

    first: Ints
    run: Ints

    @property
    def middle(self) -> Ints:
        """The place that stands for each."""
        return (self.first[:-1] + self.first[1:] - 1) // 2

    def spread(self, values: Floats) -> Floats:
        """Turn a column for each stretch into one for each place, along straight lines within a run."""
        middle, own = self.middle, np.repeat(np.arange(len(self.run)), np.diff(self.first))
        away, run = np.arange(len(own)) - middle[own], np.append(self.run, -1)
        side = np.where(away < 0, -1, 1)
        other = np.select([run[own + side] == run[own], run[own - side] == run[own]], [own + side, own - side], own)
        weight = away / np.where(other == own, np.inf, middle[other] - middle[own])
        return np.asarray(np.take(values, own, axis=1) * (1 - weight) + np.take(values, other, axis=1) * weight)


def stretches_of(structure: Structure) -> Stretches:
    """Cut each run of single slots along one block, under one sign, into stretches. A car park is its own."""
    places = places_of(structure)
    block, position, is_single = (
        places.first_of(structure.block),
        places.first_of(places.position),
        places.capacity == 1,
    )
    goes_on = (np.diff(block) == 0) & (np.abs(np.diff(position)) <= _WIDEST_GAP) & is_single[1:] & is_single[:-1]
    goes_on &= np.diff(places.signs.of_place) == 0
    run = np.cumsum(np.append(False, ~goes_on))
    size = np.bincount(run)[run]
    part = rank_within(run) * -(-size // _MOST_SLOTS) // size
    first = np.flatnonzero(np.append(True, ~goes_on | (np.diff(part) != 0)))
    return Stretches(np.append(first, len(run)), run[first])


class Plan(NamedTuple):
    """How to search. Drivers spread their demand over the places within a blur of their best, which steadies it.

    The blur shrinks from round to round, as a share of the mean value of a visit. A round moves the tolls of a stay by
    up to a `step` of blurs, and repeats a share of its last move, the `momentum`.
    """

    rounds: int
    first_blur: float
    last_blur: float
    step: float = 0.5
    momentum: float = 0.7


class Plans(NamedTuple):
    """The search by stretches, and then that by places. Only the second certifies a bound."""

    coarse: Plan | None
    fine: Plan | None


class Stays(NamedTuple):
    """What a day's drivers want, and the moments that each would be there for."""

    drivers: Drivers
    moment: Floats
    first: Ints  # her first moment
    stop: Ints  # the moment after her last


def best_tolls(structure: Structure, rows: Rows, stays: Stays, room: Floats, plans: Plans) -> tuple[Floats, float]:
    """Give the best tolls found, and the bound that they certify. They and the `room` are moments by places."""
    toll, best = np.zeros((2, *room.shape))
    if not stays.drivers.value.any():
        return best, 0.0
    lowest = np.inf
    with task("Bounding the day's optimum", sum(plan.rounds for plan in plans if plan)) as advance:
        if plans.coarse is not None:
            _search_by_stretch(stretches_of(structure), rows, stays, room, toll, plans.coarse, advance)
        if plans.fine is None:
            return toll, np.inf
        for bound in _rounds(rows, stays, room, toll, plans.fine):
            if bound < lowest:
                best[:], lowest = toll, bound
            advance(1)
    return best, lowest


def _search_by_stretch(
    stretches: Stretches, rows: Rows, stays: Stays, room: Floats, toll: Floats, plan: Plan, advance: Advance
) -> None:
    """Search in a coarser town, where the middle slot of each stretch stands for all, and fill in each place's toll."""
    first, middle, drivers = stretches.first, stretches.middle, stays.drivers
    stays = stays._replace(
        drivers=drivers._replace(tastes=drivers.tastes.for_places(middle), signs=drivers.signs.for_places(middle))
    )
    rows, room = rows_to_some(rows, np.isin(np.arange(first[-1]), middle)), np.add.reduceat(room, first[:-1], axis=1)
    coarse = np.zeros_like(room)
    for _ in _rounds(rows, stays, room, coarse, plan):
        advance(1)
    toll[:] = np.maximum(stretches.spread(coarse), 0)


def _rounds(rows: Rows, stays: Stays, room: Floats, toll: Floats, plan: Plan) -> Iterator[float]:
    """In each round, yield the bound that `toll` certifies, and then improve it in place."""
    drivers, drift, due_before = len(stays.first), np.zeros_like(toll), summed_before(toll)
    parts = spans(drivers, max(1000, drivers // _PARTS + 1))
    changes, step = (
        np.zeros((_PARTS, *due_before.shape)),
        plan.step / max(1.0, float((stays.stop - stays.first).mean())),
    )

    def utility_of(job: tuple[int, float]) -> float:
        part, blur = job
        return float(utilities(rows, stays, due_before, blur, changes[part], *parts[part]).sum())

    for blur in (stays.drivers.value.mean() * np.geomspace(plan.first_blur, plan.last_blur, plan.rounds)).tolist():
        utility = sum(in_threads(utility_of, [(part, blur) for part in range(len(parts))]))
        yield utility + float(np.einsum("kp,kp->", toll, room))
        _adjust(toll, drift, due_before, changes, room, step * blur, plan.momentum)


def summed_before(toll: Floats) -> Floats:
    """Give the sum of each place's tolls before each moment, and of all of them last."""
    summed = np.zeros((len(toll) + 1, toll.shape[1]))
    for moment, tolls in enumerate(toll):  # much faster than a cumsum down the columns
        np.add(summed[moment], tolls, out=summed[moment + 1])
    return summed


@kernel
def _adjust(
    toll: Floats, drift: Floats, due_before: Floats, changes: Floats, room: Floats, step: float, momentum: float
) -> None:
    """Move each toll by its excess of demand, bring `due_before` up to date, and clear the `changes` of demand."""
    load = np.zeros(toll.shape[1])
    for moment in range(len(toll)):
        for part in range(len(changes)):
            change = changes[part, moment]
            for place in range(len(load)):
                load[place], change[place] = load[place] + change[place], 0.0
        tolls, drifts, rooms, before, after = (
            toll[moment],
            drift[moment],
            room[moment],
            due_before[moment],
            due_before[moment + 1],
        )
        for place in range(len(load)):
            excess = (load[place] - rooms[place]) / max(load[place], rooms[place])
            drifts[place] = max(momentum * drifts[place] + step * excess, -tolls[place])
            tolls[place] += drifts[place]
            after[place] = before[place] + tolls[place]


@kernel
def utilities(rows: Rows, stays: Stays, due_before: Floats, blur: float, change: Floats, low: int, high: int) -> Floats:
    """Give some drivers' best utilities. Their blurred demand is added to `change` as they come, and off as they go."""
    drivers, sign_at, utility = stays.drivers, stays.drivers.signs.of_place, np.empty(high - low)
    near_best, gains = np.empty((len(sign_at), 2), np.int32), np.empty(len(sign_at))
    asked_by, longest = np.full(len(drivers.signs.first_limit), -1), np.empty(len(drivers.signs.first_limit))
    alike = drivers.tastes.alike
    ruled_out_by = np.full(alike.max() + 1 if len(alike) else 0, -1)
    for driver in range(low, high):
        first, stop, goal = stays.first[driver], stays.stop[driver], drivers.goal[driver]
        on_arrival, on_leaving, best, count = due_before[first], due_before[stop], 0.0, 0
        for at in range(unsigned(rows.start[goal]), unsigned(rows.start[goal + 1])):
            place, walk = unsigned(rows.place[at]), rows.distance[at]
            if ruled_out_by[unsigned(alike[place])] == driver:
                continue
            most, cost = most_worth(drivers, unsigned(driver), walk), on_leaving[place] - on_arrival[place]
            if most <= max(0.0, best - blur):
                break
            if most - cost <= best - blur and not drivers.may_cut[driver]:
                continue
            worth = worth_at(drivers, unsigned(driver), place, walk)
            if worth <= best - blur:
                ruled_out_by[unsigned(alike[place])] = driver  # the places that she likes alike are farther still
                continue
            sign, leaves = unsigned(sign_at[place]), stop
            if asked_by[sign] != driver:  # she reads each sign once
                asked_by[sign], longest[sign] = driver, stay_at(drivers, driver, place, drivers.arrival[driver])
            if longest[sign] == 0:
                continue
            if drivers.may_cut[driver]:
                cost, leaves = _cheapest_stay(stays, due_before, driver, place, longest[sign], worth - best + blur)
            gain = worth - cost
            near_best[unsigned(count), 0], near_best[unsigned(count), 1], gains[unsigned(count)] = place, leaves, gain
            count, best = count + (gain > best - blur), max(best, gain)
        utility[driver - low] = best
        _spread_demand(near_best[:count], gains[:count], best, blur, change, first)
    return utility


@short_formula
def _cheapest_stay(
    stays: Stays, due_before: Floats, driver: int, place: int, longest: float, too_dear: float
) -> tuple[float, int]:
    """Give the least that she loses to tolls and by cutting her stay, and the first moment that she then misses.

    It pays to leave only just before a toll, or when she must. What is `too_dear` need not be exact.
    """
    first, arrival = stays.first[driver], stays.drivers.arrival[driver]
    least, leaves = np.inf, first
    for stop in range(stays.stop[driver], first - 1, -1):
        stay = longest if stop == stays.stop[driver] else min(longest, stays.moment[stop] - arrival + HAIR)
        loss, tolls = loss_of_cutting(stays.drivers, driver, stay), due_before[stop, place] - due_before[first, place]
        if loss > min(least, too_dear):
            break
        if loss + tolls <= least:
            least, leaves = loss + tolls, stop
    return least, leaves


@formula
def _spread_demand(visits: Ints32, gains: Floats, best: float, blur: float, change: Floats, first: int) -> None:
    """Share one driver among some visits, and not parking, by the square of how far each is within her blur.

    A visit is a row with a place and the first moment that she misses.
    """
    weights = max(0.0, blur - best) ** 2
    for index in range(unsigned(len(gains))):
        gains[index] = max(0.0, gains[index] - best + blur) ** 2
        weights += gains[index]
    for index in range(unsigned(len(gains))):
        if gains[index] > 0:
            place, leaves = unsigned(visits[index, 0]), unsigned(visits[index, 1])
            change[first, place] += gains[index] / weights
            change[leaves, place] -= gains[index] / weights
