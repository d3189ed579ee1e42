"""The walks from each goal, grouped by face, so that a driver can look up the slot that she is passing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cityparking.model.rows import Rows
from cityparking.simulation.cruising.faces import Faces
from cityparking.support.arrays import Ints, Ints32, starts_of
from cityparking.support.compiled import kernel
from cityparking.support.limits import require_memory


class Nearby(NamedTuple):
    """Each goal has an entry for each face in its row, from near to far. Four bytes hold a city's lengths exactly."""

    first_entry: Ints  # over goals
    face: Ints32  # over entries
    nearest: NDArray[np.float32]  # over entries: the metres to the face's nearest place
    first_walk: Ints  # over entries
    walk: NDArray[np.float32]  # for each entry, the metres to each of the face's places: `inf` beyond the row


def nearby_faces(rows: Rows, faces: Faces) -> Nearby:
    """Regroup the rows."""
    entries, walks = _count(rows, faces)
    first_entry, count = starts_of(entries), int(entries.sum())
    require_memory(4.0 * walks + 16.0 * count, "The walks for cruising drivers", "Cut out a district with --bbox.")
    by_entry = np.empty(count, np.int32), np.empty(count, np.float32), np.empty(count, np.int64)
    nearby = Nearby(first_entry, *by_entry, np.full(walks, np.inf, np.float32))
    _fill(rows, faces, nearby)
    return nearby


@kernel
def _count(rows: Rows, faces: Faces) -> tuple[Ints, int]:
    entries, walks, met_from = np.zeros(len(rows.start) - 1, np.int64), 0, np.full(len(faces.home), -1)
    for goal in range(len(entries)):
        for at in range(rows.start[goal], rows.start[goal + 1]):
            face = faces.of_place[rows.place[at]]
            if face >= 0 and met_from[face] != goal:
                met_from[face] = goal
                entries[goal] += 1
                walks += faces.places[face]
    return entries, walks


@kernel
def _fill(rows: Rows, faces: Faces, nearby: Nearby) -> None:
    entry, walks, entry_of = 0, 0, np.full(len(faces.home), -1)
    for goal in range(len(rows.start) - 1):
        for at in range(rows.start[goal], rows.start[goal + 1]):
            face = faces.of_place[rows.place[at]]
            if face < 0:
                continue
            if entry_of[face] < nearby.first_entry[goal]:
                nearby.face[entry], nearby.nearest[entry], nearby.first_walk[entry] = face, rows.distance[at], walks
                entry_of[face] = entry
                entry, walks = entry + 1, walks + faces.places[face]
            nearby.walk[nearby.first_walk[entry_of[face]] + faces.rank[rows.place[at]]] = rows.distance[at]
