"""The fit from start to end: a trial on some of the counts, to measure its error, and then the fit to all of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cityparking.city.city import City, public_part_of, with_permit_slots
from cityparking.demand.appeal import table_on
from cityparking.demand.counts.reading import Counts, read_counts
from cityparking.demand.counts.sites import Sites
from cityparking.demand.demand import Demand, ReadyDemand, model_of
from cityparking.demand.distributions import Modelled, Purpose
from cityparking.demand.fitted import Fitted
from cityparking.demand.fitting.adjusting import Effort, Homes, adjusted
from cityparking.demand.fitting.at_night import are_of_paying_cars, kerb_sites, on_residents
from cityparking.demand.fitting.cells import cells_of, counted_hours, hourly_prices
from cityparking.demand.fitting.days import CountedDays, Stage, days_a_round, drivers_of
from cityparking.demand.fitting.limits import limits_of
from cityparking.demand.fitting.overlap import unseen_part
from cityparking.demand.fitting.response import Response, price_changes, with_fitted_response
from cityparking.demand.fitting.scoring import (
    FITTED,
    HIDDEN_PLACES,
    OTHER_COUNTS,
    errors_of,
    held_out,
    origin_from,
    scored,
    verdict_of,
)
from cityparking.demand.fitting.targets import aimed_cells, prices_when_counted, with_the_uncounted
from cityparking.demand.laws import Bell
from cityparking.model.behaviour import HourlyTable
from cityparking.model.population import Origin, origin_of
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats, Ints
from cityparking.support.checks import whole
from cityparking.support.errors import CityParkingError, recording_warnings, warn
from cityparking.support.progress import task
from cityparking.support.text import html_frame
from cityparking.support.text_files import plain
from cityparking.support.version import RESULT_VERSIONS
from cityparking.tables.sources import Source

_FEWEST_CELLS = 6
_COARSE_ROUNDS, _TRIAL_ROUNDS, _ROUNDS = 12, 30, 44
_SCORED_DAYS_FOR_EACH = 16
# Visits that the modelled day lacks, each with its share beside that day's drivers. They let the fit follow counts that
# change fast, or that run through the night.
_MORE_PURPOSES = (
    ("errand", 0.1, Bell(14.0, 5.0, 6.0, 23.0, logarithmic=False), Bell(0.5, 0.5, 0.1, 2.0)),
    ("overnight", 0.003, Bell(0.05, 1.0, 0.0, 0.1, logarithmic=False), Bell(8.0, 0.25, 1.0, 24.0)),
    ("other", 0.003, Bell(12.0, 100.0, 0.0, 24.0, logarithmic=False), Bell(3.0, 0.8, 0.25, 16.0)),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """A demand that was fitted to counts, and how far to trust it. `export_map` writes its page.

    Attributes:
        structure: The city. With residents, it has the slots for permit holders after the public ones.
        demand: A `Demand` for days with departures.
        errors: A row for each set of `counts`, the most telling first: the number of `cells` (a place at an hour), and
            the mean absolute `error` of occupancy in percentage points, beside those of guessing the `hour_mean` or
            the `last_count`; and the `share_of_slots` that it speaks for.
        verdict: How far to trust the fit where cars were counted, and then where they were not, in words.
        table: A row for each of those cells, with the shares `counted` and `simulated`.
        sites: For each set of counts, an array over slots: the table's `site` that each was counted with, or -1.
        notes: What the counts cannot tell, and what was assumed in reading them.
        cautions: What was assumed or left out that could change the fit by much.
    """

    structure: City
    demand: Demand
    errors: pd.DataFrame
    verdict: list[str]
    table: pd.DataFrame
    sites: dict[str, Ints]
    notes: list[str]
    cautions: list[str]

    def summary(self) -> dict[str, Any]:
        """Give everything but the table in plain JSON types, as the command's `--json` prints it."""
        demand = origin_of(self.demand)._asdict() | {"drivers": self.demand.drivers, "app_share": self.demand.app_share}
        facts = {"demand": demand, "verdict": self.verdict, "errors": self.errors}
        facts |= {"notes": self.notes, "cautions": self.cautions}
        return RESULT_VERSIONS | {"city": self.structure.summary()} | dict(plain(facts))

    def __repr__(self) -> str:
        return f"{self.demand!r}\n{' '.join(self.verdict)}\n{self.errors.round(1).to_string(index=False)}"

    def _repr_html_(self) -> str:
        return html_frame(
            "Errors of occupancy, in percentage points", self.errors, [*self.verdict, *self.cautions, *self.notes]
        )


