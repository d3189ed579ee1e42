"""The other versions of a town, and the ranges that they give."""

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.demand.demand import ReadyDemand, model_of
from cityparking.demand.other_drivers import Factors, with_other_drivers
from cityparking.experiments.changes.towns import Town
from cityparking.experiments.changes.versions import Versions, verdict_on
from cityparking.experiments.forecasts import days_of
from cityparking.model.population import DaySource, distribution_of
from tests.demand.counted_town import counts_of, error_between, truth_of


def versions_of(city, demand, price=0.0):
    town = Town(city, cp.BandPrices(starts=[0], prices=np.full((1, city.n_slots), price)), model_of(demand))
    maker = Versions(city, (town, town), 0)
    return {version.name: maker.towns_of(version)[0] for version in maker.listed()}


@pytest.fixture(scope="module")
def dearer(streets, fit):
    return cp.what_if(streets, fit.demand, price=4, days=4)


def test_each_doubt_has_its_versions_of_the_town(helsinki):
    result = cp.what_if(helsinki, cp.Demand(helsinki, departures=True, drivers=3000), price=2, days=2)
    doubts = ["", *np.repeat(["demand", "supply", "response", "stays", "walks"], 2)]
    assert result.versions["doubt"].tolist() == doubts
    assert result.versions["welfare"].nunique() == len(doubts)
    low, high = result.versions["welfare"].agg(["min", "max"]).abs().round()
    first_sentence = result.verdict.split(". ")[0]
    assert f"{low:,.0f} to " in first_sentence
    assert f"{high:,.0f} across" in first_sentence


def test_every_figure_has_its_range_across_the_versions(dearer):
    for row in dearer.table.itertuples():
        by_version = dearer.versions[row.measure]
        assert (row.difference, row.least, row.most) == (by_version[0], by_version.min(), by_version.max())
    purse = dearer.groups.set_index("group").loc["the city's purse"]
    assert [purse["least"], purse["most"]] == pytest.approx(dearer.versions["revenue"].agg(["min", "max"]).tolist())
    assert dearer.summary()["range"]["revenue"] == pytest.approx([purse["least"], purse["most"]])


def test_a_rise_of_price_takes_less_and_turns_more_away_where_drivers_mind_prices_more(dearer):
    versions = dearer.versions.set_index("version").loc[["drivers mind prices more", "as modelled"]]
    less = dearer.versions.set_index("version").loc["drivers mind prices less"]
    for figure in ("revenue", "parked"):
        assert versions[figure].iloc[0] < versions[figure].iloc[1] < less[figure]


def test_every_version_of_a_fitted_town_agrees_with_the_counts(streets, fit):
    ours = counts_of(streets, fit.demand, price=2)
    for name, town in versions_of(streets, fit.demand, 2.0).items():
        assert error_between(streets, ours, counts_of(streets, ReadyDemand(town.demand), price=2)) < 4, name
    not_refitted = ReadyDemand(with_other_drivers(model_of(fit.demand), Factors(1.4, commuters=3)))
    assert error_between(streets, ours, counts_of(streets, not_refitted, price=2)) > 5


def test_more_drivers_than_were_fitted_are_more_in_every_version(streets, fit):
    doubled = ReadyDemand(model_of(fit.demand))
    doubled.drivers *= 2
    usual, more = (versions_of(streets, each, 2.0).values() for each in (fit.demand, doubled))
    assert [each.demand.drivers for each in more] == [2 * each.demand.drivers for each in usual]


@pytest.mark.parametrize(("version", "share"), [("25%", 0.25), ("150%", 1.5)])
def test_a_version_has_as_many_guessed_slots_as_it_says(helsinki, version, share):
    town = versions_of(helsinki, cp.Demand(helsinki))[f"there are {version} as many slots as were guessed"]
    guessed = (helsinki.slots["source"] == "guessed").sum()
    assert town.is_open.sum() == pytest.approx(helsinki.n_slots + (share - 1) * guessed, abs=1)


@pytest.mark.parametrize("are_given", [False, True])
def test_drivers_with_twice_the_values_act_as_ours_do_at_half_the_price(streets, are_given):
    ours = days_of(truth_of(streets).sample(1) if are_given else truth_of(streets))
    richer = DaySource(with_other_drivers(distribution_of(ours), Factors(values=2)))
    usual, other = (
        cp.simulate(streets, each.sample(0), f"flat(price={price})") for each, price in ((ours, 3), (richer, 6))
    )
    assert other.slot.tolist() == usual.slot.tolist()
    assert (other.welfare, other.revenue) == pytest.approx((2 * usual.welfare, 2 * usual.revenue))


def test_other_stays_and_habits_are_as_large_as_their_factors_say(streets):
    ours = truth_of(streets)
    ours.drivers = 40_000
    other = DaySource(with_other_drivers(model_of(ours), Factors(stays=1.5, commuters=3, overstayers=0.5)))
    before, after = (each.sample(0).to_frame() for each in (ours, other))
    stays = after.groupby("regular")["stay"].median() / before.groupby("regular")["stay"].median()
    odds = [each["regular"].sum() / (~each["regular"]).sum() for each in (before, after)]
    assert stays.tolist() == pytest.approx([1.5, 1], rel=0.05)
    assert odds[1] / odds[0] == pytest.approx(3, rel=0.15)
    assert np.divide(*(each.query("not regular")["overstays"].mean() for each in (after, before))) == pytest.approx(
        0.5, rel=0.05
    )


@pytest.mark.parametrize(
    ("welfare", "low", "holds_up", "doubt"),
    [([10, 30, 8], 5, True, "demand"), ([10, 30, -1], 5, False, "supply"), ([10, 30, 8], -1, False, "demand")],
)
def test_advice_holds_up_only_if_it_is_clear_and_never_reversed(welfare, low, holds_up, doubt):
    table = pd.DataFrame({"doubt": ["", "demand", "supply"], "welfare": welfare, "low": low, "high": 50})
    assert verdict_on(table) == (holds_up, doubt)
