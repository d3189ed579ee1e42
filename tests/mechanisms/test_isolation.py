"""Nothing that one mechanism does reaches another, or shows it the day on which it is judged."""

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.model.population import DaySource, Distribution


class Vandal(cp.Mechanism):
    needs = ("population",)

    def prices(self, market):
        best, drivers, structure = market.optimum, market.population, market.structure
        prices = best.prices
        prices *= 0.5
        for array in (best.slot, best.walk, best.paid, best.value, drivers.goal, market.goal_value, structure.block):
            array.flags.writeable = True
            array[:] = 0
        best.structure.posted_prices = np.ones(structure.n_slots)
        structure.n_goals = 1
        return prices


def test_a_mechanism_that_overwrites_all_that_it_is_given_changes_no_other_result(helsinki):
    drivers, others = cp.Demand(helsinki, drivers=1200).sample(0), ["clearing", "gsp-park", "dynamic-dual"]
    alone, beside = (cp.compare(helsinki, drivers, names, runs=1) for names in (others, [Vandal, *others]))
    pd.testing.assert_frame_equal(beside.table.iloc[1:].reset_index(drop=True), alone.table)
    assert np.array_equal(beside.optimum.prices, alone.optimum.prices)
    assert np.isnan(helsinki.posted_prices).all()


class Boastful(cp.Mechanism):
    holds = "always"

    def prices(self, market):
        return 0.0

    def promise(self, market):
        return cp.Promise(1.0, self.holds)


@pytest.mark.parametrize("run", [cp.simulate, cp.compare])
def test_a_run_below_a_promise_that_holds_always_is_an_error(run, monkeypatch):
    street, drivers = cp.Structure.single_goal([1, 2]), cp.Population.max_distance([0, 0], [2, 1])
    with pytest.raises(cp.CityParkingError, match=r"Boastful promised a ratio of 1 in every run, but one run got 0\.5"):
        run(street, drivers, Boastful, order="as-given")
    monkeypatch.setattr(Boastful, "holds", "in expectation")
    run(street, drivers, Boastful, order="as-given")


def test_a_promise_is_held_to_the_hard_orders_too():
    street, drivers = cp.Structure.single_goal([1, 2]), cp.Population.max_distance([0, 0], [1, 2])
    assert cp.simulate(street, drivers, Boastful, order="as-given").welfare == 2
    with pytest.raises(cp.CityParkingError, match="promised a ratio of 1"):
        cp.compare(street, drivers, Boastful, order="as-given")


def reachable(value, depth=6):
    yield value
    if depth and not isinstance(value, np.ndarray | type):
        parts = [*getattr(value, "__dict__", {}).values(), *getattr(value, "args", ())]
        for part in parts:
            yield from reachable(part, depth - 1)


def test_a_forecast_holds_neither_the_demand_nor_the_drivers_of_the_day(helsinki):
    found = []

    class Snoop(cp.Mechanism):
        needs = ("forecast",)

        def prices(self, market):
            found.extend([*reachable(market), *reachable(market.forecast.sample(0).demand)])
            return 0.0

    cp.simulate(helsinki, cp.Demand(helsinki, drivers=50).sample(7), Snoop, seed=7)
    assert any(isinstance(each, cp.Structure) for each in found)
    assert not [each for each in found if isinstance(each, DaySource | Distribution | cp.Population)]
