"""Modelled drivers, and how a day of them is drawn."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cityparking.demand.elsewhere import VisitValue
from cityparking.demand.laws import Bell
from cityparking.demand.residents import RESIDENT, Residents
from cityparking.model.behaviour import PAPERS_BEHAVIOUR, Behaviour, HourlyTable
from cityparking.model.doors import Doors
from cityparking.model.population import Distribution, Origin, Population, who_has_the_app
from cityparking.model.subsets import joined
from cityparking.model.valuations import VALUATIONS, ValuationName
from cityparking.support.arrays import Bools, Floats, Ints

_TASTES = 10**9


class Purpose(NamedTuple):
    """A kind of trip: its share of each goal's drivers, and when and how long they park, in hours."""

    name: str
    share: Floats
    arrival: Bell
    stay: Bell


class Habits(NamedTuple):
    """The share of visitors who ignore time limits, and that of all drivers who pay."""

    overstay_share: float
    paying_share: float

    def draw(self, purpose: NDArray[np.str_], rng: np.random.Generator) -> dict[str, Bools]:
        """Draw who does. Commuters are regulars, and come too often to risk a fine."""
        return {
            "regular": purpose == "work",
            "overstays": (rng.random(len(purpose)) < self.overstay_share) & (purpose != "work"),
            "pays": rng.random(len(purpose)) < self.paying_share,
        }


