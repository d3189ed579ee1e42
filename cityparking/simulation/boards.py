"""From each form of posted prices to the arrays that the loop reads."""

from typing import Any

import numpy as np

from cityparking.mechanisms.prices import BandPrices, GoalPrices, OccupancyPrices, slot_prices
from cityparking.model.rows import Rows
from cityparking.model.structure import Structure
from cityparking.simulation.choice import Board
from cityparking.support.arrays import Floats, Ints, rank_within, starts_of
from cityparking.support.checks import amounts
from cityparking.support.compiled import kernel
from cityparking.support.errors import CityParkingError


def board_for(prices: Any, structure: Structure, rows: Rows) -> Board:
    """Check and lay out any prices that are known before the first arrival."""
    if isinstance(prices, GoalPrices):
        return _by_goal(prices, structure, rows)
    if isinstance(prices, OccupancyPrices):
        return _by_occupancy(prices, structure, rows)
    if isinstance(prices, BandPrices):
        return _by_band(prices, structure, rows)
    price = slot_prices(prices, structure.n_slots)
    floats, ints = np.empty(0), np.empty(0, np.int64)
    return Board(
        rows, structure._first_slot, structure._place, price, float(price.min(initial=np.inf)), by_goal=False,
        entry_price=floats, block=ints, block_places=ints, block_start=ints, surcharge=floats, band_start=floats,
        band_price=np.empty((0, 0)),
    )  # fmt: skip


def empty_levels(structure: Structure) -> Ints:
    """Give, for each block, the index in `Board.surcharge` of its surcharge when empty."""
    return starts_of(np.bincount(structure.block) + 1)[:-1]


def _by_goal(prices: GoalPrices, structure: Structure, rows: Rows) -> Board:
    for name, listed, count in (("goal", prices.goal, structure.n_goals), ("slot", prices.slot, structure.n_slots)):
        if len(listed) and listed.max() >= count:
            raise CityParkingError(f"it priced {name} {listed.max()}, but there are only {count:,}, numbered from 0.")
    order = np.lexsort((prices.slot, prices.goal))
    goal, slot, price = prices.goal[order], prices.slot[order], prices.price[order]
    for at in np.flatnonzero((np.diff(goal) == 0) & (np.diff(slot) == 0))[:1]:
        raise CityParkingError(f"it priced slot {slot[at]} twice for goal {goal[at]}: list each pair once.")
    walk = _walks(rows, goal, structure._place[slot], len(structure._capacity))
    keep = np.lexsort((walk, goal))
    keep = keep[np.isfinite(walk[keep])]
    menus = Rows(
        starts_of(np.bincount(goal[keep], minlength=structure.n_goals)), slot[keep].astype(np.int32), walk[keep]
    )
    slots = np.arange(structure.n_slots + 1)
    return board_for(0.0, structure, menus)._replace(
        first_slot=slots, place=slots[:-1], by_goal=True, entry_price=price[keep]
    )


@kernel
def _walks(rows: Rows, goal: Ints, place: Ints, places: int) -> Floats:
    """Look up pairs that are sorted by goal, reading each row once."""
    walk, to_place, measured_from = np.empty(len(goal)), np.empty(places), np.full(places, -1)
    for pair in range(len(goal)):
        if pair == 0 or goal[pair] != goal[pair - 1]:
            for at in range(rows.start[goal[pair]], rows.start[goal[pair] + 1]):
                to_place[rows.place[at]], measured_from[rows.place[at]] = rows.distance[at], goal[pair]
        walk[pair] = to_place[place[pair]] if measured_from[place[pair]] == goal[pair] else np.inf
    return walk


def _by_occupancy(prices: OccupancyPrices, structure: Structure, rows: Rows) -> Board:
    size = np.bincount(structure.block)
    of_level = np.repeat(np.arange(len(size)), size + 1)
    surcharge = amounts("surcharge", prices.surcharge(rank_within(of_level) / size[of_level]), allow_inf=True)
    if len(surcharge) != len(of_level):
        raise CityParkingError(
            f"surcharge gave {len(surcharge):,} numbers for {len(of_level):,} shares: give one each."
        )
    block = structure.block[structure._first_slot[:-1]]
    return board_for(prices.base, structure, rows)._replace(
        block=block,
        block_places=np.argsort(block, kind="stable"),
        block_start=starts_of(np.bincount(block)),
        surcharge=surcharge,
    )


def _by_band(prices: BandPrices, structure: Structure, rows: Rows) -> Board:
    board = board_for(prices.prices.min(axis=0), structure, rows)
    by_place = prices.prices[:, structure._first_slot[:-1]]
    for slot in np.flatnonzero((by_place[:, structure._place] != prices.prices).any(axis=0))[:1]:
        raise CityParkingError(f"slot {slot} costs other than the rest of its car park: by band, they share one price.")
    return board._replace(band_start=np.append(prices.starts, np.inf), band_price=np.ascontiguousarray(by_place.T))
