"""The certificate must catch a solver that was misled, and every experiment must ask for it."""

from dataclasses import replace

import numpy as np
import pytest

import cityparking as cp
from cityparking.mechanisms import market
from cityparking.model import network, rows, valuations


@pytest.fixture
def district():
    """A city of its own, since the rows that these tests spoil stay with it."""
    return cp.load_city("helsinki", bbox=(24.938, 60.165, 24.948, 60.170))


def cut_kept_rows(monkeypatch):
    build = rows.build_rows
    monkeypatch.setattr(rows, "build_rows", lambda distances, reach: build(distances, np.minimum(reach, 100)))


def cut_every_search(monkeypatch):
    search = network.sorted_rows
    monkeypatch.setattr(network, "sorted_rows", lambda *given: search(*given[:-1], np.minimum(given[-1], 100)))


def cut_reach(monkeypatch):
    for each in valuations.VALUATIONS.values():
        right = each.cost_and_reach
        monkeypatch.setattr(each, "cost_and_reach", lambda *given, f=right: (f(*given)[0], f(*given)[1] / 4))


@pytest.mark.parametrize("valuation", ["linear-cost", "max-distance"])
@pytest.mark.parametrize("cut", [cut_kept_rows, cut_every_search, cut_reach])
def test_an_optimum_found_on_rows_that_were_cut_short_is_refused(district, monkeypatch, cut, valuation):
    cut(monkeypatch)
    best = cp.optimum(district, cp.Demand(district, valuation).sample(0))
    with pytest.raises(cp.CityParkingError, match="Not proved optimal"):
        cp.check_optimum(best)


def test_a_loss_of_one_part_in_ten_million_is_refused():
    street, driver = cp.Structure.single_goal([1, 1 + 1e-6]), cp.Population.linear_cost([0], 1, 11)
    best = cp.optimum(street, driver)
    assert cp.check_optimum(best) == 0
    with pytest.raises(cp.CityParkingError, match="Not proved optimal"):
        cp.check_optimum(replace(best, slot=np.array([1]), walk=np.array([1 + 1e-6])))


@pytest.mark.parametrize(
    "experiment",
    [
        lambda city: cp.compare(city, cp.Demand(city).sample(0), "free", runs=1),
        lambda city: cp.tariff(city, cp.Demand(city), days=1),
        lambda city: cp.paper(),
    ],
    ids=["compare", "tariff", "paper"],
)
def test_no_experiment_divides_by_an_optimum_without_a_certificate(district, monkeypatch, experiment):
    def nobody_parks(structure, population):
        best = cp.optimum(structure, population)
        return replace(best, slot=np.full(len(population), -1))

    monkeypatch.setattr(market, "optimum", nobody_parks)
    with pytest.raises(cp.CityParkingError, match="Not proved optimal"):
        experiment(district)
