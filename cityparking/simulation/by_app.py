"""Choosing by app: a driver sees every free slot and its price, and goes straight to the one that she likes best."""

import numpy as np

from cityparking.model.population import Population, behaviour_of
from cityparking.model.preferences import Preferences, preferences, rows_for, rules_for
from cityparking.model.rules import Rules, hours_paid, may_stay
from cityparking.model.structure import Structure
from cityparking.model.tastes import Tastes, extra_walk, tastes_of
from cityparking.model.valuations import worth_of
from cityparking.simulation.boards import PriceBoard, bill_by_band
from cityparking.simulation.clock import Timetable, advance_clock
from cityparking.simulation.slots import RunState, park
from cityparking.support.arrays import Floats, Ints
from cityparking.support.compiled import kernel, unsigned

_JUST_BELOW_ZERO = -1e-300  # a utility of exactly 0 is accepted


class ByApp:
    """Every driver has the app."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self._drivers = preferences(structure, population)
        self._attention = float(behaviour_of(population).price_attention)
        tastes, rules = tastes_of(structure, population), rules_for(structure, population)
        # Given None, the loop is compiled without tastes or signs, which would slow the paper's market.
        self._tastes, self._rules = tastes if tastes.metres else None, rules if len(rules.sign) else None
        self.rows = rows_for(structure, self._drivers)

    def admit(self, board: PriceBoard, state: RunState, times: Timetable, arriving: Ints) -> None:
        """Let these drivers arrive, one by one, and each take the slot that she likes best."""
        _admit(board, state, self._drivers, self._tastes, self._attention, self._rules, times, arriving)


@kernel
def _admit(
    board: PriceBoard,
    state: RunState,
    drivers: Preferences,
    tastes: Tastes | None,
    attention: float,
    rules: Rules | None,
    times: Timetable,
    arriving: Ints,
) -> None:
    rows, periods = board.rows, np.empty(1 if rules is None else len(rules.first_limit) - 1)
    for driver in arriving:
        if len(times.leaving):
            advance_clock(board, state, times, times.arrival[driver])
        if board.by_goal:
            for at in range(rows.start[drivers.goal[driver]], rows.start[drivers.goal[driver] + 1]):
                state.offer[rows.place[at]] = board.entry_price[at] if state.free[rows.place[at]] else np.inf
        if rules is not None:
            _count_periods(board, rules, times.arrival[driver], times.stay[driver], periods)
        else:
            periods[0] = 1.0 if board.once_a_visit else times.stay[driver]
        at, bill = _choose(board, state.offer, drivers, tastes, attention, rules, periods, times, driver)
        if at >= 0:
            park(board, state, driver, rows.place[at], rows.distance[at], bill)


@kernel
def _count_periods(board: PriceBoard, rules: Rules, arrival: float, stay: float, periods: Floats) -> None:
    """Fill in how many times a price is due under each sign, or NaN if the sign forbids the stay."""
    for sign in range(len(periods)):
        hours = stay if board.at_all_hours else hours_paid(rules, sign, arrival, stay)
        periods[sign] = (1.0 if hours > 0 else 0.0) if board.once_a_visit else hours
        if not may_stay(rules, sign, arrival, arrival + stay):
            periods[sign] = np.nan


@kernel
def _bill_in_paid_hours(board: PriceBoard, rules: Rules | None, place: int, arrival: float, departure: float) -> float:
    if rules is not None and not board.at_all_hours:
        bill, sign = 0.0, rules.sign[place]
        for at in range(rules.first_paid[sign], rules.first_paid[sign + 1]):
            start, end = max(arrival, rules.paid[at, 0]), min(departure, rules.paid[at, 1])
            if start < end:
                bill += bill_by_band(board.band_start, board.band_price, place, start, end)
        return bill
    return bill_by_band(board.band_start, board.band_price, place, arrival, departure)


@kernel
def _choose(
    board: PriceBoard,
    offer: Floats,
    drivers: Preferences,
    tastes: Tastes | None,
    attention: float,
    rules: Rules | None,
    periods: Floats,
    times: Timetable,
    driver: int,
) -> tuple[int, float]:
    """Give the entry of the rows that the driver takes (or -1), and what she pays.

    Of the free slots that are worth something to her and at least their price, she takes the one with the highest value
    less the share of its price that she heeds. The paper's drivers heed all of it. Her row runs from near to far and
    then by index, so keeping the first best settles ties.
    """
    goal, value, cost, reach = drivers.goal[driver], drivers.value[driver], drivers.cost[driver], drivers.reach[driver]
    arrival, stay = times.arrival[driver], times.stay[driver]
    banded, due = len(board.band_start) > 0, periods[0]
    least_bill = board.lowest * (due if rules is None else np.nanmin(periods))
    row_place, row_distance = board.rows.place, board.rows.distance
    best, chosen, paid = _JUST_BELOW_ZERO, -1, 0.0
    for at in range(board.rows.start[goal], board.rows.start[goal + 1]):
        walk, place = row_distance[unsigned(at)], row_place[unsigned(at)]
        worth = worth_of(value, cost, walk)
        if walk > reach or worth <= 0 or worth < least_bill or worth - attention * least_bill <= best:
            break
        if rules is not None:
            own_place = board.listed_place[place] if board.by_goal else place
            due = periods[unsigned(rules.sign[unsigned(own_place)])]
        # With bands, this is the least that it can be. If the place is full or forbidden, it is inf or NaN.
        bill = offer[unsigned(place)] * due
        if worth - attention * bill > best:
            if tastes is not None:
                own_place = board.listed_place[place] if board.by_goal else place
                worth = worth_of(value, cost, walk + extra_walk(tastes, driver, own_place))
            if banded and worth - attention * bill > best:
                bill = _bill_in_paid_hours(board, rules, place, arrival, arrival + stay)
            if worth - attention * bill > best and worth >= bill and worth > 0:
                best, chosen, paid = worth - attention * bill, at, bill
    return chosen, paid
