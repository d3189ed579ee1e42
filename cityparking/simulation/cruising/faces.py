"""Faces: what a driver thinks in. A face is the kerb that she passes between two junctions, or a car park."""

from typing import NamedTuple

import numpy as np

from cityparking.model.roads import Roads
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Floats, Ints, rank_within, starts_of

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
    sign = places.rules.sign[reached] if len(places.rules.sign) else 0 * reached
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
