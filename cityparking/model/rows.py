"""Walking distances as compressed rows: for each goal, its places from nearest to farthest."""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cityparking.support.arrays import Bools, Floats, Ints, Ints32, starts_of
from cityparking.support.compiled import kernel, unsigned
from cityparking.support.limits import require_memory
from cityparking.support.progress import task
from cityparking.support.threads import in_threads, spans

_GOALS_PER_PIECE, _SPARE, _BYTES_A_PAIR = 64, 1.2, 12
LONGEST_WALK = np.finfo(np.float64).max


class Rows(NamedTuple):
    """Goal g's row is `place[start[g]:start[g + 1]]`, ordered by `distance` in metres, then by index."""

    start: Ints
    place: Ints32
    distance: Floats


class Distances(Protocol):
    """Anything that can measure from goals to places."""

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of goals and of places."""

    def rows(self, goals: Ints, reach: Floats) -> tuple[Ints, Ints32, Floats]:
        """Give the sizes, places and distances of these goals' rows, each cut at its finite `reach`."""

    def by_other_means(self, goal: int, reach: float) -> Floats:
        """Give the metres to every place, to check a row by. Beyond `reach` they may be too many."""


@dataclass(frozen=True, eq=False)
class DistanceTable:
    """Distances that the user gave as a table of goals by places."""

    table: Floats

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of goals and of places."""
        return self.table.shape[0], self.table.shape[1]

    def rows(self, goals: Ints, reach: Floats) -> tuple[Ints, Ints32, Floats]:
        """Give the sizes, places and distances of these goals' rows, each cut at its `reach`."""
        table = self.table[goals]
        place = np.argsort(table, axis=1, kind="stable")
        distance = np.take_along_axis(table, place, axis=1)
        near = distance <= reach[:, None]
        return near.sum(axis=1), place[near].astype(np.int32), distance[near]

    def by_other_means(self, goal: int, reach: float) -> Floats:  # noqa: ARG002
        """Give the metres to every place, straight from the table."""
        return np.asarray(self.table[goal])


def one_row(distances: Distances, goal: int, reach: float) -> tuple[Ints32, Floats]:
    """Give one goal's places within `reach` metres, and their distances."""
    _, place, distance = distances.rows(np.array([goal]), np.array([min(reach, LONGEST_WALK)]))
    return place, distance


def build_rows(distances: Distances, reach: Floats) -> Rows:
    """Measure every goal's row up to its `reach` in metres. A goal with a negative reach gets an empty row."""
    goals = np.flatnonzero(reach >= 0)
    limit = np.minimum(reach[goals], LONGEST_WALK)
    room = _estimate_pairs(distances, goals, limit)
    require_memory(
        _SPARE * room * _BYTES_A_PAIR,
        f"The walking distances from {len(goals):,} goals",
        "Cut out a district with --bbox, or give the drivers shorter walks (--max-walk, --cost-per-metre).",
    )
    # Spare room costs nothing until it is written to, and saves a copy of the largest arrays we hold.
    place, distance = np.empty(int(_SPARE * room), np.int32), np.empty(int(_SPARE * room))
    sizes, total = np.zeros(len(reach), np.int64), 0
    pieces = [slice(*span) for span in spans(len(goals), _GOALS_PER_PIECE)]
    measured = in_threads(lambda piece: distances.rows(goals[piece], limit[piece]), pieces)
    with task("Measuring walks", len(goals)) as advance:
        for piece, (size, near, walk) in zip(pieces, measured, strict=True):
            stop = total + len(near)
            if stop > len(place):
                place, distance = _with_room(place[:total], 3 * stop // 2), _with_room(distance[:total], 3 * stop // 2)
            sizes[goals[piece]], place[total:stop], distance[total:stop] = size, near, walk
            total = stop
            advance(len(size))
    return Rows(starts_of(sizes), place[:total], distance[:total])


def _with_room(used: NDArray[Any], size: int) -> NDArray[Any]:
    larger = np.empty(size, used.dtype)
    larger[: len(used)] = used
    return larger


def _estimate_pairs(distances: Distances, goals: Ints, reach: Floats) -> float:
    if len(goals) <= _GOALS_PER_PIECE:
        return len(goals) * distances.shape[1]
    sample = np.linspace(0, len(goals) - 1, max(_GOALS_PER_PIECE // 2, len(goals) // 200)).astype(np.int64)
    return float(distances.rows(goals[sample], reach[sample])[0].mean()) * len(goals)


class RowCache:
    """Keeps the longest rows asked for so far. Longer rows than needed never change a result."""

    def __init__(self, distances: Distances) -> None:
        self._distances = distances
        self._reach = np.full(distances.shape[0], -1.0)
        self._rows: Rows | None = None
        self._lock = threading.Lock()

    def covering(self, reach: Floats) -> Rows:
        """Give rows that reach at least this far from each goal."""
        with self._lock:
            if self._rows is None or (reach > self._reach).any():
                wanted = np.maximum(reach, self._reach)
                self._rows = None  # frees the old rows before the new ones are built
                self._rows, self._reach = build_rows(self._distances, wanted), wanted
            return self._rows

    def forget(self) -> None:
        """Free the memory that the rows take."""
        with self._lock:
            self._rows, self._reach = None, np.full(len(self._reach), -1.0)

    def __reduce__(self) -> tuple[type["RowCache"], tuple[Distances]]:
        # Another process measures again: that is quicker than sending the rows.
        return RowCache, (self._distances,)


@dataclass(frozen=True, eq=False)
class SomePlaces:
    """The distances to the places that are `kept`, read from the rows of all the places."""

    whole: Distances
    measured: RowCache
    kept: Bools

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of goals and of places."""
        return self.whole.shape[0], int(self.kept.sum())

    def rows(self, goals: Ints, reach: Floats) -> tuple[Ints, Ints32, Floats]:
        """Give the sizes, places and distances of these goals' rows, each cut at its `reach`."""
        wanted = np.full(self.whole.shape[0], -1.0)
        wanted[goals] = reach
        return _cut(self.measured.covering(wanted), goals, reach, _renumbered(self.kept))

    def by_other_means(self, goal: int, reach: float) -> Floats:
        """Give the metres to every place that is kept."""
        return self.whole.by_other_means(goal, reach)[self.kept]


def rows_to_some(rows: Rows, kept: Bools) -> Rows:
    """Give the rows of only these places, which are numbered anew."""
    goals = len(rows.start) - 1
    sizes, place, distance = _cut(rows, np.arange(goals), np.full(goals, np.inf), _renumbered(kept))
    return Rows(starts_of(sizes), place, distance)


def _renumbered(kept: Bools) -> Ints32:
    return np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)


@kernel
def _cut(rows: Rows, goals: Ints, reach: Floats, new_number: Ints32) -> tuple[Ints, Ints32, Floats]:
    room = (rows.start[goals + 1] - rows.start[goals]).sum() + 1
    sizes, total = np.zeros(len(goals), np.int64), 0
    place, distance = np.empty(room, np.int32), np.empty(room)
    for row, goal in enumerate(goals):
        before, farthest = total, reach[row]
        for at in range(unsigned(rows.start[goal]), unsigned(rows.start[goal + 1])):
            number, walk = new_number[unsigned(rows.place[at])], rows.distance[at]
            place[unsigned(total)], distance[unsigned(total)] = number, walk
            total += (number >= 0) & (walk <= farthest)
        sizes[row] = total - before
    return sizes, place[:total], distance[:total]
