"""The quickest way to each face from every arc near it.

A full table of faces by arcs would not fit a large city. So the arcs are numbered in pages, and a face keeps only the
pages that hold an arc within a few minutes of it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from cityparking.model.roads import Roads
from cityparking.simulation.cruising.faces import Faces
from cityparking.support.arrays import Floats, Ints, Ints32, starts_of
from cityparking.support.compiled import formula, kernel
from cityparking.support.heap import pop, push
from cityparking.support.limits import require_memory
from cityparking.support.progress import task
from cityparking.support.threads import in_threads, spans

_FARTHEST = 5 / 60  # hours
_STEPS_AN_HOUR = 36_000
_TOO_FAR = 2**16 - 1
_PAGE = 32
_FACES_A_PIECE = 256


class Directions(NamedTuple):
    """For each face, the time from the end of an arc to its middle, and the turn to take there."""

    number: Ints32  # over arcs: neighbours have close numbers
    page: Ints32  # faces x pages of numbers: a row of `steps`, where row 0 is out of reach
    steps: NDArray[np.uint16]  # a row a page
    turn: NDArray[np.uint8]  # a row a page: which of the arc's turns
    first_before: Ints  # over arcs
    before: Ints  # the turns that lead to each arc
    arc_of_turn: Ints  # the arc that each turn leaves


@formula
def hours_to(directions: Directions, arc: int, face: int) -> float:
    """Give the time from the end of an arc to the middle of a face, or `inf` if it is far."""
    page, at = divmod(np.uint32(directions.number[arc]), np.uint32(_PAGE))
    steps = directions.steps[directions.page[face, page], at]
    return np.inf if steps == _TOO_FAR else float(steps * (1 / _STEPS_AN_HOUR))


@formula
def turn_towards(directions: Directions, roads: Roads, arc: int, face: int) -> int:
    """Give the turn to take at the end of an arc, which must be near the face."""
    page, at = divmod(np.uint32(directions.number[arc]), np.uint32(_PAGE))
    return int(roads.first_next[arc] + directions.turn[directions.page[face, page], at])


def directions_to(faces: Faces, roads: Roads) -> Directions:
    """Search backwards from every face."""
    arcs, count = len(roads.hours), len(faces.home)
    pages = arcs // _PAGE + 1
    require_memory(4.0 * count * pages, f"The ways to {count:,} kerbs and car parks", "Cut out a district with --bbox.")
    turns = csr_array((np.ones(len(roads.next)), roads.next, roads.first_next), shape=(arcs, arcs))
    empty = Directions(
        number=np.argsort(reverse_cuthill_mckee(turns) if arcs else []).astype(np.int32),
        page=np.zeros((count, pages), np.int32),
        steps=np.full((1, _PAGE), _TOO_FAR, np.uint16),
        turn=np.zeros((1, _PAGE), np.uint8),
        first_before=starts_of(np.bincount(roads.next, minlength=arcs)),
        before=np.argsort(roads.next, kind="stable"),
        arc_of_turn=np.repeat(np.arange(arcs), np.diff(roads.first_next)),
    )
    steps, turn, used, pieces = [empty.steps], [empty.turn], 0, spans(count, _FACES_A_PIECE)
    found = in_threads(lambda piece: _fill_pages(empty, faces, roads, *piece), pieces)
    with task("Finding the ways to the slots", count) as advance:
        for (first, stop), (more_steps, more_turns) in zip(pieces, found, strict=True):
            empty.page[first:stop] += used * (empty.page[first:stop] > 0)
            steps.append(more_steps.copy())
            turn.append(more_turns.copy())
            used += len(more_steps)
            advance(stop - first)
    return empty._replace(steps=np.vstack(steps), turn=np.vstack(turn))


@kernel
def _fill_pages(
    directions: Directions, faces: Faces, roads: Roads, first: int, stop: int
) -> tuple[NDArray[np.uint16], NDArray[np.uint8]]:
    """Give the pages of some faces, and enter their numbers, which start at 1."""
    shape, used = ((stop - first) * directions.page.shape[1], _PAGE), 0
    steps, turn = np.empty(shape, np.uint16), np.empty(shape, np.uint8)
    hours, is_settled = np.empty(len(roads.hours)), np.empty(len(roads.hours), np.bool_)
    keys, items = np.empty(2 * len(roads.next) + 1), np.empty(2 * len(roads.next) + 1, np.int32)
    for face in range(first, stop):
        hours[:], is_settled[:], waiting = _FARTHEST, False, 0
        for at in range(faces.first_stop[face], faces.first_stop[face + 1]):
            middle = min(faces.stop_hours[at], _FARTHEST / 2)
            waiting = _reach_from_before(directions, roads, faces.stop_arc[at], middle, hours, keys, items, waiting)
        while waiting:
            time, taken = keys[0], items[0]
            arc, waiting = directions.arc_of_turn[taken], pop(keys, items, waiting)
            if is_settled[arc]:
                continue
            is_settled[arc] = True
            page, at = divmod(directions.number[arc], _PAGE)
            if directions.page[face, page] == 0:
                steps[used], turn[used] = _TOO_FAR, 0
                used += 1
                directions.page[face, page] = used
            row = directions.page[face, page] - 1
            steps[row, at], turn[row, at] = round(time * _STEPS_AN_HOUR), taken - roads.first_next[arc]
            waiting = _reach_from_before(directions, roads, arc, time + roads.hours[arc], hours, keys, items, waiting)
    return steps[:used], turn[:used]


@formula
def _reach_from_before(
    directions: Directions,
    roads: Roads,
    arc: int,
    time: float,
    hours: Floats,
    keys: Floats,
    items: Ints32,
    waiting: int,
) -> int:
    """Queue the turns into an arc whose start is `time` from the face, if they are the quickest way on so far."""
    for at in range(directions.first_before[arc], directions.first_before[arc + 1]):
        turn = directions.before[at]
        earlier, longer = directions.arc_of_turn[turn], time + roads.turn_hours[turn]
        if longer < hours[earlier]:
            hours[earlier], waiting = longer, push(keys, items, waiting, longer, turn)
    return waiting
