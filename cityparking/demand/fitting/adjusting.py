"""Adjusting a demand, round by round, until its simulated days look like the counts.

Each round simulates a few days. A goal whose nearby sites are emptier than was counted gets more drivers at those
hours, and one whose sites are fuller gets fewer. What is left of a site's own error, beyond its neighbourhood's, goes
into its appeal. The last rounds are averaged, which evens out the luck of single days.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cityparking.city.city import City
from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitted import LARGEST_LIFT, Fitted, arrived_before, presence
from cityparking.demand.fitting.cells import by_cell, by_hour
from cityparking.demand.fitting.days import CountedDays, Stage
from cityparking.demand.fitting.targets import guessed_cells, prices_when_counted
from cityparking.model.behaviour import HOURS_A_DAY, Appeal
from cityparking.model.rules import may_stay
from cityparking.model.structure import places_of
from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.progress import task

_APPEAL_STEP = 0.9
_APPEAL_DECAY = 0.01  # so that demand explains whatever it can, and appeal only the rest
_LARGEST_APPEAL = 8.0
_WEIGHT_OF_A_GUESS = 0.3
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


def adjusted(
    model: Fitted,
    city: City,
    sites: Sites,
    cells: pd.DataFrame,
    *,
    effort: Effort,
    seed: int,
    stage: Stage,
) -> Fitted:
    """Give the demand that reproduces these cells, starting from `model`."""
    aims = pd.concat([cells.assign(weight=1.0), guessed_cells(cells, sites, city).assign(weight=_WEIGHT_OF_A_GUESS)])
    hours, days = model.counted_hours, CountedDays(city, sites, prices_when_counted(cells, sites, city))
    weight = np.nan_to_num(by_hour(aims, aims["weight"], len(sites))[hours].T)
    weight *= _is_open(city, sites, hours)
    near, stays = _sites_near_goals(city, sites, model), _usual_presence(model)
    goals_of_site = csr_array(near.multiply(model.weight[:, None]).T)
    is_guess = (weight > 0) & (weight < 1)
    leak = _LEAK_OF_A_GUESS * _weighted_mean(near, is_guess.astype(np.float64), weight)
    lift, appeal = model.lift, _appeal_of(model, sites)
    aim = aims["share"].to_numpy()
    recent, lifts, appeals = None, [], []
    with task("Fitting the demand", effort.rounds) as advance:
        for number in range(effort.rounds):
            simulated = by_cell(aims, days.shares(model, effort.days, seed, stage, number))
            error = np.nan_to_num(by_hour(aims, _errors(aim, simulated, recent), len(sites))[hours].T)
            recent = simulated if recent is None else (recent + simulated) / 2
            of_goal = _weighted_mean(near, error, weight)
            own = (error - _weighted_mean(goals_of_site, of_goal, np.ones_like(of_goal))) * (weight > 0)
            by_arrival = np.einsum("ht,st->hs", stays, own) / (np.einsum("ht,st->hs", stays, weight > 0) + 1e-9)
            if number < effort.coarse_rounds:
                of_goal, by_arrival = _COARSE_PACE * of_goal.mean(axis=1, keepdims=True), 0 * by_arrival
            is_late = number >= (1 - _SHARE_AVERAGED) * effort.rounds
            pace = _LATE_PACE if is_late else 1.0
            lift = np.clip(
                lift + pace * (of_goal - leak * (lift - lift.mean(axis=1, keepdims=True))), -LARGEST_LIFT, LARGEST_LIFT
            )
            appeal = np.clip(
                appeal + pace * (_APPEAL_STEP * by_arrival - _APPEAL_DECAY * appeal), -_LARGEST_APPEAL, _LARGEST_APPEAL
            )
            model = _with(model, lift, appeal, sites, city)
            if is_late:
                lifts.append(lift)
                appeals.append(appeal)
            advance(1)
    return _with(model, np.mean(lifts, axis=0).round(_DECIMALS), np.mean(appeals, axis=0).round(_DECIMALS), sites, city)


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


def _is_open(city: City, sites: Sites, hours: Ints) -> Bools:
    """Give a row a site and a column an hour. No number of drivers can fill a site that its signs close."""
    places = places_of(city)
    if not len(places.rules.sign):
        return np.ones((len(sites), len(hours)), np.bool_)
    signs = range(len(places.rules.first_limit) - 1)
    by_sign = np.array([[may_stay(places.rules, sign, hour + 0.49, hour + 0.51) for sign in signs] for hour in hours])
    slots = [np.bincount(sites.of_place, places.capacity * each[places.rules.sign]) for each in by_sign]
    return np.asarray(np.transpose(slots) >= sites.slots[:, None] / 2)


def _weighted_mean(shares: csr_array, values: Floats, weight: Floats) -> Floats:
    return np.asarray(shares @ (values * weight) / (shares @ weight + 1e-12))


def _sites_near_goals(city: City, sites: Sites, model: Fitted) -> csr_array:
    """Give a row a goal, with the share of its drivers that each site would get if all were free and alike."""
    places = places_of(city)
    rows = places.rows.covering(np.where(model.weight > 0, model.behaviour.longest_walk, -1.0))
    nearness = np.exp(-rows.distance.astype(np.float64) / max(model.behaviour.taste, _LEAST_TASTE))
    nearness[rows.distance > model.behaviour.longest_walk] = 0  # the rows may reach farther, for other drivers
    by_place = csr_array((nearness, rows.place, rows.start), shape=(city.n_goals, len(places)))
    slots = csr_array((places.capacity, (np.arange(len(places)), sites.of_place)), shape=(len(places), len(sites)))
    near = csr_array((by_place @ slots).multiply(model.weight[:, None] > 0))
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


def _with(model: Fitted, lift: Floats, appeal: Floats, sites: Sites, city: City) -> Fitted:
    key, place = np.unique(places_of(city).key, return_index=True)
    return replace(
        model, lift=lift, behaviour=replace(model.behaviour, appeal=Appeal(key, sites.of_place[place], appeal))
    )