def fit(
    city: City,
    counts: Source,
    check: Source | None = None,
    seed: int = 0,
    *,
    app_share: float = 1.0,
    residents: bool | Source = False,
    paying_only: bool | None = None,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    where: Sequence[str] | None = None,
    fill: Mapping[str, object] | None = None,
) -> Fit:
    """Fit a day's demand to counts of parked cars, and measure its error on counts that it did not see.

    Args:
        city: The city.
        counts: A file or DataFrame that says where, when and how many; docs/counts.md lists its columns. For the
            sample city, `"simulated"` names made-up counts.
        check: Other counts, such as a later period's. They are only scored, and change nothing in the fit. Rows that
            repeat the counts are left out.
        seed: Fixes the simulated days, and which counts are held out.
        app_share: The share of drivers who see every free slot on an app. The others cruise. The demand keeps it.
        residents: As in `Demand`. Counts of kerbs at night then correct the number of their cars.
        paying_only: Whether the counts come from payments, and lack permit holders and others who do not pay. By
            default they are taken to hold all cars, unless there are residents and they look like a meter's records.
        columns: The files' header for any of our names, such as `{"occupied": "Cars"}`.
        crs: The CRS of coordinates, if the files declare none and they are not degrees.
        encoding: The code page of text files that are not Unicode.
        where: Filters on the rows, as in `load_city`.
        fill: Values for empty cells, as in `load_city`.
    """
    if not isinstance(city, City):
        raise CityParkingError(f"fit needs a City first, not {type(city).__name__}. See load_city.")
    reading: dict[str, Any] = {"columns": columns, "crs": crs, "encoding": encoding}
    read: Callable[..., Counts] = partial(read_counts, where=where or (), fill=fill, **reading)
    with recording_warnings(city.summary()["cautions"]) as cautions:
        start = model_of(Demand(city, departures=True, app_share=app_share, residents=residents, **reading))
        city = city if start.residents is None else with_permit_slots(city)
        given = read(counts, city)
        if paying_only is None:
            paying_only = start.residents is not None and are_of_paying_cars(city, given.sites, cells_of(given.rows))
        if paying_only and public_part_of(city) is not city:
            read = partial(_of_the_public_slots, read)
            given = read(counts, city)
        others = None if check is None else read(check, city)
        files = [given] if others is None else [given, others]
        for caution in (caution for each in files for caution in each.cautions):
            warn(caution)
        others = others and unseen_part(others, given)
    fitter = _Fitter(city, given, whole("seed", seed), start, paying_only=paying_only)
    trial, held_out_tables = fitter.trial()
    model, response = fitter.final(trial)
    checked = {} if others is None else {OTHER_COUNTS: fitter.score(model, cells_of(others.rows), others.sites)}
    own = fitter.score(model, fitter.cells, given.sites).assign(last_count=np.nan)
    table = pd.concat(checked | held_out_tables | {FITTED: own}, names=["counts"]).reset_index(0).reset_index(drop=True)
    errors, counted = errors_of(table), _share_counted(given, city)
    speaks_for = {HIDDEN_PLACES: 1 - counted, OTHER_COUNTS: others and _share_counted(others, city)}
    errors["share_of_slots"] = [speaks_for.get(name, counted) for name in errors["counts"]]
    record = origin_from(errors, counted)
    prices = prices_when_counted(fitter.cells, fitter.sites, city)
    kept_prices = _by_place(prices, city) if fitter.cells["price"].notna().any() else None
    notes = [note for each in files for note in each.notes if note not in cautions]
    if start.residents is not None and model.residents is not None:
        notes.insert(0, on_residents(start.residents, model.residents, paying_only=paying_only))
    return Fit(
        structure=city,
        demand=ReadyDemand(
            replace(model, drivers=drivers_of(model), record=record, prices=kept_prices, counted_sites=len(given.sites))
        ),
        errors=errors,
        verdict=verdict_of(table, errors, counted),
        table=table,
        sites={
            name: (files[-1] if name == OTHER_COUNTS else given).sites.of_place[places_of(city).of_slot]
            for name in errors["counts"]
        },
        notes=[*limits_of(city, given.sites, fitter.cells, response, prices), *notes],
        cautions=cautions,
    )


