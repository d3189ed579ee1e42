"""Adjusting a demand, round by round, until its simulated days look like the counts.

Each round simulates a few days. A goal whose nearby sites are emptier than was counted gets more drivers at those
hours, and one whose sites are fuller gets fewer. What is left of a site's own error, beyond its neighbourhood's, goes
into its appeal. Residents' cars follow the counts at night. The last rounds are averaged, which
evens out the luck of single days.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cityparking.demand.appeal import table_on
from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitted import LARGEST_LIFT, Fitted, arrived_before, presence
from cityparking.demand.fitting.at_night import CarsOfHomes
from cityparking.demand.fitting.cells import by_cell, by_hour
from cityparking.demand.fitting.days import CountedDays, Stage
from cityparking.demand.residents import Residents
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.signs import allowed_stay
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.progress import task

_APPEAL_STEP = 0.9
_APPEAL_DECAY = 0.01  # so that demand explains whatever it can, and appeal only the rest
_LARGEST_APPEAL = 8.0
# A guess may be out of reach at some hours. Without a leak, chasing it would add drivers for ever.
_LEAK_OF_A_GUESS = 0.15
_FULLEST_AIM = 0.998
_NEARLY_EMPTY = 0.05  # errors are relative, but to no less than this share of a site
_SHARE_AVERAGED, _LATE_PACE = 0.5, 0.4
_COARSE_PACE = 1.5
_DECIMALS = 3
_LEAST_TASTE = 50.0  # metres


class Effort(NamedTuple):
    """How many rounds to adjust for, and how many days to simulate in each.

    The first `coarse_rounds` scale each goal's whole day. So the hours at which a street has room tell how much it is
    wanted when it is full.
    """

    rounds: int
    days: int
    coarse_rounds: int = 0


class Homes(NamedTuple):
    """The residents before any fit, and the sites whose counts may change their number."""

    residents: Residents
    telling_sites: Bools


def adjusted(
    model: Fitted,
    days: CountedDays,
    cells: pd.DataFrame,
    *,
    effort: Effort,
    seed: int,
    stage: Stage,
    homes: Homes | None = None,
) -> Fitted:
    """Give the demand whose `days` have the `share` of each of these cells, starting from `model`.

    A cell's `weight` is 1 if it was counted, and less if it is a guess. Without `homes`, residents stay as they are.
    """
    structure, sites = days.structure, days.sites
    aims = _Aims(model, structure, sites, cells)
    lift, appeal = model.lift, _appeal_of(model, sites)
    late_lifts, late_appeals, cars = [], [], homes and aims.cars_of_homes(homes, structure, sites)
    with task("Fitting the demand", effort.rounds) as advance:
        for number in range(effort.rounds):
            shares, of_residents = days.with_the_residents_part(model, effort.days, seed, stage, number)
            more_lift, more_appeal = aims.what_is_missing(shares, of_residents)
            if number < effort.coarse_rounds:
                more_lift, more_appeal = _COARSE_PACE * more_lift.mean(axis=1, keepdims=True), 0 * more_appeal
            is_late = number >= (1 - _SHARE_AVERAGED) * effort.rounds
            pace = _LATE_PACE if is_late else 1.0
            lift = lift + pace * (more_lift - aims.leak * (lift - lift.mean(axis=1, keepdims=True)))
            appeal = appeal + pace * (_APPEAL_STEP * more_appeal - _APPEAL_DECAY * appeal)
            lift, appeal = lift.clip(-LARGEST_LIFT, LARGEST_LIFT), appeal.clip(-_LARGEST_APPEAL, _LARGEST_APPEAL)
            model = _with(model, lift, appeal, sites, structure)
            if cars:
                cars.adjust(shares[model.counted_hours].T, of_residents[model.counted_hours].T, pace)
                model = replace(model, residents=cars.residents)
            if is_late:
                late_lifts.append(lift)
                late_appeals.append(appeal)
            advance(1)
    lift, appeal = (np.mean(late, axis=0).round(_DECIMALS) for late in (late_lifts, late_appeals))
    return _with(model, lift, appeal, sites, structure)


class _Aims:
    """The shares that the sites should have: those counted, and guesses for the rest. Columns are counted hours.

    Attributes:
        leak: A row a goal: how much of its lift's swing over the day is given up in a round, for chasing guesses.
    """

    def __init__(self, model: Fitted, structure: Structure, sites: Sites, cells: pd.DataFrame) -> None:
        self._cells = cells
        self._hours, self._sites = model.counted_hours, len(sites)
        as_posted = np.arange(len(places_of(structure).signs.for_holders))
        self._weight = self._by_site(self._cells["weight"]) * _is_open(structure, sites, self._hours, as_posted)
        self._sites_of_goal = _sites_near_goals(structure, sites, model)
        self._goals_of_site = csr_array(self._sites_of_goal.multiply(model.weight[:, None]).T)
        self._presence = _usual_presence(model)
        self._recent: Floats | None = None
        is_guess = (self._weight > 0) & (self._weight < 1)
        self.leak = _LEAK_OF_A_GUESS * _weighted_mean(self._sites_of_goal, is_guess.astype(np.float64), self._weight)

    def cars_of_homes(self, homes: Homes, structure: Structure, sites: Sites) -> CarsOfHomes:
        """Begin to fit the residents' cars."""
        is_open = _is_open(structure, sites, self._hours, places_of(structure).signs.for_holders)
        is_telling = (self._by_site(self._cells["weight"]) == 1) & is_open & homes.telling_sites[:, None]
        aim = self._by_site(self._cells["share"])
        return CarsOfHomes(homes.residents, self._sites_of_goal, self._hours, aim, is_telling)

    def what_is_missing(self, shares: Floats, of_residents: Floats) -> tuple[Floats, Floats]:
        """Split a round's errors into the lift that each goal lacks, and the appeal that each site then still lacks."""
        simulated, has_an_aim = by_cell(self._cells, shares), self._weight > 0
        # A guess drives no resident away.
        aim = np.maximum(
            self._cells["share"].to_numpy(), by_cell(self._cells, of_residents) * (self._cells["weight"] < 1)
        )
        error = self._by_site(_errors(np.asarray(aim), simulated, self._recent))
        self._recent = simulated if self._recent is None else (self._recent + simulated) / 2
        of_goal = _weighted_mean(self._sites_of_goal, error, self._weight)
        of_neighbourhood = _weighted_mean(self._goals_of_site, of_goal, np.ones_like(of_goal))
        # Appeal goes by the hour of arrival, so each takes the errors of the hours that its drivers stay for.
        own, hours = (
            np.einsum("ht,st->hs", self._presence, each)
            for each in ((error - of_neighbourhood) * has_an_aim, has_an_aim)
        )
        return of_goal, own / (hours + 1e-9)

    def _by_site(self, of_cells: Floats) -> Floats:
        return np.nan_to_num(by_hour(self._cells, of_cells, self._sites)[self._hours].T)


