"""The search for a day's tolls: raise those that are in demand, and lower the others, round after round."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows, rows_to_some
from cityparking.model.rules import Rules, may_stay
from cityparking.model.stretches import Stretches, stretches_of
from cityparking.model.structure import Structure
from cityparking.model.tastes import Tastes, extra_walk
from cityparking.model.valuations import worth_of
from cityparking.support.arrays import Floats, Ints
from cityparking.support.compiled import kernel, unsigned
from cityparking.support.progress import Advance, task
from cityparking.support.threads import in_threads, spans

_PARTS = 2  # fixed, so that sums do not depend on the number of cores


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

    drivers: Preferences
    tastes: Tastes
    rules: Rules
    arrival: Floats
    departure: Floats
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
    first, middle, rules = stretches.first, stretches.middle, stays.rules
    rules = rules._replace(sign=rules.sign[middle]) if len(rules.sign) else rules
    stays = stays._replace(tastes=stays.tastes.for_places(middle), rules=rules)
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
    drivers, utility = stays.drivers, np.empty(high - low)
    near_best, gains = np.empty(due_before.shape[1], np.int32), np.empty(due_before.shape[1])
    rules, is_allowed = stays.rules, np.empty(len(stays.rules.first_limit) - 1, np.bool_)
    for driver in range(low, high):
        for sign in range(len(is_allowed)):
            is_allowed[sign] = may_stay(rules, sign, stays.arrival[driver], stays.departure[driver])
        on_arrival, on_leaving = due_before[stays.first[driver]], due_before[stays.stop[driver]]
        value, cost, reach, goal = (
            drivers.value[driver],
            drivers.cost[driver],
            drivers.reach[driver],
            drivers.goal[driver],
        )
        best, count = 0.0, 0
        for at in range(unsigned(rows.start[goal]), unsigned(rows.start[goal + 1])):
            worth, place = worth_of(value, cost, rows.distance[at]), unsigned(rows.place[at])
            if rows.distance[at] > reach or worth <= max(0.0, best - blur):
                break
            if len(is_allowed) and not is_allowed[unsigned(rules.sign[place])]:
                continue
            gain = worth - (on_leaving[place] - on_arrival[place])
            if stays.tastes.metres and gain > best - blur:
                gain -= cost * extra_walk(stays.tastes, driver, place)
            near_best[unsigned(count)], gains[unsigned(count)] = place, gain
            count += gain > best - blur
            best = max(best, gain)
        utility[driver - low] = best
        weights, near = max(0.0, blur - best) ** 2, 0  # of not parking
        for index in range(unsigned(count)):
            margin = gains[index] - best + blur
            near_best[unsigned(near)], gains[unsigned(near)] = near_best[index], margin * margin
            near, weights = near + (margin > 0), weights + max(0.0, margin) ** 2
        coming, leaving, share = change[stays.first[driver]], change[stays.stop[driver]], 1 / weights
        for index in range(unsigned(near)):
            coming[unsigned(near_best[index])] += gains[index] * share
            leaving[unsigned(near_best[index])] -= gains[index] * share
    return utility
