"""Choosing by app: a driver sees every free slot and its price, and goes straight to the one that she likes best."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cityparking.model.driver import (
    Drivers,
    Visit,
    drivers_on,
    gain_elsewhere,
    has_the_same_terms,
    least_bill_at,
    most_worth,
    visit_to,
    worth_at,
    worth_to_beat,
)
from cityparking.model.population import Population
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.structure import Structure
from cityparking.simulation.boards import PriceBoard
from cityparking.simulation.slots import RunState, advance_clock, park, price_of
from cityparking.support.arrays import Ints
from cityparking.support.compiled import formula, lean_kernel, short_formula, unsigned
from cityparking.support.references import by_reference


class InstantRun(NamedTuple):
    """A run in which every driver parks, or leaves, at the moment that she comes."""

    admit: Callable[[Ints], None]
    run_until: Callable[[float], None]

    def reprice(self) -> None:
        """They see new prices at once."""

    def finish(self) -> None:
        """Nobody is still searching."""


class ByApp:
    """A day on which every driver has the app."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self._drivers = drivers_on(structure, population)
        self.rows = rows_for(structure, preferences(structure, population))

    def start(self, board: PriceBoard, state: RunState, _usual: object = None) -> InstantRun:
        """Begin a run. These drivers see the slots, so they need not know what is usual."""
        return InstantRun(partial(_admit, board, state, self._drivers), partial(advance_clock, board, state))


@lean_kernel
def _admit(board: PriceBoard, state: RunState, drivers: Drivers, arriving: Ints) -> None:
    prices, slots, day = by_reference(board), by_reference(state), by_reference(drivers)
    for driver in arriving:
        advance_clock(prices, slots, drivers.arrival[driver])
        take_the_best(prices, slots, day, driver)


@formula
def take_the_best(board: PriceBoard, state: RunState, drivers: Drivers, driver: int) -> None:
    """Give a driver the free slot with the most gain. Of equals she takes the first in her row: the nearest."""
    rows, goal, now = board.rows, drivers.goal[driver], drivers.arrival[driver]
    # She parks even if that only just matches going elsewhere.
    chosen, best = -1, Visit(0.0, 0.0, 0.0, np.nextafter(gain_elsewhere(drivers, 0.0), -np.inf), 0.0)
    least_bill = least_bill_at(drivers, board.charges, driver, board.lowest, now)
    to_beat = worth_to_beat(drivers, best.gain, least_bill)
    row_place, real_place, alike, looks = rows.place, board.real_place, drivers.tastes.alike, state.last_look
    for at in range(rows.start[goal], rows.start[goal + 1]):
        place = real_place[unsigned(row_place[unsigned(at)])]
        look = looks[unsigned(alike[unsigned(place)])]
        if look.ruled_out_by == driver:
            continue
        price, walk = price_of(board, state, at), rows.distance[unsigned(at)]
        if most_worth(drivers, driver, walk) <= to_beat:
            break
        if worth_at(drivers, driver, place, walk) <= to_beat:
            look.ruled_out_by = driver  # the places that she likes alike are farther still
        elif price < np.inf and not _repeats_the_last(board, state, drivers, driver, at):
            visit = visit_to(drivers, board.charges, driver, place, walk, price, now)
            if visit.gain > best.gain:
                chosen, best, to_beat = at, visit, worth_to_beat(drivers, visit.gain, least_bill)
    if chosen >= 0:
        park(board, state, driver, rows.place[chosen], rows.distance[chosen], best, now)
    else:
        note_if_priced_out(board, state, drivers, driver)


@formula
def note_if_priced_out(board: PriceBoard, state: RunState, drivers: Drivers, driver: int) -> None:
    """Note whether a driver who does not come has an empty slot in reach that only its price keeps her from."""
    rows, goal, now = board.rows, drivers.goal[driver], drivers.arrival[driver]
    for at in range(rows.start[goal], rows.start[goal + 1]):
        place, walk, price = board.real_place[rows.place[at]], rows.distance[at], price_of(board, state, at)
        if most_worth(drivers, driver, walk) <= 0:
            return
        if price > 0 or len(board.charges.band_start):
            visit = visit_to(drivers, board.charges, driver, place, walk, price, now)
            if visit.worth < visit.bill < np.inf:
                state.is_priced_out[driver] = True
                return


@short_formula
def _repeats_the_last(board: PriceBoard, state: RunState, drivers: Drivers, driver: int, entry: int) -> bool:
    """Tell if she has weighed a nearer slot that she likes alike, on the same terms and no dearer, or else note it."""
    place = board.real_place[unsigned(board.rows.place[unsigned(entry)])]
    look = state.last_look[unsigned(drivers.tastes.alike[unsigned(place)])]
    if look.driver == driver and price_of(board, state, entry) >= price_of(board, state, look.entry):
        last = board.real_place[unsigned(board.rows.place[unsigned(look.entry)])]
        if has_the_same_terms(drivers, board.charges, unsigned(place), unsigned(last)):
            return True
    look.driver, look.entry = driver, entry
    return False
