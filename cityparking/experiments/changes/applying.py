"""Carrying a plan out: from a town's slots, signs and prices before it to those after it."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from functools import cache, partial
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from cityparking.city.city import City, data_of
from cityparking.city.permits import ANY_RESIDENT, zones_of_homes
from cityparking.city.rates import fees_by_minute, with_fees
from cityparking.city.rule_texts import (
    MINUTES_A_DAY,
    NEVER,
    hours_in_words,
    limit_in_words,
    limits_of,
    minutes_of,
    runs_of,
    signs_at,
)
from cityparking.city.selection import Picked, picked_slots, slots_of_others
from cityparking.experiments.changes.hourly_prices import by_the_hour, read_hourly, reformed, under_tariff
from cityparking.experiments.changes.new_buildings import (
    Built,
    Newcomers,
    laws_for_newcomers,
    with_building,
    with_room_for_new_goals,
)
from cityparking.experiments.changes.new_slots import with_appeal_of_new_slots, with_new_slots, with_prices_of_new_slots
from cityparking.experiments.changes.permit_signs import under_permits
from cityparking.experiments.changes.plan import Building, Change, Plan
from cityparking.experiments.changes.plan_words import (
    EXEMPT,
    building_in_words,
    change_in_words,
    growth_in_words,
    slots_in_words,
)
from cityparking.experiments.changes.towns import Town
from cityparking.experiments.changes.versions import Version
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.forms import PLAIN, Form
from cityparking.model.population import Distribution, Population
from cityparking.model.prices import BandPrices, band_edges, forms_of, in_bands, prices_at
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Bools, Floats
from cityparking.support.errors import CityParkingError, warn

_ALL_DAY = np.ones(MINUTES_A_DAY, np.bool_)
_LONGEST_LIMIT = 7 * MINUTES_A_DAY


class Street:
    """A town's slots as plans leave them. A plan gives a new one, and this one stays as it is.

    Attributes:
        city: The city, with the slots and goals that were added after its own.
        said: What the last plan changed, in sentences.
    """

    def __init__(self, city: City, prices: BandPrices) -> None:
        self.city, self.said, self._growth = city, list[str](), 1.0
        self._knows_what_is_fixed = False  # the plan names the fixed slots itself, so they need no caution
        self._hold(prices)
        self._mapped, self._built, self._permit_fees = city, tuple[Built, ...](), dict[str, float]()
        self._is_newly_zoned = np.zeros(city.n_slots, np.bool_)
        self._signs, self._is_closed = city.slots, np.zeros(city.n_slots, np.bool_)

    def after(self, plan: Plan, fixed: Picked | None, reading: Mapping[str, Any]) -> Self:
        """Carry out a plan. `fixed` slots keep their prices and signs, and `reading` is for files of new slots."""
        new = copy(self)
        new._carry_out(plan, fixed, reading)  # noqa: SLF001 (it is our own copy)
        return new

    def drivers_on_it(self, demand: Distribution, day: Population) -> tuple[Distribution, list[Version]]:
        """Give the same days among any new slots and goals, and the versions of the town that those call for."""
        demand = with_room_for_new_goals(demand, self._mapped, self.city)
        if self.city.n_slots == self._mapped.n_slots:
            return demand, []
        return with_appeal_of_new_slots(self.city, demand, day)

    def town(self, demand: Distribution, day: Population, within: "Street | None" = None) -> Town:
        """Give the town. Any further slots of a later street are there too but closed, so that tastes stay the same."""
        city = (within or self).city
        more, places = city.n_slots - self.city.n_slots, places_of(city)
        signs = pd.concat([self._signs, city.slots.iloc[self.city.n_slots :]]).iloc[places.first_slot[:-1]]
        doors, structure = city.goals.get_coordinates().to_numpy(), cast("Structure", city)
        if self._signs is not self.city.slots:
            structure = Structure(places.changed(signs=signs_at(signs, doors)), city.block)
        prices = np.pad(np.where(self._is_closed, np.inf, self._prices), ((0, 0), (0, more)), constant_values=np.inf)
        forms = self._forms + [PLAIN] * (len(places) - len(self._forms)) if set(self._forms) - {PLAIN} else []
        fees = self._permit_fees
        return Town(
            structure,
            in_bands(self._starts, prices, forms),
            demand,
            self._growth,
            Newcomers(self._built, laws_for_newcomers(city, demand, day, self._built)) if self._built else None,
            np.array([fees.get(zone, 0.0) for zone in zones_of_homes(signs, doors)]) if fees else None,
            np.pad(self._is_newly_zoned, (0, city.n_slots - len(self._is_newly_zoned))),
        )

    def city_with_its_signs(self) -> City:
        """Give a city whose own signs are those that the plans leave."""
        if self._signs is self.city.slots:
            return self.city
        city = City(replace(data_of(self.city), slots=self._signs))
        places_of(city).is_added[:] = places_of(self.city).is_added
        return city

    def others(self, fixed: Picked | None) -> Bools | None:
        """Tell which slots are not the city's; None if that was not stated."""
        return slots_of_others(self.city, self._padded(fixed))

    def _carry_out(self, plan: Plan, fixed: Picked | None, reading: Mapping[str, Any]) -> None:
        self.said, self._growth, were_there = [], self._growth * (1 + plan.growth), self.city.n_slots
        old, self._knows_what_is_fixed = self.city, fixed is plan.fixed
        for source, called in plan.new_slots:
            try:
                self.city = with_new_slots(self.city, source, **({} if _is_from_a_plan(source, called) else reading))
            except CityParkingError as error:
                raise CityParkingError(f"{called}{error}") from None
        others = self.others(fixed)
        is_fixed = np.zeros(self.city.n_slots, np.bool_) if others is None else others
        prices = in_bands(self._starts, self._prices, self._forms)
        if plan.exempt_residents:
            self._exempt_residents(old, is_fixed[:were_there])
        if plan.tariff is not None:
            prices = under_tariff(old, prices, read_hourly(plan.tariff, old, "the new tariff"), is_fixed[:were_there])
            self._hold(prices)
            self.said.append("A new tariff holds.")
        if self.city is not old:
            self._take_in_new_slots(old, prices)
        for building in plan.buildings:
            self._build(building)
        permits = self._signs[["permit", "permit_only"]]
        for change in plan.changes:
            self._make(change, is_fixed, were_there)
        self._is_newly_zoned = np.asarray((self._signs[list(permits)] != permits).any(axis=1))
        if self._is_closed.all():
            raise CityParkingError(
                f"All the {were_there:,} slots would be closed, so nobody could park. "
                "Close fewer, or load a larger district."
            )
        self.said += growth_in_words(plan.growth)

    def _exempt_residents(self, city: City, is_fixed: Bools) -> None:
        has_a_fee = np.array([bool(form.fees) for form in self._forms])[places_of(city).of_slot]
        is_plain = (self._signs["kind"] == "kerb") & (self._signs[["permit", "time_limit"]] == "").all(axis=1)
        slots = is_plain.to_numpy() & ~self._prices.any(axis=0) & ~has_a_fee & ~is_fixed
        self._rewrite("permit", slots, lambda _: ANY_RESIDENT)
        self.said.append(EXEMPT)

    def _hold(self, prices: BandPrices) -> None:
        self._starts, self._prices = prices.starts, prices.prices
        self._forms = list(forms_of(prices)) or [PLAIN] * len(places_of(self.city))

    def _take_in_new_slots(self, old: City, prices: BandPrices) -> None:
        is_new = np.arange(self.city.n_slots) >= old.n_slots
        self._hold(with_prices_of_new_slots(old, self.city, prices))
        self._is_closed = np.append(self._is_closed, ~is_new[is_new])
        is_as_mapped = self._signs is old.slots
        self._signs = self.city.slots if is_as_mapped else pd.concat([self._signs, self.city.slots[is_new]])
        self.said.append(f"{slots_in_words(self.city, is_new)} are added.")

    def _build(self, building: Building) -> None:
        is_as_mapped = self._signs is self.city.slots
        try:
            self.city, built = with_building(self.city, building)
        except CityParkingError as error:
            raise CityParkingError(f"{building.called}{error}") from None
        self._built, self._signs = (*self._built, built), self.city.slots if is_as_mapped else self._signs
        self.said.append(building_in_words(built))

    def _make(self, change: Change, is_fixed: Bools, were_there: int) -> None:
        picked = picked_slots(self.city, self._padded(change.where), change.called)
        if change.close:  # a plan that moves a street's slots closes the old ones only
            picked &= np.arange(len(picked)) < were_there
        slots = picked if change.close is not None and change.hours is None else picked & ~is_fixed
        if not slots.any():
            but = " that is not fixed" if picked.any() else ""
            raise CityParkingError(f"{change.called} holds no slot{but}. Pick some, such as 'car-parks'.")
        if (left_out := (picked & ~slots).sum()) and not self._knows_what_is_fixed:
            warn(f"{change.called} holds {left_out:,} slots that are fixed, and they stay as they are.")
        if change.close is not None and change.hours is None:
            self._is_closed = np.where(slots, change.close, self._is_closed)
        self._set_prices(change, slots & ~is_fixed)
        self._set_signs(change, slots & ~is_fixed)
        self._set_permits(change, slots & ~is_fixed)
        self.said.append(change_in_words(self.city, change, slots))

    def _set_prices(self, change: Change, slots: Bools) -> None:
        when = _ALL_DAY if change.hours is None else change.hours
        if change.bands is not None:
            starts, prices = np.transpose(change.bands)
            self._set_hourly(slots, starts, lambda hours: prices[np.searchsorted(starts, hours, "right") - 1])
        elif change.price is not None or change.fee is not None:
            hourly = next(filter(None, change.price or ()), 0.0)  # a fee alone takes the place of an hourly price
            self._set_hourly(
                slots,
                runs_of(when).ravel() / 60,
                lambda hours: np.where(when[np.floor(60 * hours + 1e-6).astype(np.int64)], hourly, np.nan),
            )
        changed = partial(_changed_form, change=change, when=when)
        self._forms = reformed(self._forms, places_of(self.city).first_of(slots), changed)

    def _set_hourly(self, slots: Bools, edges: Floats, price_from: Callable[[Floats], Floats]) -> None:
        """Set prices that change at these times of day. NaN leaves a price as it is."""
        cycle = band_edges(self._starts)[-1]
        self._add_bands((np.arange(0, cycle, HOURS_A_DAY)[:, None] + edges % HOURS_A_DAY).ravel())
        price = price_from(self._starts % HOURS_A_DAY)[:, None]
        self._prices = np.where(slots & ~np.isnan(price), price, self._prices)

    def _set_signs(self, change: Change, slots: Bools) -> None:
        hours, when = change.hours, _ALL_DAY if change.hours is None else change.hours
        if change.price is not None:
            self._rewrite("paid_hours", slots, lambda text: _paid_also(text, hours))
        if (paid := change.paid_hours) is not None:
            self._rewrite("paid_hours", slots, lambda _: "" if paid.all() else hours_in_words(paid) or NEVER)
        if change.time_limit is not None:
            limit = np.inf if change.time_limit > _LONGEST_LIMIT else round(change.time_limit)
            self._rewrite("time_limit", slots, lambda text: limit_in_words(np.where(when, limit, limits_of(text))))
        if (close := change.close) is not None and hours is not None:
            self._rewrite("closed", slots, lambda text: hours_in_words(np.where(when, close, minutes_of(text))))
            self._rewrite("permit_only", slots, lambda text: hours_in_words(minutes_of(text) & ~when))

    def _set_permits(self, change: Change, slots: Bools) -> None:
        if change.permit is not None or change.permit_only is not None:
            when = _ALL_DAY if change.hours is None or change.permit == "" else change.hours
            self._signs = under_permits(self._signs, slots, change.permit, when, only=change.permit_only)
        if change.permit_fee is not None:
            zones = {zone for text in set(self._signs["permit"][slots]) for zone in text.split(";") if zone}
            if not zones:
                raise CityParkingError(
                    f'{change.called} holds no slot of a permit zone. Add a line such as permit = "A".'
                )
            self._permit_fees = self._permit_fees | dict.fromkeys(zones, change.permit_fee)

    def _add_bands(self, starts: Floats) -> None:
        bands = BandPrices(starts=self._starts, prices=self._prices)
        self._starts = np.union1d(self._starts, starts)
        self._prices = prices_at(bands, self._starts % band_edges(bands.starts)[-1])

    def _rewrite(self, column: str, slots: Bools, changed: Callable[[str], str]) -> None:
        texts = self._signs[column]
        self._signs = self._signs.assign(**{column: texts.mask(slots, texts[slots].map(cache(changed)))})

    def _padded(self, picked: Any) -> Any:
        """Flags for the city's own slots pick none of the new ones."""
        places, is_flags = places_of(self.city), getattr(picked, "dtype", None) == np.bool_
        new = int(places.capacity[places.is_added].sum())
        picked = places_of(self._mapped).from_its_twin(np.asarray(picked)) if is_flags else picked
        is_flags = is_flags and len(picked) == self.city.n_slots - new
        return np.append(picked, np.zeros(new, np.bool_)) if is_flags else picked


def _is_from_a_plan(source: object, called: str) -> bool:
    """A car park that a plan describes has our own headers, whatever the user's files have."""
    return bool(called) and isinstance(source, pd.DataFrame)


def _changed_form(form: Form, change: Change, when: Bools) -> Form:
    if change.bands is not None:
        form = by_the_hour(form)
    if change.price is not None or change.fee is not None:
        form = with_fees(form, np.where(when, change.fee or 0.0, fees_by_minute(form)))
    if change.price is not None and (len(change.price) > 1 or when.all()):
        first = next(filter(None, change.price), 1.0)
        rises = tuple((60.0 * hour, price / first) for hour, price in enumerate(change.price))
        form = replace(form, rises=rises if len(rises) > 1 else ())
    terms = {name: getattr(change, name) for name in ("free_minutes", "step_minutes", "day_cap")}
    return replace(form, **{name: value for name, value in terms.items() if value is not None})


def _paid_also(text: str, hours: Bools | None) -> str:
    """A new price is due in the hours that it names, or else in the sign's paid hours, if that has any."""
    if hours is None or not text:
        return "" if text == NEVER else text
    return hours_in_words(minutes_of(text) | hours)
