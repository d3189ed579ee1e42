import numpy as np
import pytest
from hypothesis import given

import cityparking as cp
from tests.markets import markets

STREET, DRIVERS = cp.Structure.single_goal([3, 1, 2]), cp.Population.linear_cost([0, 0, 0], [1, 4, 1], 10)


@given(markets())
def test_the_nearest_rule_is_free_parking(case):
    ours, free = (cp.simulate(*case[1:], name) for name in ("adapter(rule='nearest')", "free"))
    assert np.array_equal(ours.slot, free.slot)


@given(markets("max-distance"))
def test_the_ranking_and_farthest_rules_equal_their_posted_prices(case):
    for rule, name in (("ranking", "ranking"), ("farthest", "monotone")):
        ours, posted = (cp.simulate(*case[1:], each) for each in (cp.mechanism("adapter", rule=rule), name))
        assert np.array_equal(ours.slot, posted.slot)
        assert ours.revenue == 0


def test_the_random_rule_takes_each_option_about_equally_often():
    first = [cp.simulate(STREET, DRIVERS, "adapter(rule='random')", order="as-given", seed=seed) for seed in range(90)]
    assert np.bincount([outcome.slot[0] for outcome in first]) == pytest.approx([30, 30, 30], abs=15)


def test_a_users_rule_sees_the_drivers_options_and_may_turn_her_away():
    seen = []

    def pick(slots, worth):
        seen.append((slots.tolist(), worth.tolist()))
        return None if len(seen) == 2 else slots[-1]

    outcome = cp.simulate(STREET, DRIVERS, cp.mechanism("adapter", rule=lambda market: pick), order="as-given")
    assert seen == [([1, 2, 0], [9, 8, 7]), ([1, 2], [6, 2]), ([1, 2], [9, 8])]
    assert outcome.slot.tolist() == [0, -1, 2]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("rankin", "Did you mean 'ranking'"),
        (7, "Unknown rule 7"),
        (lambda market: 3, "must return a function"),
        (lambda market: lambda slots, worth: 1, "its rule picked 1"),
        (lambda market: lambda slots, worth: slots, "return one of the slots offered"),
    ],
)
def test_a_bad_rule_gets_a_clear_error(rule, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.simulate(STREET, DRIVERS, cp.mechanism("adapter", rule=rule))
