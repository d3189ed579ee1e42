"""The drivers' choice, and the one loop that runs it for every kind of price, with or without departures."""

from typing import NamedTuple

import numpy as np

from cityparking.model.preferences import Preferences
from cityparking.model.rows import Rows
from cityparking.support.arrays import Bools, Floats, Ints, Ints32
from cityparking.support.compiled import kernel, unsigned

_JUST_BELOW_ZERO = -1e-300  # a utility of exactly 0 is accepted


class Board(NamedTuple):
    """Posted prices, laid out for the loop. The arrays of a kind of price that is not in use are empty."""

    rows: Rows
    first_slot: Ints  # over places
    place: Ints  # over slots
    price: Floats  # over slots; with bands, the lowest of the day
    lowest: float  # no slot ever costs less
    by_goal: bool  # if so, the rows hold only what is open to each goal, and every slot is a place of its own
    entry_price: Floats  # by goal: the price of each entry of the rows
    block: Ints  # by occupancy: over places
    block_places: Ints  # by occupancy: places grouped by block
    block_start: Ints  # by occupancy: where each block begins in `block_places`
    surcharge: Floats  # by occupancy: for each block in turn, with 0, 1, 2… slots taken
    band_start: Floats  # by band: hours, with inf last
    band_price: Floats  # by band: places x bands


class Street(NamedTuple):
    """What changes as drivers come and go."""

    free: Bools  # over slots
    cheapest: Ints  # over places: its cheapest free slot, or -1
    offer: Floats  # over places: the price of that slot, or inf
    level: Ints  # over blocks: its current index in `surcharge`
    slot: Ints  # over drivers
    walk: Floats  # over drivers
    paid: Floats  # over drivers
    departed: Ints  # one number: how many of `Timetable.leaving` have gone


class Timetable(NamedTuple):
    """When drivers come and go. Without departures all arrive at 0, pay for one period, and `leaving` is empty."""

    arrival: Floats
    stay: Floats
    leaving: Ints  # drivers in order of departure
    leaves_at: Floats  # their times, in that order


@kernel
def choose(
    place: Ints32, distance: Floats, offer: Floats, board: Board, driver: tuple[float, float, float, float, float]
) -> tuple[int, float]:
    """Give the entry of her row that the driver takes (or -1), and what she pays.

    She takes the free slot with the highest value minus price, if that is at least 0 and the slot is worth something
    to her. The row runs from near to far and then by index, so keeping the first best settles ties.
    """
    value, cost, reach, arrival, stay = driver
    best, chosen, paid = _JUST_BELOW_ZERO, -1, 0.0
    least_bill, banded = board.lowest * stay, len(board.band_start) > 0
    for at in range(len(place)):
        worth = value - cost * distance[at]
        if distance[at] > reach or worth <= 0 or worth - least_bill <= best:
            break
        bill = offer[unsigned(place[at])] * stay
        if worth - bill > best:
            if banded:
                bill = _bill_by_band(board.band_start, board.band_price, place[at], arrival, arrival + stay)
            if worth - bill > best:
                best, chosen, paid = worth - bill, at, bill
    return chosen, paid


@kernel
def _bill_by_band(starts: Floats, prices: Floats, place: int, arrival: float, departure: float) -> float:
    bill = 0.0
    for band in range(len(starts) - 1):
        hours = min(departure, starts[band + 1]) - max(arrival, starts[band])
        if hours > 0:
            bill += hours * prices[place, band]
    return bill


@kernel
def admit(board: Board, street: Street, drivers: Preferences, times: Timetable, arriving: Ints) -> None:
    """Let these drivers arrive, one by one, and each take the slot she likes best."""
    rows = board.rows
    for driver in arriving:
        if len(times.leaving):
            release(board, street, times, times.arrival[driver])
        first, stop = rows.start[drivers.goal[driver]], rows.start[drivers.goal[driver] + 1]
        if board.by_goal:
            for at in range(first, stop):
                street.offer[rows.place[at]] = board.entry_price[at] if street.free[rows.place[at]] else np.inf
        her = (
            drivers.value[driver],
            drivers.cost[driver],
            drivers.reach[driver],
            times.arrival[driver],
            times.stay[driver],
        )
        at, bill = choose(rows.place[first:stop], rows.distance[first:stop], street.offer, board, her)
        if at >= 0:
            slot = street.cheapest[rows.place[first + at]]
            street.slot[driver], street.walk[driver], street.paid[driver] = slot, rows.distance[first + at], bill
            _set_free(board, street, slot, False)


@kernel
def release(board: Board, street: Street, times: Timetable, now: float) -> None:
    """Free the slots of all who have left by now. A slot left at this very moment is free."""
    gone = street.departed[0]
    while gone < len(times.leaving) and times.leaves_at[gone] <= now:
        slot = street.slot[times.leaving[gone]]
        if slot >= 0:
            _set_free(board, street, slot, True)
        gone += 1
    street.departed[0] = gone


@kernel
def post(board: Board, street: Street, places: Ints) -> None:
    """Bring the offers of these places up to date."""
    for place in places:
        cheapest, offer = -1, np.inf
        for slot in range(board.first_slot[place], board.first_slot[place + 1]):
            if street.free[slot] and board.price[slot] < offer:
                cheapest, offer = slot, board.price[slot]
                if offer == board.lowest:
                    break
        if len(board.surcharge):
            offer += board.surcharge[street.level[board.block[place]]]
        street.cheapest[place], street.offer[place] = cheapest, offer


@kernel
def _set_free(board: Board, street: Street, slot: int, free: bool) -> None:
    street.free[slot] = free
    changed = board.place[slot : slot + 1]
    if len(board.surcharge):
        block = board.block[board.place[slot]]
        street.level[block] += -1 if free else 1
        changed = board.block_places[board.block_start[block] : board.block_start[block + 1]]
    post(board, street, changed)
