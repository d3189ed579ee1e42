"""From each form of posted prices to the arrays that the loop reads."""

from typing import Any, NamedTuple

import numpy as np

from cityparking.model.bills import Charges
from cityparking.model.forms import laid_out
from cityparking.model.prices import BandPrices, GoalPrices, OccupancyPrices, band_edges, forms_of, slot_prices
from cityparking.model.rows import Rows
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Floats, Ints, first_true, rank_within, starts_of
from cityparking.support.checks import amounts
from cityparking.support.compiled import kernel
from cityparking.support.errors import CityParkingError


class PriceBoard(NamedTuple):
    """Posted prices, laid out for the loop. The arrays of a kind of price that is not in use are empty."""

    rows: Rows
    first_slot: Ints  # over places
    place: Ints  # over slots
    price: Floats  # over slots; with bands, the lowest of the day
    lowest: float  # no slot ever costs less
    charges: Charges
    real_place: Ints  # over the board's places: the structure's place. They differ only by goal
    block: Ints  # over the structure's places
    by_goal: bool  # if so, the rows hold only what is open to each goal, and every slot is a place of its own
    entry_price: Floats  # by goal: the price of each entry of the rows
    block_places: Ints  # by occupancy: places grouped by block
    block_start: Ints  # by occupancy: where each block begins in `block_places`
    surcharge: Floats  # by occupancy: for each block in turn, with 0, 1, 2… slots taken

    def charged(self, **charges: Any) -> "PriceBoard":
        """Give the same board with some other `Charges`."""
        return self._replace(charges=self.charges._replace(**charges))


def board_for(prices: Any, structure: Structure, rows: Rows) -> PriceBoard:
    """Check and lay out any prices that are known before the first arrival."""
    if isinstance(prices, GoalPrices):
        return _by_goal(prices, structure, rows)
    if isinstance(prices, OccupancyPrices):
        return _by_occupancy(prices, structure, rows)
    if isinstance(prices, BandPrices):
        return _by_band(prices, structure, rows)
    price = slot_prices(prices, structure.n_slots)
    places, floats, ints = places_of(structure), np.empty(0), np.empty(0, np.int64)
    hourly = Charges(
        once_a_visit=False, at_all_hours=False, band_start=floats, band_price=np.empty((0, 0)), forms=laid_out()
    )
    return PriceBoard(
        rows, places.first_slot, places.of_slot, price, float(price.min(initial=np.inf)), hourly,
        real_place=np.arange(len(places)), block=places.first_of(structure.block), by_goal=False, entry_price=floats,
        block_places=ints, block_start=ints, surcharge=floats,
    )  # fmt: skip


def empty_levels(structure: Structure) -> Ints:
    """Give, for each block, the index in `PriceBoard.surcharge` of its surcharge when empty."""
    return starts_of(np.bincount(structure.block) + 1)[:-1]


def _by_goal(prices: GoalPrices, structure: Structure, rows: Rows) -> PriceBoard:
    for name, listed, count in (("goal", prices.goal, structure.n_goals), ("slot", prices.slot, structure.n_slots)):
        if len(listed) and listed.max() >= count:
            raise CityParkingError(f"it priced {name} {listed.max()}, but there are only {count:,}, numbered from 0.")
    order = np.lexsort((prices.slot, prices.goal))
    goal, slot, price = prices.goal[order], prices.slot[order], prices.price[order]
    if (at := first_true((np.diff(goal) == 0) & (np.diff(slot) == 0))) is not None:
        raise CityParkingError(f"it priced slot {slot[at]} twice for goal {goal[at]}: list each pair once.")
    places = places_of(structure)
    walk = _walks(rows, goal, places.of_slot[slot], len(places))
    keep = np.lexsort((walk, goal))
    keep = keep[np.isfinite(walk[keep])]
    menus = Rows(
        starts_of(np.bincount(goal[keep], minlength=structure.n_goals)),
        slot[keep].astype(np.int32),
        walk[keep],
    )
    slots = np.arange(structure.n_slots + 1)
    return board_for(0.0, structure, menus)._replace(
        first_slot=slots, place=slots[:-1], by_goal=True, entry_price=price[keep], real_place=places.of_slot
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


def _by_occupancy(prices: OccupancyPrices, structure: Structure, rows: Rows) -> PriceBoard:
    size = np.bincount(structure.block)
    of_level = np.repeat(np.arange(len(size)), size + 1)
    surcharge = amounts("surcharge", prices.surcharge(rank_within(of_level) / size[of_level]), allow_inf=True)
    if len(surcharge) != len(of_level):
        raise CityParkingError(
            f"surcharge gave {len(surcharge):,} numbers for {len(of_level):,} shares: give one each."
        )
    block = places_of(structure).first_of(structure.block)
    return board_for(prices.base, structure, rows)._replace(
        block_places=np.argsort(block, kind="stable"),
        block_start=starts_of(np.bincount(block)),
        surcharge=surcharge,
    )


def _by_band(prices: BandPrices, structure: Structure, rows: Rows) -> PriceBoard:
    board = board_for(prices.prices.min(axis=0), structure, rows)
    places = places_of(structure)
    by_place = prices.prices[:, places.first_slot[:-1]]
    if (slot := first_true((by_place[:, places.of_slot] != prices.prices).any(axis=0))) is not None:
        raise CityParkingError(f"slot {slot} costs other than the rest of its car park: by band, they share one price.")
    return board.charged(
        band_start=band_edges(prices.starts),
        band_price=np.ascontiguousarray(by_place.T),
        forms=laid_out(forms_of(prices)),
    )
