import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from benchmarks.price_rule import by_district, by_thresholds, estimates, made_up_changes, town_wide
from cityparking.demand.fitting.elasticity import elasticity
from tests.demand.counted_town import STREETS


def over_seeds(true, rule, blocks=2000, seeds=8):
    return pd.DataFrame([estimates(true, rule, blocks, seed) for seed in range(seeds)])


@pytest.mark.parametrize("true", [0.0, -0.13])
def test_prices_set_by_the_counts_fool_the_plain_slope_but_not_the_fit(true):
    found = over_seeds(true, by_thresholds).mean()
    assert found["plain"] < min(2.8 * true, -0.2)
    assert found["ours"] == pytest.approx(true, abs=0.04)


@pytest.mark.parametrize("rule", [by_district, town_wide])
@pytest.mark.parametrize("true", [0.0, -0.3])
def test_a_change_in_a_busy_district_or_the_whole_town_is_learned(rule, true):
    assert over_seeds(true, rule)["ours"].mean() == pytest.approx(true, abs=0.03)


@pytest.mark.parametrize("blocks", [20, 400])
def test_the_standard_error_is_the_scatter_of_the_estimates(blocks):
    found = over_seeds(-0.13, by_thresholds, blocks, seeds=60)
    assert 0.7 < ((found["ours"] - found["true"]) / found["standard_error"]).std() < 1.35


def test_simulated_shares_are_compared_as_the_counted_ones_are():
    changes, _ = made_up_changes(0.0, by_thresholds, 400, seed=0)
    before = np.full(len(changes), 0.6)  # no luck, and no hint of which blocks were counted full
    after = before * (changes["price_after"] / changes["price_before"]) ** -0.3
    assert elasticity(changes, before, after, block_by_block=True)[0] == pytest.approx(-0.3, abs=0.01)


@pytest.mark.parametrize(("level", "said"), [(0.8, "have none to compare with"), (0.5, "changed block by block")])
def test_the_fit_says_what_it_could_compare(streets, level, said):
    dearer = np.array([True, False, True, False, True, False])
    shares = np.where(dearer, level, 0.5)
    before = pd.DataFrame({"name": STREETS, "hour": 12, "occupancy": shares, "price": 2.0})
    after = before.assign(occupancy=shares - 0.1 * dearer, price=2.0 + dearer)
    assert said in cp.fit(streets, pd.concat([before, after])).notes[0]