class _Fitter:
    def __init__(self, city: City, counts: Counts, seed: int, start: Modelled, *, paying_only: bool) -> None:
        self._city, self._counts, self._seed = city, counts, seed
        self._counted_days = partial(CountedDays, city, paying_only=paying_only)
        self.cells = cells_of(counts.rows)
        if len(self.cells) < _FEWEST_CELLS:
            raise CityParkingError(
                f"{counts.label} has too few rows to fit: {len(self.cells)} usable counts of a place at an hour, and "
                f"at least {_FEWEST_CELLS} are needed. Count more places, or at more hours."
            )
        self.sites = with_the_uncounted(counts.sites, city)
        self._start = _unfitted(start, counted_hours(self.cells))
        self._homes = None if paying_only else start.residents and Homes(start.residents, kerb_sites(city, self.sites))
        self._days = days_a_round(self._start)

    def trial(self) -> tuple[Fitted, dict[str, pd.DataFrame]]:
        """Fit without some of the counts, and score on those."""
        rows = self._counts.rows
        hidden = held_out(rows, self._seed)
        known = cells_of(rows[~np.any(list(hidden.values()), axis=0)])
        model = self._adjusted(self._start, known, Effort(_TRIAL_ROUNDS, self._days, _COARSE_ROUNDS), Stage.TRIAL_FIT)
        return model, {
            name: self.score(model, cells_of(rows[each]), self._counts.sites, known) for name, each in hidden.items()
        }

    def final(self, model: Fitted) -> tuple[Fitted, Response | None]:
        """Go on from a trial, with all the counts."""
        changes, response = price_changes(self._counts.rows), None
        if changes is not None and model.visit_value is not None:
            prices = np.nan_to_num(prices_when_counted(self.cells, self.sites, self._city))
            model, response = with_fitted_response(
                model, self._city, self._counted_days, self.sites, changes, prices, days=2 * self._days, seed=self._seed
            )
        return self._adjusted(model, self.cells, Effort(_ROUNDS, self._days), Stage.FIT), response

    def score(
        self, model: Fitted, cells: pd.DataFrame, sites: Sites, known: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """Simulate fresh days at the prices of these cells. `known` are the cells that the model was fitted to."""
        known = self.cells if known is None else known
        prices = hourly_prices(sites, cells, prices_when_counted(known, self.sites, self._city))
        days = _SCORED_DAYS_FOR_EACH * self._days // (1 if known is self.cells else 2)
        with task("Scoring the fit"):
            simulated = self._counted_days(sites, prices).shares(model, days, self._seed, Stage.SCORE)
        return scored(cells, sites, simulated, known, self._counts.sites)

    def _adjusted(self, model: Fitted, cells: pd.DataFrame, effort: Effort, stage: Stage) -> Fitted:
        days = self._counted_days(self.sites, prices_when_counted(cells, self.sites, self._city))
        aims = aimed_cells(cells, self.sites, self._city)
        return adjusted(model, days, aims, effort=effort, seed=self._seed, stage=stage, homes=self._homes)


def _of_the_public_slots(read: Callable[[Source, City], Counts], source: Source, city: City) -> Counts:
    """Read counts that know nothing of the slots for permit holders."""
    counts = read(source, public_part_of(city))
    more = len(places_of(city)) - len(counts.sites.of_place)
    return replace(counts, sites=replace(counts.sites, of_place=np.append(counts.sites.of_place, np.full(more, -1))))


def _share_counted(counts: Counts, city: City) -> float:
    return float(counts.sites.slots[counts.rows["site"].unique()].sum() / city.n_slots)


def _by_place(prices: Floats, city: City) -> HourlyTable:
    """Keep each different day of prices once, with the keys of the places that have it."""
    by_hour, group = np.unique(np.nan_to_num(prices, nan=-1.0), axis=1, return_inverse=True)
    return table_on(city, group.ravel(), by_hour)


def _unfitted(model: Modelled, hours: Ints) -> Fitted:
    """Give the modelled day, as the fit's starting point."""
    goals = len(model.weight)
    more = (Purpose(name, np.full(goals, share), arrival, stay) for name, share, arrival, stay in _MORE_PURPOSES)
    weight = model.weight / model.weight.sum() * max(model.drivers, 1)
    model = replace(model, weight=weight, purposes=(*model.purposes, *more))
    return Fitted(**vars(model), counted_hours=hours, lift=np.zeros((goals, len(hours))), record=Origin("fitted"))
