"""Slots, goals and the walking distances between them."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cityparking.model.network import lay_out_graph
from cityparking.model.places import Places
from cityparking.model.rows import DistanceTable
from cityparking.support.arrays import Floats, Ints, frozen, numbered
from cityparking.support.checks import amount, amounts, indices, one_each, whole
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import MOST_SLOTS

if TYPE_CHECKING:
    import networkx as nx


class Structure:
    """Slots, goals and the walking distance between them, in metres, with no geography.

    Build one with `from_distances`, `single_goal`, `interval`, `line`, `car_parks` or `along_graph`.

    Attributes:
        n_slots: The number of slots.
        n_goals: The number of goals.
        block: Array over slots: the stretch of street or the car park that each belongs to, numbered from 0.
        posted_prices: Array over slots: the prices that came with them (NaN where none did). If there are any, its
            `per` is their unit.
    """

    def __init__(self, places: Places, block: Ints, posted_prices: Floats | None = None) -> None:
        self._places = places
        self.n_slots: int = len(places.of_slot)
        self.n_goals: int = places.distances.shape[0]
        self.block: Ints = frozen(np.array(block, dtype=np.int64))
        self.posted_prices: Floats = frozen(
            np.full(self.n_slots, np.nan) if posted_prices is None else posted_prices.copy()
        )

    @staticmethod
    def from_distances(goals_by_slots: ArrayLike, *, block: ArrayLike | None = None) -> "Structure":
        """Build a structure from a table with a row a goal and a column a slot.

        Args:
            goals_by_slots: Metres; `inf` where there is no path.
            block: A whole number for each slot. By default, neighbouring equal columns form a car park, and every
                other slot is a block of its own.
        """
        table = amounts("goals_by_slots", goals_by_slots, ndim=2, allow_inf=True)
        blocks = None if block is None else indices("block", block)
        if blocks is not None:
            one_each("block", blocks, table.shape[1], "slots")
        return _from_table(table, blocks, np.zeros(table.shape[1]))

    @staticmethod
    def single_goal(distances: ArrayLike) -> "Structure":
        """Build one goal with a street of slots at these distances, in metres."""
        return Structure.line(slots=amounts("distances", distances), goals=[0.0])

    @staticmethod
    def interval(slots: ArrayLike, *, length: float) -> "Structure":
        """Build two goals `length` metres apart, with slots between them at these distances from goal 0."""
        position = amounts("slots", slots)
        if (position > amount("length", length)).any():
            raise CityParkingError(
                f"A slot lies at {position.max():g} m, beyond the interval's length of {length:g} m. "
                "Use Structure.line for slots outside the goals."
            )
        return Structure.line(slots=position, goals=[0.0, length])

    @staticmethod
    def line(*, slots: ArrayLike, goals: ArrayLike) -> "Structure":
        """Build one street with slots and goals at these positions, in metres from its start."""
        position = amounts("slots", slots)
        table = np.abs(amounts("goals", goals)[:, None] - position)
        return _from_table(table, np.zeros(len(position), np.int64), position)

    @staticmethod
    def car_parks(goals_by_car_parks: ArrayLike, *, capacity: ArrayLike) -> "Structure":
        """Build car parks from a table of metres with a row a goal, and one capacity each or one for all."""
        table = amounts("goals_by_car_parks", goals_by_car_parks, ndim=2, allow_inf=True)
        sizes = indices("capacity", np.full(table.shape[1], capacity) if np.ndim(capacity) == 0 else capacity)
        one_each("capacity", sizes, table.shape[1], "car parks")
        total = whole("The total capacity", int(sizes.sum()), most=MOST_SLOTS)
        block = np.repeat(np.arange(len(sizes)), sizes)
        return Structure(Places(DistanceTable(table[:, sizes > 0]), sizes[sizes > 0], np.zeros(total)), numbered(block))

    @staticmethod
    def along_graph(
        graph: "nx.Graph",
        *,
        slots: Sequence[tuple[Hashable, Hashable, float]],
        goals: Sequence[tuple[Hashable, Hashable, float]],
    ) -> "Structure":
        """Build slots and goals along the edges of a networkx graph whose edges have a `length` in metres.

        Each slot and goal is `(u, v, metres)`: a point on the edge between u and v, that far from u. Edges are walked
        both ways, and each is a block.
        """
        network = lay_out_graph(graph, slots, goals)
        return Structure(
            Places(network, np.ones(len(slots), np.int64), network.places.offset), numbered(network.places.edge)
        )

    def distances_from(self, goal: int, within: float = np.inf) -> Floats:
        """Give the metres from a goal to every slot: `inf` beyond `within` metres, or where there is no path."""
        goal = whole("goal", goal, most=self.n_goals - 1)
        return self._places.distances_from(goal, amount("within", within, allow_inf=True))[self._places.of_slot]

    def __repr__(self) -> str:
        return f"<Structure: {self.n_slots:,} slots, {self.n_goals:,} goals>"


def places_of(structure: Structure) -> Places:
    """Give a structure's places."""
    return structure._places  # noqa: SLF001 (they are for the package, and no part of the public class)


def without_geography(structure: Structure) -> Structure:
    """Give a bare copy of a structure, to hand to a mechanism. Only the measured distances are shared."""
    return Structure(places_of(structure), structure.block, structure.posted_prices)


def checked_structure(given: object) -> Structure:
    """Refuse anything but a city or a structure."""
    if not isinstance(given, Structure):
        raise CityParkingError(f"Expected a City or Structure, not {type(given).__name__}. See load_city.")
    return given


def _from_table(table: Floats, block: Ints | None, position: Floats) -> Structure:
    new_place = np.ones(table.shape[1], np.bool_)
    new_place[1:] = (table[:, 1:] != table[:, :-1]).any(axis=0)
    if block is None:
        block = np.cumsum(new_place)
    new_place[1:] |= block[1:] != block[:-1]
    capacity = np.diff(np.append(np.flatnonzero(new_place), len(new_place)))
    return Structure(Places(DistanceTable(table[:, new_place]), capacity, position), numbered(block))