@dataclass(frozen=True, eq=False)
class Modelled(Distribution):
    """Independent drivers: a goal by weight, a private number by one law, and times by purpose if there are any."""

    valuation: ValuationName
    drivers: int
    goal_value: Floats | float
    weight: Floats
    private: Bell
    purposes: tuple[Purpose, ...] = ()
    doors: Doors | None = None
    visit_value: VisitValue | None = None
    behaviour: Behaviour = PAPERS_BEHAVIOUR
    app_share: float = 1.0
    prices: HourlyTable | None = None
    habits: Habits | None = None
    usual_walk: Floats | None = None  # over goals
    residents: Residents | None = None  # they are beside the `drivers`

    @property
    def origin(self) -> Origin:
        """Where its drivers come from."""
        return Origin("modelled")

    @property
    def rates(self) -> Floats:
        """Array over goals: how many drivers each draws, in any unit."""
        return self.weight

    @property
    def has_drivers(self) -> Bools:
        """Array over goals: whether anyone ever parks for each."""
        return (self.weight > 0) | (False if self.residents is None else self.residents.cars > 0)

    def on_other_goals(self, goal: Ints, goals: int) -> Self:
        """Give each goal's drivers to the new `goal` that stands for it, and drop those of -1."""
        purposes = [each._replace(share=self._merged(each.share, goal, goals)) for each in self.purposes]
        weight = np.bincount(goal + 1, self.weight, goals + 1)[1:].astype(np.float64)
        usual_walk = None if self.usual_walk is None else self._merged(self.usual_walk, goal, goals)
        residents = self.residents
        if residents is not None:
            residents = residents._replace(cars=np.bincount(goal + 1, residents.cars, goals + 1)[1:].astype(np.float64))
        return replace(self, weight=weight, purposes=tuple(purposes), usual_walk=usual_walk, residents=residents)

    def _merged(self, values: Floats, goal: Ints, goals: int) -> Floats:
        total, weight = (np.bincount(goal + 1, each, goals + 1)[1:] for each in (self.weight * values, self.weight))
        return np.asarray(total / np.where(weight > 0, weight, 1))

    def draw(self, rng: np.random.Generator) -> Population:
        """Draw a day."""
        goal = rng.choice(len(self.weight), size=self.drivers, p=self.weight / self.weight.sum())
        private = self.private.at(rng.random(self.drivers))
        if not self.purposes:
            return self.population(goal, private, {})
        shares = np.cumsum([purpose.share for purpose in self.purposes], axis=0)[:-1, goal]
        kind = (rng.random(self.drivers) >= shares).sum(axis=0)
        return self.with_residents(self.day(goal, private, kind, rng.random(self.drivers), rng), rng)

    def with_residents(self, others: Population, rng: np.random.Generator) -> Population:
        """Put any residents before a day's other drivers. Neither's number changes what is drawn for the other."""
        if self.residents is None:
            return others
        return joined([self.day_of_residents(self.residents, rng.spawn(1)[0]), others])

    def day_of_residents(self, residents: Residents, rng: np.random.Generator) -> Population:
        """Draw residents, with a row for each stay."""
        home, car, arrival, stay = residents.stays(rng)
        cost = self.private.at(rng.random(len(home)))[car]
        columns = {"arrival": arrival, "stay": stay, "purpose": RESIDENT, "own_value": cost * residents.far_off}
        taste = rng.integers(_TASTES, size=len(home))[car] if self.behaviour.taste else None
        has_app = who_has_the_app(len(home), self.app_share, rng)
        of_a_car = {"resident": np.ones(len(car), np.bool_), "taste": taste}
        return self.population(
            home[car], cost, columns | of_a_car | {"has_app": None if has_app is None else has_app[car]}
        )

    def day(
        self, goal: Ints, private: Floats, kind: Ints, arrival_quantile: Floats, rng: np.random.Generator
    ) -> Population:
        """Give drivers of known purposes their times, and any values and tastes of their own."""
        arrival, stay = np.empty(len(goal)), rng.random(len(goal))
        for index, purpose in enumerate(self.purposes):
            chosen = kind == index
            arrival[chosen], stay[chosen] = purpose.arrival.at(arrival_quantile[chosen]), purpose.stay.at(stay[chosen])
        names = np.array([purpose.name for purpose in self.purposes])
        columns: dict[str, Any] = {"arrival": arrival, "stay": stay, "purpose": names[kind]}
        if self.habits is not None:
            columns |= self.habits.draw(names[kind], rng)
        felt = self.behaviour.felt(private, columns.get("regular"))
        columns |= self._values_and_tastes(stay, felt, None if self.usual_walk is None else self.usual_walk[goal], rng)
        # This is drawn last, so that the same seed gives the same drivers at every share.
        return self.population(goal, private, columns | {"has_app": who_has_the_app(len(goal), self.app_share, rng)})

    def with_app_share(self, app_share: float) -> Self:
        """Give the same days, with this share of drivers who have the app."""
        return replace(self, app_share=app_share)

    def numbers_for(self, stay: Floats, regular: Bools | None, rng: np.random.Generator) -> dict[str, Any]:
        """Draw the private numbers, values and tastes of drivers who were seen to park, and so mind no usual walk."""
        private = self.private.at(rng.random(len(stay)))
        usual_walk = None if self.usual_walk is None else np.full(len(stay), self.usual_walk.max())
        columns = self._values_and_tastes(stay, self.behaviour.felt(private, regular), usual_walk, rng)
        return {VALUATIONS[self.valuation].private_number: private} | columns

    def _values_and_tastes(
        self, stay: Floats, private: Floats, usual_walk: Floats | None, rng: np.random.Generator
    ) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        if self.visit_value is not None:
            cost, _ = VALUATIONS[self.valuation].cost_and_reach(np.ones(len(stay)), private)
            columns["own_value"] = self.visit_value.draw(stay, cost, usual_walk, rng)
        if self.behaviour.taste:
            columns["taste"] = rng.integers(_TASTES, size=len(stay))
        return columns

    def population(self, goal: Ints, private: Floats, columns: dict[str, Any]) -> Population:
        """Put drivers together."""
        columns = columns | {VALUATIONS[self.valuation].private_number: private}
        return Population(goal, self.goal_value, **columns, _doors=self.doors, _behaviour=self.behaviour)

    def stored(self) -> dict[str, Any]:
        """Give what a file keeps."""
        purposes = [
            {"name": name, "share": share, "arrival": arrival._asdict(), "stay": stay._asdict()}
            for name, share, arrival, stay in self.purposes
        ]
        return {
            "drivers": self.drivers,
            "weight": self.weight,
            "private": self.private._asdict(),
            "purposes": purposes,
            "app_share": self.app_share,
            "visit_value": None if self.visit_value is None else self.visit_value._asdict(),
            "habits": None if self.habits is None else self.habits._asdict(),
            "usual_walk": self.usual_walk,
            "residents": None if self.residents is None else self.residents._asdict(),
        }
