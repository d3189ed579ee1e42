"""The driving network, as arrays. An arc is a road in one direction, and none of them traps a car."""

from typing import NamedTuple

from cityparking.support.arrays import Floats, Ints


class Roads(NamedTuple):
    """Arcs, the turns that are allowed from one to the next, and the places that each passes, in order."""

    road: Ints  # over arcs: its row of the city's roads
    metres: Floats  # over arcs
    hours: Floats  # over arcs: the time that a searching car takes
    first_next: Ints  # over arcs, with the number of turns last
    next: Ints  # over turns: the arc that it leads to
    turn_hours: Floats  # over turns: above 0 only for turning round
    first_pass: Ints  # over arcs, with the number of passes last
    pass_place: Ints  # over passes
    pass_hours: Floats  # over passes: the time from the start of the arc
    approach: float  # metres before her first choice at which a driver starts to look
    search_minute: float  # metres of walking that cost her as much as a minute's search
    longest_search: float  # hours
