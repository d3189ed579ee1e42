"""A day on which some drivers have no app: laying it out for the loops, and running it."""

import threading
from typing import NamedTuple, cast
from weakref import WeakKeyDictionary

import numpy as np

from cityparking.model.driver import drivers_on
from cityparking.model.outcome import Outcome, searches_of
from cityparking.model.places import Places
from cityparking.model.population import Population, must_search
from cityparking.model.rows import Rows
from cityparking.model.searches import Searches, hourly_search_costs
from cityparking.model.structure import Structure, places_of
from cityparking.simulation.boards import PriceBoard, empty_levels
from cityparking.simulation.cruising.directions import Directions, directions_to
from cityparking.simulation.cruising.faces import Faces, Nearby, faces_of, nearby_faces
from cityparking.simulation.cruising.traffic import move_traffic
from cityparking.simulation.cruising.usual import Expected, Usual, after_a_day, expected_from, nothing_learned
from cityparking.simulation.cruising.world import World, no_traffic
from cityparking.simulation.slots import RunState
from cityparking.support.arrays import Floats, Ints, starts_of

_REACH_STEP = 100.0  # metres: every day measures as far, so that few days have to measure again


class _Streets(NamedTuple):
    faces: Faces
    directions: Directions
    rows: Rows
    nearby: Nearby


_laid_out: WeakKeyDictionary[Places, _Streets] = WeakKeyDictionary()
_laying_out = threading.Lock()


def _streets_of(structure: Structure, reach: float) -> _Streets:
    """Give what all the days on a structure share."""
    places = places_of(structure)
    with _laying_out:
        roads, known = places.roads, _laid_out.get(places)
        rows = places.rows.covering(np.full(structure.n_goals, np.ceil(reach / _REACH_STEP) * _REACH_STEP))
        if known is None or known.rows is not rows:
            faces = known.faces if known else faces_of(structure, roads)
            directions = known.directions if known else directions_to(faces, roads)
            known = _laid_out[places] = _Streets(faces, directions, rows, nearby_faces(rows, faces))
        return known


class Expectation(NamedTuple):
    """What the drivers of one day had learned before it, with what it takes to learn from that day."""

    usual: Usual
    faces: Faces
    open_slots: Floats


def learned_by_the_end(day: Outcome, usual: Usual | None = None) -> Usual:
    """Add a day on which some drivers cruised to what is `usual`, which by default is what they expected of it."""
    expected, faces, open_slots = cast("Searches", searches_of(day)).expected
    return after_a_day(usual or expected, day, faces, open_slots)


class Cruising:
    """Some drivers have the app, and the others look for a slot."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self.structure, self.population = structure, population
        self.drivers = drivers_on(structure, population)
        self.streets = _streets_of(structure, float(self.drivers.reach.max()))
        self.rows = self.streets.rows
        self.search_cost = hourly_search_costs(structure, population)

    def start(self, board: PriceBoard, state: RunState, usual: Usual | None) -> "_Run":
        """Begin a run. Without `usual`, drivers expect every slot to be free."""
        return _Run(self, board, state, usual)


class _Run:
    def __init__(self, way: Cruising, board: PriceBoard, state: RunState, usual: Usual | None) -> None:
        structure, population, (faces, directions, _, nearby) = way.structure, way.population, way.streets
        self._places = places_of(structure)
        face = faces.of_place[self._places.of_slot]
        open_slots = np.bincount(face + 1, board.price < np.inf, len(faces.home) + 1)[1:].astype(np.float64)
        usual = usual or nothing_learned(open_slots, len(self._places), max(24, int(way.drivers.arrival.max()) + 1))
        self._expectation, expected = Expectation(usual, faces, open_slots), expected_from(usual, open_slots)
        self._world = World(
            roads=self._places.roads,
            faces=faces,
            directions=directions,
            nearby=nearby,
            expected=expected,
            board=board,
            posted=np.empty(len(self._places)),
            typical=np.empty(len(faces.home), np.int64),
            usual_surcharge=np.zeros_like(expected.chance),
            drivers=way.drivers,
            has_app=~must_search(population),
            search_cost=way.search_cost,
        )
        self.reprice()
        if len(board.surcharge):
            self._world.usual_surcharge[:] = _usual_surcharge(board, structure, self._world.typical, expected)
        self._traffic = no_traffic(self._world, state)

    def reprice(self) -> None:
        """Let drivers know the prices that are now on the board."""
        world, face = self._world, self._world.faces.of_place
        world.posted[:] = np.minimum.reduceat(world.board.price, self._places.first_slot[:-1])
        order = np.lexsort((world.posted, face))[(face < 0).sum() :]
        are_open = np.bincount(face[order], world.posted[order] < np.inf).astype(np.int64)
        world.typical[:] = order[starts_of(world.faces.places)[:-1] + are_open // 2]

    def admit(self, arriving: Ints) -> None:
        """Let these drivers arrive, in this order."""
        self._move(arriving, 0.0)

    def run_until(self, now: float) -> None:
        """Move time on."""
        self._move(np.empty(0, np.int64), float(now))

    def finish(self) -> Searches:
        """Let the last searches end."""
        self.run_until(np.finfo(np.float64).max)
        traffic = self._traffic
        legs = traffic.legs.take(np.arange(traffic.leg_count[0]))
        return Searches(
            traffic.hours, traffic.hours * self._world.search_cost, traffic.gave_up, legs, self._expectation
        )

    def _move(self, arriving: Ints, until: float) -> None:
        while True:
            came, is_done = move_traffic(self._world, self._traffic, arriving, until)
            if is_done:
                return
            more_room = self._traffic.legs.take(np.tile(np.arange(self._traffic.leg_count[0]), 2))
            arriving, self._traffic = arriving[came:], self._traffic._replace(legs=more_room)


def _usual_surcharge(board: PriceBoard, structure: Structure, typical: Ints, expected: Expected) -> Floats:
    block = board.block[typical]
    size = np.bincount(structure.block)[block]
    taken = np.clip(np.rint((1 - expected.free) * size), 0, size - 1).astype(np.int64)
    return np.asarray(board.surcharge[empty_levels(structure)[block] + taken])
