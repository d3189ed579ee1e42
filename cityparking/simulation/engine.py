"""One run: drivers arrive in a given order and meet a mechanism's prices."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, Protocol, TypeAlias

import numpy as np

from cityparking.mechanisms.market import Arrival, ArrivalPrices, History, NotApplicableError
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population, anyone_cruises, private_numbers
from cityparking.model.prices import (
    TYPICAL_STAY,
    BandPrices,
    GoalPrices,
    PriceArray,
    UpdatedPrices,
    goal_prices,
    market_unit,
    slot_prices,
    unit_to_charge,
)
from cityparking.model.rows import Rows
from cityparking.model.searches import Searches
from cityparking.model.structure import Structure
from cityparking.model.valuations import VALUATIONS
from cityparking.simulation.boards import PriceBoard, board_for, empty_levels
from cityparking.simulation.by_app import ByApp
from cityparking.simulation.cruising.usual import Usual
from cityparking.simulation.cruising.way import Cruising
from cityparking.simulation.one_shot import OneShot
from cityparking.simulation.slots import RunState, empty_state, update_offers
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.checks import amounts
from cityparking.support.errors import CityParkingError
from cityparking.support.progress import task
from cityparking.support.threads import spans

Prepared: TypeAlias = PriceBoard | UpdatedPrices | ArrivalPrices
_ARRIVALS_PER_CALL = 20_000  # so that Ctrl-C is heard


class Run(Protocol):
    """One run in progress. It gives out slots with `park`, and frees those of the drivers who leave."""

    def admit(self, arriving: Ints, /) -> None:
        """Let these drivers arrive, in this order."""

    def run_until(self, now: float, /) -> None:
        """Move time on."""

    def reprice(self) -> None:
        """Take note that the prices on the board have changed."""

    def finish(self) -> Searches | None:
        """Let the last searches end, and give them all, if there were any."""


class WayOfChoosing(Protocol):
    """How drivers find their slots.

    Attributes:
        rows: The walks to every slot that a driver may take.
    """

    rows: Rows

    def start(self, board: PriceBoard, state: RunState, usual: Usual | None, /) -> Run:
        """Begin a run, whose drivers have learned what is `usual`."""


class Engine:
    """Runs one population on one structure, at any prices and in any order. Safe to share between threads."""

    def __init__(
        self,
        structure: Structure,
        population: Population,
        way: Callable[[Structure, Population], WayOfChoosing] | None = None,
    ) -> None:
        self.structure, self.population = structure, population
        self._way = (way or _way_for(population))(structure, population)
        # Without times, all come at once.
        self._arrival = np.zeros(len(population)) if population.arrival is None else population.arrival
        self._levels = empty_levels(structure)

    def prepare(self, prices: Any, needs: Collection[str]) -> Prepared:
        """Check what a mechanism posted, once for any number of runs."""
        if isinstance(prices, UpdatedPrices):
            return prices
        if callable(prices):
            at_each_arrival: ArrivalPrices = prices
            return at_each_arrival
        if isinstance(prices, PriceArray) and prices.ndim == 1:
            return self._with_unit(prices)
        if (
            isinstance(prices, np.ndarray | list | tuple)
            and amounts("prices", prices, ndim=None, allow_inf=True).ndim == 2
        ):
            prices = goal_prices(prices, self.structure.n_goals, self.structure.n_slots)
        if isinstance(prices, GoalPrices) and not {"goal", "type"} & set(needs):
            raise CityParkingError("it priced by goal, which it did not declare: add 'goal' to its needs.")
        if isinstance(prices, GoalPrices) and anyone_cruises(self.population):
            raise NotApplicableError("it prices by the driver's goal, which only an app can show")
        if isinstance(prices, BandPrices) and not self.population.has_departures:
            raise CityParkingError(
                "it priced by time band, but these drivers have no times: see market.has_departures."
            )
        return board_for(prices, self.structure, self._way.rows)

    def adopt(self, posted: Prepared) -> Prepared:
        """Take over prices that were prepared for other drivers, who may not walk as far."""
        return posted._replace(rows=self._way.rows) if isinstance(posted, PriceBoard) else posted

    def run(
        self,
        posted: Prepared,
        order: Ints,
        *,
        name: str,
        needs: Collection[str] = (),
        usual: Usual | None = None,
    ) -> Outcome:
        """Let the drivers come in this order. With departures they come by the clock, and `order` settles ties."""
        order = order[np.argsort(self._arrival[order], kind="stable")]
        if isinstance(posted, PriceBoard):
            state = empty_state(posted, self._levels, len(self.population))
            run = self._way.start(posted, state, usual)
            for first, stop in spans(len(order), _ARRIVALS_PER_CALL):
                run.admit(order[first:stop])
        elif isinstance(posted, UpdatedPrices):
            state, run = self._run_updating(posted, order, name, usual)
        else:
            state, run = self._run_asking(posted, order, name, needs, usual)
        searches = run.finish()
        outcome = Outcome(
            name=name,
            structure=self.structure,
            population=self.population,
            slot=state.slot,
            walk=state.walk,
            paid=state.paid,
            prices=posted.price.copy()
            if isinstance(posted, PriceBoard) and _is_fixed(posted)
            else self._mean_paid(state),
            order=order,
            _searches=searches,
            _stay=state.stay,
            _is_priced_out=state.is_priced_out,
        )
        if isinstance(posted, PriceBoard) and len(posted.charges.band_start):
            starts, prices = posted.charges.band_start[:-1].copy(), posted.charges.band_price.T[:, posted.place]
            return replace(outcome, band_starts=starts, band_prices=prices)
        return outcome

    def _with_unit(self, prices: PriceArray) -> PriceBoard:
        usual = market_unit(departures=self.population.has_departures)
        unit, checked = unit_to_charge(prices, usual), slot_prices(prices, self.structure.n_slots)
        if (unit, usual) == ("hour", "visit"):
            checked *= TYPICAL_STAY
        return board_for(checked, self.structure, self._way.rows).charged(
            once_a_visit=(unit, usual) == ("visit", "hour")
        )

    def _run_updating(self, posted: UpdatedPrices, order: Ints, name: str, usual: Usual | None) -> tuple[RunState, Run]:
        def board_at(moment: float, free: Bools) -> PriceBoard:
            return board_for(posted.given(moment, free), self.structure, self._way.rows)

        by_clock, later = self.population.has_departures, posted.moments[1:]
        first, *others = np.split(
            order, np.searchsorted(self._arrival[order] if by_clock else np.arange(len(order)), later)
        )
        board = board_at(0.0, np.ones(self.structure.n_slots, np.bool_))._replace(lowest=0.0)
        state = empty_state(board, self._levels, len(self.population))
        run = self._way.start(board, state, usual)
        run.admit(first)
        with task(f"Updating the prices of {name}", len(later)) as advance:
            for moment, arriving in zip(later.tolist(), others, strict=True):
                run.run_until(moment if by_clock else 0.0)
                updated = board_at(moment, state.free.copy())
                board.price[:], board.charges.band_price[:] = updated.price, updated.charges.band_price
                update_offers(board, state, np.arange(len(state.offer)))
                run.reprice()
                run.admit(arriving)
                advance(1)
        return state, run

    def _run_asking(
        self, ask: ArrivalPrices, order: Ints, name: str, needs: Collection[str], usual: Usual | None
    ) -> tuple[RunState, Run]:
        board = board_for(0.0, self.structure, self._way.rows)
        state, places = empty_state(board, self._levels, len(self.population)), np.arange(len(board.first_slot) - 1)
        run = self._way.start(board, state, usual)
        with task(f"Arrivals under {name}", len(order)) as advance:
            for turn, driver in enumerate(order):
                run.run_until(self._arrival[driver])
                arrival = self._as_seen(driver, order[:turn], state, needs)
                board.price[:] = slot_prices(ask(arrival), self.structure.n_slots)
                update_offers(board, state, places)
                run.reprice()
                run.admit(order[turn : turn + 1])
                advance(1)
        return state, run

    def _as_seen(self, driver: int, before: Ints, state: RunState, needs: Collection[str]) -> Arrival:
        population = self.population
        name, private = VALUATIONS[population.valuation].private_number, private_numbers(population)
        history = None
        if "history" in needs:
            numbers = {each.private_number: None for each in VALUATIONS.values()} | {name: private[before]}
            history = History(goal=population.goal[before], slot=state.slot[before], **numbers)
        return Arrival(
            free=state.free.copy(),
            time=float(self._arrival[driver]) if population.has_departures else None,
            _goal=int(population.goal[driver]) if "goal" in needs or "type" in needs else None,
            _type={name: float(private[driver])} if "type" in needs else None,
            _history=history,
        )

    def _mean_paid(self, state: RunState) -> Floats:
        parked = state.slot >= 0
        stay = state.stay if self.population.has_departures else np.ones(len(parked))
        paid, periods = (
            np.bincount(state.slot[parked], each[parked], self.structure.n_slots) for each in (state.paid, stay)
        )
        mean: Floats = np.divide(paid, periods, out=np.full(len(paid), np.nan), where=periods > 0)
        return mean


def _way_for(population: Population) -> Callable[[Structure, Population], WayOfChoosing]:
    if not population.has_departures:
        return OneShot
    return Cruising if anyone_cruises(population) else ByApp


def _is_fixed(board: PriceBoard) -> bool:
    """Say whether each slot has one price in the market's unit."""
    return not (board.charges.once_a_visit or board.by_goal or len(board.surcharge) or len(board.charges.band_start))
