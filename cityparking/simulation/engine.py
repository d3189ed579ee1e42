"""One run: drivers arrive in a given order and meet a mechanism's prices."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from cityparking.mechanisms.market import Arrival, History
from cityparking.mechanisms.prices import ArrivalPrices, BandPrices, GoalPrices, goal_prices, slot_prices
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.structure import Structure
from cityparking.simulation.boards import board_for, empty_levels
from cityparking.simulation.choice import Board, Street, Timetable, admit, post, release
from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import amounts
from cityparking.support.errors import CityParkingError
from cityparking.support.progress import task
from cityparking.support.threads import spans

_ARRIVALS_PER_CALL = 20_000  # so that Ctrl-C is heard


class Engine:
    """Runs one population on one structure, at any prices and in any order. Safe to share between threads."""

    def __init__(self, structure: Structure, population: Population) -> None:
        self.structure, self.population = structure, population
        self._drivers = preferences(structure, population)
        self._rows = rows_for(structure, self._drivers)
        self._times = _timetable(population)
        self._levels = empty_levels(structure)

    def prepare(self, prices: Any, needs: Collection[str]) -> Board | ArrivalPrices:
        """Check what a mechanism posted, once for any number of runs."""
        if callable(prices):
            at_each_arrival: ArrivalPrices = prices
            return at_each_arrival
        if (
            isinstance(prices, np.ndarray | list | tuple)
            and amounts("prices", prices, ndim=None, allow_inf=True).ndim == 2
        ):
            prices = goal_prices(prices, self.structure.n_goals, self.structure.n_slots)
        if isinstance(prices, GoalPrices) and not {"goal", "type"} & set(needs):
            raise CityParkingError("it priced by goal, which it did not declare: add 'goal' to its needs.")
        if isinstance(prices, BandPrices) and not self.population.has_departures:
            raise CityParkingError(
                "it priced by time band, but these drivers have no times: see market.has_departures."
            )
        return board_for(prices, self.structure, self._rows)

    def run(self, posted: Board | ArrivalPrices, order: Ints, *, name: str, needs: Collection[str] = ()) -> Outcome:
        """Let the drivers come in this order. With departures they come by the clock, and `order` settles ties."""
        if self.population.has_departures:
            order = order[np.argsort(self._times.arrival[order], kind="stable")]
        if isinstance(posted, Board):
            street = self._empty_street(posted)
            for first, stop in spans(len(order), _ARRIVALS_PER_CALL):
                admit(posted, street, self._drivers, self._times, order[first:stop])
        else:
            street = self._run_asking(posted, order, name, needs)
        outcome = Outcome(
            name=name,
            structure=self.structure,
            population=self.population,
            slot=street.slot,
            walk=street.walk,
            paid=street.paid,
            prices=posted.price.copy() if isinstance(posted, Board) and _is_fixed(posted) else self._mean_paid(street),
            order=order,
        )
        if isinstance(posted, Board) and len(posted.band_start):
            return replace(
                outcome, band_starts=posted.band_start[:-1].copy(), band_prices=posted.band_price[posted.place].T
            )
        return outcome

    def _empty_street(self, board: Board) -> Street:
        drivers, places = len(self.population), len(board.first_slot) - 1
        street = Street(
            free=np.ones(self.structure.n_slots, np.bool_),
            cheapest=np.empty(places, np.int64),
            offer=np.empty(places),
            level=self._levels.copy(),
            slot=np.full(drivers, -1),
            walk=np.full(drivers, np.nan),
            paid=np.zeros(drivers),
            departed=np.zeros(1, np.int64),
        )
        post(board, street, np.arange(places))
        return street

    def _run_asking(self, ask: ArrivalPrices, order: Ints, name: str, needs: Collection[str]) -> Street:
        board = board_for(0.0, self.structure, self._rows)
        street, places = self._empty_street(board), np.arange(len(board.first_slot) - 1)
        with task(f"Arrivals under {name}", len(order)) as advance:
            for turn, driver in enumerate(order):
                if self.population.has_departures:
                    release(board, street, self._times, self._times.arrival[driver])
                arrival = self._arrival(driver, order[:turn], street, needs)
                board.price[:] = slot_prices(ask(arrival), self.structure.n_slots)
                post(board, street, places)
                admit(board, street, self._drivers, self._times, order[turn : turn + 1])
                advance(1)
        return street

    def _arrival(self, driver: int, before: Ints, street: Street, needs: Collection[str]) -> Arrival:
        goal, walk, cost = self.population.goal, self.population.max_walk, self.population.cost_per_metre
        history = her_type = None
        if "history" in needs:
            walks, costs = (None if each is None else each[before] for each in (walk, cost))
            history = History(goal[before], walks, costs, street.slot[before])
        if "type" in needs:
            her_type = (None if walk is None else float(walk[driver]), None if cost is None else float(cost[driver]))
        return Arrival(
            free=street.free.copy(),
            time=float(self._times.arrival[driver]) if self.population.has_departures else None,
            _goal=int(goal[driver]) if "goal" in needs or "type" in needs else None,
            _type=her_type,
            _history=history,
        )

    def _mean_paid(self, street: Street) -> Floats:
        parked = street.slot >= 0
        paid, periods = (
            np.bincount(street.slot[parked], each[parked], self.structure.n_slots)
            for each in (street.paid, self._times.stay)
        )
        mean: Floats = np.divide(paid, periods, out=np.full(len(paid), np.nan), where=periods > 0)
        return mean


def _is_fixed(board: Board) -> bool:
    return not (board.by_goal or len(board.surcharge) or len(board.band_start))


def _timetable(population: Population) -> Timetable:
    if population.arrival is None or population.stay is None:
        return Timetable(np.zeros(len(population)), np.ones(len(population)), np.empty(0, np.int64), np.empty(0))
    leaves_at = population._times()[1]
    leaving = np.argsort(leaves_at, kind="stable")
    return Timetable(np.array(population.arrival), np.array(population.stay), leaving, leaves_at[leaving])