def _errors(aim: Floats, simulated: Floats, recent: Floats | None) -> Floats:
    """Give how much more demand each cell needs, roughly as a logarithm.

    The scale comes from earlier rounds, or this round's luck would bias it. A count of full shows only a floor on
    demand, so more cars than that are no error.
    """
    missing = np.minimum(aim, _FULLEST_AIM) - simulated
    missing = np.where(aim >= _FULLEST_AIM, np.maximum(missing, 0), missing)
    middle = (aim + (simulated if recent is None else recent)) / 2
    # A site that is nearly full takes few of the drivers that are added.
    return np.asarray(np.clip(missing / ((middle + _NEARLY_EMPTY) * np.sqrt(1.05 - middle**2)), -1.5, 1.5))


def _is_open(structure: Structure, sites: Sites, hours: Ints, read_as: Ints) -> Bools:
    """Give a row a site and a column an hour. Nobody can fill a site whose signs close it, `read_as` she reads them."""
    places = places_of(structure)
    signs, sign = places.signs, places.signs.of_place
    by_sign = [[allowed_stay(signs, each, hour + 0.5, 0.01) > 0 for each in read_as] for hour in hours]
    slots = [np.bincount(sites.of_place, places.capacity * each[sign], len(sites)) for each in np.array(by_sign)]
    return np.asarray(np.transpose(slots) >= sites.slots[:, None] / 2)


def _weighted_mean(shares: csr_array, values: Floats, weight: Floats) -> Floats:
    return np.asarray(shares @ (values * weight) / (shares @ weight + 1e-12))


def _sites_near_goals(structure: Structure, sites: Sites, model: Fitted) -> csr_array:
    """Give a row a goal, with the share of its drivers that each site would get if all were free and alike."""
    places = places_of(structure)
    rows = places.rows.covering(np.where(model.has_drivers, model.behaviour.longest_walk, -1.0))
    nearness = np.exp(-rows.distance / max(model.behaviour.taste, _LEAST_TASTE))
    nearness[rows.distance > model.behaviour.longest_walk] = 0  # the rows may reach farther, for other drivers
    by_place = csr_array((nearness, rows.place, rows.start), shape=(structure.n_goals, len(places)))
    slots = csr_array((places.capacity, (np.arange(len(places)), sites.of_place)), shape=(len(places), len(sites)))
    near = csr_array((by_place @ slots).multiply(model.has_drivers[:, None]))
    near.sort_indices()
    return csr_array(near.multiply(1 / (near.sum(axis=1)[:, None] + 1e-12)))


def _usual_presence(model: Fitted) -> Floats:
    """Give, for each hour of arrival, how much of each counted hour the drivers who come then are parked."""
    drivers = np.array([(model.weight * purpose.share).sum() for purpose in model.purposes])
    arriving = drivers[:, None] * np.diff(arrived_before(model.purposes))
    stays = np.einsum(
        "kh,kht->ht", arriving / (arriving.sum(axis=0) + 1e-12), presence(model.purposes, model.counted_hours)
    )
    return np.asarray(stays + 1e-3)  # an hour far from every count takes the mean of them all


def _appeal_of(model: Fitted, sites: Sites) -> Floats:
    appeal = model.behaviour.appeal
    return np.zeros((HOURS_A_DAY, len(sites))) if appeal is None else appeal.by_hour


def _with(model: Fitted, lift: Floats, appeal: Floats, sites: Sites, structure: Structure) -> Fitted:
    return replace(
        model, lift=lift, behaviour=replace(model.behaviour, appeal=table_on(structure, sites.of_place, appeal))
    )
