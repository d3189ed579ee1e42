"""Choosing by app: a driver sees every free slot and its price, and goes straight to the one that she likes best."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cityparking.model.population import Population, behaviour_of
from cityparking.model.preferences import Preferences, preferences, rows_for, rules_for
from cityparking.model.rows import Rows
from cityparking.model.rules import Rules
from cityparking.model.structure import Structure
from cityparking.model.tastes import Tastes, extra_walk, tastes_of
from cityparking.model.valuations import worth_of
from cityparking.simulation.bills import bill_in_paid_hours, periods_due
from cityparking.simulation.boards import PriceBoard
from cityparking.simulation.clock import Timetable, advance_clock
from cityparking.simulation.slots import RunState, park
from cityparking.support.arrays import Floats, Ints
from cityparking.support.compiled import formula, lean_kernel, trailing_zeros, unsigned
from cityparking.support.lanes import LANES, Lanes, all_of, at_least, in_lane, picked, prefetch, run_of
from cityparking.support.references import by_reference

_AHEAD, _ENTRIES_AHEAD = 4, 192
_JUST_BELOW_ZERO = -1e-300  # a utility of exactly 0 is accepted


class ByApp:
    """Every driver has the app."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self._drivers = preferences(structure, population)
        self._attention = float(behaviour_of(population).price_attention)
        self._tastes, self._rules = tastes_of(structure, population), rules_for(structure, population)
        self.rows = rows_for(structure, self._drivers)

    def start(self, board: PriceBoard, state: RunState, times: Timetable, _usual: object = None) -> "_Run":
        """Begin a run. These drivers see the slots, so they need not know what is usual."""
        periods = np.empty(max(1, len(self._rules.first_limit) - 1))
        admit = partial(_admit, board, state, self._drivers, self._tastes, self._attention, self._rules, times, periods)
        return _Run(admit, partial(advance_clock, board, state, times))


class _Run(NamedTuple):
    admit: Callable[[Ints], None]
    run_until: Callable[[float], None]

    def reprice(self) -> None:
        """The app shows new prices at once."""

    def finish(self) -> None:
        """Nobody is still searching."""


@lean_kernel
def _admit(
    board: PriceBoard,
    state: RunState,
    drivers: Preferences,
    tastes: Tastes,
    attention: float,
    rules: Rules,
    times: Timetable,
    periods: Floats,
    arriving: Ints,
) -> None:
    prices, slots, clock = by_reference(board), by_reference(state), by_reference(times)
    wants, likes, signs = by_reference(drivers), by_reference(tastes), by_reference(rules)
    for turn, driver in enumerate(arriving):
        if turn + _AHEAD < len(arriving):
            _fetch_ahead(prices.rows, wants, clock, arriving[turn + 1], arriving[turn + _AHEAD])
        advance_clock(prices, slots, clock, times.arrival[driver])
        take_the_best(prices, slots, wants, likes, attention, signs, clock, periods, driver)


@formula
def _fetch_ahead(rows: Rows, drivers: Preferences, times: Timetable, next_driver: int, later: int) -> None:
    """Drivers come in no order, so waiting for memory would take longer than choosing."""
    prefetch(drivers.goal, later)
    for numbers in (drivers.value, drivers.cost, drivers.reach, times.arrival, times.stay):
        prefetch(numbers, later)
    first = rows.start[drivers.goal[next_driver]]
    for at in range(first, first + _ENTRIES_AHEAD, 16):
        prefetch(rows.place, at)
        prefetch(rows.distance, at)


@formula
def take_the_best(
    board: PriceBoard,
    state: RunState,
    drivers: Preferences,
    tastes: Tastes,
    attention: float,
    rules: Rules,
    times: Timetable,
    periods: Floats,
    driver: int,
) -> None:
    """Let a driver take the slot that she likes best. `periods` is scratch room, with an entry for each sign."""
    rows, arrival, stay = board.rows, times.arrival[driver], times.stay[driver]
    if board.by_goal:
        for at in range(rows.start[drivers.goal[driver]], rows.start[drivers.goal[driver] + 1]):
            state.offer[rows.place[at]] = board.entry_price[at] if state.free[rows.place[at]] else np.inf
    fewest = periods[0] = 1.0 if board.once_a_visit else stay
    for sign in range(len(rules.first_limit) - 1):
        periods[sign] = periods_due(board, rules, sign, arrival, stay)
        fewest = min(fewest, periods[sign])
    at, bill = _choose(board, state.offer, drivers, tastes, attention, rules, periods, fewest, times, driver)
    if at >= 0:
        park(board, state, driver, rows.place[at], rows.distance[at], bill)


@formula
def _nearly_by_band(board: PriceBoard, first: int, arrival: float, stay: float) -> Lanes:
    """Give a hair less than a whole stay costs at eight places of the rows."""
    bills = all_of(0.0)
    for band in range(len(board.band_start) - 1):
        hours = min(arrival + stay, board.band_start[band + 1]) - max(arrival, board.band_start[band])
        if hours > 0:
            bills = bills + picked(board.band_price[band], board.rows.place, first) * hours
    return bills * (1 - 1e-9)


@formula
def _choose(
    board: PriceBoard,
    offer: Floats,
    drivers: Preferences,
    tastes: Tastes,
    attention: float,
    rules: Rules,
    periods: Floats,
    fewest: float,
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
    row_place, row_distance = board.rows.place, board.rows.distance
    best, chosen, paid = _JUST_BELOW_ZERO, -1, 0.0
    first, end, least_bill = board.rows.start[goal], board.rows.start[goal + 1], board.lowest * fewest
    while first < end:
        walk = row_distance[unsigned(first)]
        worth = worth_of(value, cost, walk)
        if walk > reach or worth <= 0 or worth < least_bill or worth - attention * least_bill <= best:
            break
        # Most places are full or too dear. So eight at a time are tried at the least that they can cost her.
        hopeful, by_band = (1 << min(end - first, LANES)) - 1, all_of(0.0)
        if first + LANES <= end:
            worths = worth_of(value, cost, run_of(row_distance, first))
            hopeful = at_least(worths - attention * (picked(offer, row_place, first) * fewest), best)
            if banded and hopeful:
                by_band = _nearly_by_band(board, first, arrival, stay)
                hopeful &= at_least(worths - attention * by_band, best) if fewest == stay else hopeful
        while hopeful:
            at, hopeful = first + trailing_zeros(hopeful), hopeful & (hopeful - 1)
            walk, place = row_distance[unsigned(at)], row_place[unsigned(at)]
            own_place = board.listed_place[place] if board.by_goal else place
            if len(rules.sign):
                due = periods[unsigned(rules.sign[unsigned(own_place)])]
            # With bands, this is the least that it can be. If the place is full or forbidden, it is inf or NaN.
            worth, bill = worth_of(value, cost, walk), offer[unsigned(place)] * due
            if due == stay and worth - attention * in_lane(by_band, at - first) <= best:
                continue
            if worth - attention * bill > best and walk <= reach:
                if tastes.metres:
                    worth = worth_of(value, cost, walk + extra_walk(tastes, driver, own_place))
                if banded and worth - attention * bill > best:
                    bill = bill_in_paid_hours(board, rules, place, arrival, arrival + stay)
                if worth - attention * bill > best and worth >= bill and worth > 0:
                    best, chosen, paid = worth - attention * bill, at, bill
        first += LANES
    return chosen, paid
