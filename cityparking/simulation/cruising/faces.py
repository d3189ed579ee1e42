"""Faces: what a driver thinks in. A face is the kerb that she passes between two junctions, or a car park."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cityparking.model.roads import Roads
from cityparking.model.rows import Rows
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Floats, Ints, Ints32, rank_within, starts_of
from cityparking.support.compiled import kernel
from cityparking.support.limits import require_memory

_SLOT_METRES = 5.5


class Faces(NamedTuple):
    """Places with the same block and sign that are passed on the same arcs. A place that no car reaches has none."""

    of_place: Ints  # or -1
    rank: Ints  # over places: its number within its face
    places: Ints  # over faces: how many it has
    slots: Ints
    pitch: Floats  # the metres from one slot to the next
    first_stop: Ints  # with the number of stops last
    stop_arc: Ints  # over stops: an arc that passes the face
    stop_hours: Floats  # over stops: the time from the start of that arc to the middle of the face
    home: Ints  # over faces: the arc of its first stop
    hours_left: Floats  # over faces: from its middle to the end of that arc


def faces_of(structure: Structure, roads: Roads) -> Faces:
    """Group the places."""
    places, place = places_of(structure), roads.pass_place
    arc = np.repeat(np.arange(len(roads.hours)), np.diff(roads.first_pass))
    reached, first_pass, passes = np.unique(place, return_index=True, return_counts=True)
    sign = places.signs.of_place[reached]
    key = np.column_stack((arc[first_pass], passes, places.first_of(structure.block)[reached], sign))
    of_place, rank = np.full(len(places), -1), np.zeros(len(places), np.int64)
    of_place[reached] = face = np.unique(key, axis=0, return_inverse=True)[1].ravel()
    by_face = np.argsort(face, kind="stable")
    rank[reached[by_face]] = rank_within(face[by_face])

    stops, stop = np.unique(of_place[place] * len(roads.hours) + arc, return_inverse=True)
    stop_face, stop_arc = np.divmod(stops, max(1, len(roads.hours)))
    stop_hours = np.bincount(stop, roads.pass_hours) / np.maximum(np.bincount(stop), 1)
    first_stop, count = starts_of(np.bincount(stop_face)), np.bincount(face)
    slots, home = np.bincount(face, places.capacity[reached]).astype(np.int64), stop_arc[first_stop[:-1]]
    pitch = np.minimum(_SLOT_METRES * (count - 1), roads.metres[home]) / np.maximum(slots - 1, 1)
    hours_left = roads.hours[home] - stop_hours[first_stop[:-1]]
    return Faces(of_place, rank, count, slots, pitch, first_stop, stop_arc, stop_hours, home, hours_left)


class Nearby(NamedTuple):
    """Each goal has an entry for each face in its row, from near to far. Four bytes hold a city's lengths exactly."""

    first_entry: Ints  # over goals
    face: Ints32  # over entries
    nearest: NDArray[np.float32]  # over entries: the metres to the face's nearest place
    first_walk: Ints  # over entries
    walk: NDArray[np.float32]  # for each entry, the metres to each of the face's places: `inf` beyond the row


def nearby_faces(rows: Rows, faces: Faces) -> Nearby:
    """Group the walks from each goal by face, so that a driver can look up the slot that she is passing."""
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
