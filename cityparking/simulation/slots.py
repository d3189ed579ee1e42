"""Which slots are free, what each costs now, who holds the others, and until when."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cityparking.model.driver import Visit
from cityparking.model.population import HAIR
from cityparking.simulation.boards import PriceBoard
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.compiled import formula, lean_kernel, short_formula, unsigned
from cityparking.support.heap import pop, push

# The last driver with the app who ruled some places out; and the last who weighed one, with its entry of the rows.
_LOOK = np.dtype((np.record, [("ruled_out_by", np.int32), ("driver", np.int32), ("entry", np.int64)]), align=True)


class RunState(NamedTuple):
    """What changes as drivers come and go."""

    free: Bools  # over slots
    cheapest: Ints  # over places: its cheapest free slot, or -1
    offer: Floats  # over places: the price of that slot, or inf
    level: Ints  # over blocks: its current index in `surcharge`
    slot: Ints  # over drivers
    walk: Floats  # over drivers
    paid: Floats  # over drivers
    stay: Floats  # over drivers: the hours parked
    is_priced_out: Bools  # over drivers
    parked: Ints  # one number: of the cars that will leave
    leaves_at: Floats  # a heap of the times at which they do
    leaving: Ints  # their slots
    last_look: NDArray[np.record]  # over the sets of places that are liked alike


def empty_state(board: PriceBoard, empty_levels: Ints, drivers: int) -> RunState:
    """Give the state before anyone has come."""
    places = len(board.first_slot) - 1
    state = RunState(
        free=np.ones(len(board.price), np.bool_),
        cheapest=np.empty(places, np.int64),
        offer=np.empty(places),
        level=empty_levels.copy(),
        slot=np.full(drivers, -1),
        walk=np.full(drivers, np.nan),
        paid=np.zeros(drivers),
        stay=np.zeros(drivers),
        is_priced_out=np.zeros(drivers, np.bool_),
        parked=np.zeros(1, np.int64),
        leaves_at=np.empty(drivers),
        leaving=np.empty(drivers, np.int64),
        last_look=np.full(len(board.block), -1, _LOOK),
    )
    update_offers(board, state, np.arange(places))
    return state


@short_formula
def price_of(board: PriceBoard, state: RunState, entry: int) -> float:
    """Give the price of the cheapest free slot at an entry of the board's rows, or inf."""
    offer: float = state.offer[unsigned(board.rows.place[unsigned(entry)])]
    return offer + board.entry_price[entry] if board.by_goal else offer


@formula
def park(board: PriceBoard, state: RunState, driver: int, place: int, walk: float, visit: Visit, now: float) -> None:
    """Give a driver a slot until her visit ends."""
    take_slot(board, state, driver, place, walk, visit.bill - visit.for_tomorrow)
    state.stay[driver] = visit.stay
    leaves = max(now + visit.stay - HAIR, np.nextafter(now, np.inf))
    state.parked[0] = push(state.leaves_at, state.leaving, state.parked[0], leaves, state.slot[driver])


@lean_kernel
def advance_clock(board: PriceBoard, state: RunState, now: float) -> None:
    """Free the slots of all who have left by now. A slot left at this very moment is free."""
    while state.parked[0] and state.leaves_at[0] <= now:
        _set_free(board, state, state.leaving[0], True)
        state.parked[0] = pop(state.leaves_at, state.leaving, state.parked[0])


@formula
def take_slot(board: PriceBoard, state: RunState, driver: int, place: int, walk: float, bill: float) -> None:
    """Give a driver the cheapest free slot of a place."""
    slot = state.cheapest[place]
    state.slot[driver], state.walk[driver], state.paid[driver] = slot, walk, bill
    _set_free(board, state, slot, False)


@formula
def _set_free(board: PriceBoard, state: RunState, slot: int, free: bool) -> None:
    """Free or take a slot, and bring the offers that depend on it up to date."""
    state.free[slot], place = free, board.place[slot]
    cheapest = state.cheapest[place]
    if not free:
        state.cheapest[place] = _cheapest_after(board, state, place, slot)
    elif board.price[slot] < np.inf and (cheapest < 0 or (board.price[slot], slot) < (board.price[cheapest], cheapest)):
        state.cheapest[place] = slot
    changed = board.place[slot : slot + 1]
    if len(board.surcharge):
        block = board.block[place]
        state.level[block] += -1 if free else 1
        changed = board.block_places[board.block_start[block] : board.block_start[block + 1]]
    for each in changed:
        _set_offer(board, state, each)


@lean_kernel
def update_offers(board: PriceBoard, state: RunState, places: Ints) -> None:
    """Find the cheapest free slot of each of these places."""
    for place in places:
        state.cheapest[place] = _cheapest_of(board, state, place)
        _set_offer(board, state, place)


@formula
def _cheapest_after(board: PriceBoard, state: RunState, place: int, taken: int) -> int:
    """Give a place's cheapest free slot once the last one is `taken`. A large car park seldom needs a whole scan."""
    for slot in range(taken + 1, board.first_slot[place + 1]):
        if state.free[slot] and board.price[slot] == board.price[taken]:
            return slot
    return _cheapest_of(board, state, place)


@formula
def _cheapest_of(board: PriceBoard, state: RunState, place: int) -> int:
    cheapest, price = -1, np.inf
    for slot in range(board.first_slot[place], board.first_slot[place + 1]):
        if state.free[slot] and board.price[slot] < price:
            cheapest, price = slot, board.price[slot]
            if price == board.lowest:
                break
    return cheapest


@formula
def _set_offer(board: PriceBoard, state: RunState, place: int) -> None:
    offer = board.price[state.cheapest[place]] if state.cheapest[place] >= 0 else np.inf
    state.offer[place] = offer + board.surcharge[state.level[board.block[place]]] if len(board.surcharge) else offer
