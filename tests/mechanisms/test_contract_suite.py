import random

import numpy as np
import pytest

import cityparking as cp
from cityparking.mechanisms.catalogue import BUILT_IN


@pytest.mark.filterwarnings("error::cityparking.CityParkingWarning")
@pytest.mark.parametrize("name", BUILT_IN)
def test_every_mechanism_in_the_catalogue_passes(name):
    assert cp.check_mechanism(name) is None


def made_of(prices, promise=None, **traits):
    methods = {"prices": lambda self, market: prices(market)}
    if promise:
        methods["promise"] = lambda self, market: promise(market)
    return type("Mine", (cp.Mechanism,), methods | traits)


def zeros(market):
    return np.zeros(market.structure.n_slots)


def shuffled(market):
    return market.rng.random(market.structure.n_slots) * 0.5


def promising(*terms):
    return lambda market: cp.Promise(*terms) if market.valuation == "max-distance" else None


def only_without_departures(market):
    market.require(not market.has_departures, "it needs a whole day")
    return 0.0


def with_a_memory(calls=[]):  # noqa: B006
    return lambda market: calls.append(1) or 1 / len(calls)


BROKEN = {
    "NaN": (made_of(lambda market: zeros(market) + np.nan), r"prices\[0\] is nan"),
    "negative": (made_of(lambda market: lambda arrival: zeros(market) - 1), r"prices\[0\] is -1"),
    "shape": (made_of(lambda market: np.zeros(2)), r"prices has shape \(2,\)"),
    "no return": (made_of(lambda market: None), "it gave None"),
    "crash": (made_of(lambda market: 1 / market.structure.n_slots), "'no slots.*ZeroDivisionError"),
    "NumPy's state": (made_of(lambda market: np.random.rand()), "global random state"),  # noqa: NPY002
    "Python's state": (made_of(lambda market: lambda arrival: random.random()), "global random state"),
    "unseeded": (made_of(lambda market: np.random.default_rng().random()), "the same seed gave two results"),
    "memory": (made_of(with_a_memory()), "the same seed gave two results"),
    "population": (made_of(lambda market: market.optimum.prices), "add 'population' to its needs"),
    "forecast": (made_of(lambda market: len(market.forecast.sample(0))), "add 'forecast' to its needs"),
    "goal": (made_of(lambda market: lambda arrival: arrival.goal), "add 'goal' to its needs"),
    "type": (made_of(lambda market: lambda arrival: arrival.max_walk, needs="goal"), "add 'type' to its needs"),
    "false always": (made_of(zeros, promising(0.6)), r"promised 0.6 always, but got 0.5 in the order \[0, 1\]"),
    "true only in the mean": (made_of(shuffled, promising(0.6)), "promised 0.6 always, but got 0.5"),
    "false mean": (made_of(shuffled, promising(0.9, "in expectation")), "promised 0.9 in expectation"),
    "false over days": (made_of(zeros, promising(0.99, "in expectation"), needs="forecast"), "over 30 days"),
    "no Promise": (made_of(zeros, lambda market: 0.5), "it promised 0.5: return None, or Promise"),
    "never applies": (made_of(lambda market: market.require(False, "it needs Oslo")), "applied to none.*needs Oslo"),
    "no day applies": (made_of(only_without_departures, with_departures=True), "none .* days with departures"),
    "bad on days": (
        made_of(lambda market: -float(market.has_departures), with_departures=True),
        "with departures.*prices is -1",
    ),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_mechanism_is_caught(fault):
    mechanism, message = BROKEN[fault]
    with pytest.raises(cp.CityParkingError, match=f"Mechanism Mine .*{message}"):
        cp.check_mechanism(mechanism)


def test_a_promise_that_was_never_made_is_reported_as_unchecked():
    with pytest.warns(cp.CityParkingWarning, match="its promise was not checked"):
        cp.check_mechanism(made_of(zeros, lambda market: None))
