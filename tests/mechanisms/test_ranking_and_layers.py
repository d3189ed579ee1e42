from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.experiments.paper.instances import staircase, street_grid
from cityparking.mechanisms.layers import measure_layers
from cityparking.model.structure import places_of
from tests.markets import all_distances, best_welfare, markets, values
from tests.mechanisms.orders import kept_promise


@given(markets("max-distance"), st.integers(1, 4))
def test_layers_and_free_keep_the_promise_of_a_maximal_matching(case, beta):
    assert kept_promise(*case[1:], f"layers(beta={beta})") == kept_promise(*case[1:], "free") is not None


def test_the_counterexample_to_theorem_18_parks_619_of_1000():
    _, structure, drivers = staircase(100, 10)
    assert cp.optimum(structure, drivers).welfare == 1000
    assert cp.simulate(structure, drivers, "layers(beta=10)", order="as-given").welfare == 619


def test_layers_are_priced_as_in_the_paper_along_the_street():
    drivers = cp.Population.max_distance([0], 1, 8)
    assert cp.simulate(cp.Structure.single_goal([5, 1, 3, 2, 4]), drivers, "layers(beta=3)").prices.tolist() == [
        4, 2, 6, 4, 2
    ]  # fmt: skip


def test_random_layers_shuffles_within_layers_and_never_across():
    structure, drivers = cp.Structure.car_parks([np.arange(20)], capacity=4), cp.Population.max_distance([0], 1, 5)
    one, other = (cp.simulate(structure, drivers, "random-layers(beta=4)", seed=seed).prices for seed in (0, 1))
    assert np.array_equal(np.floor(one), np.tile([1, 2, 3, 4], 20))
    assert not np.array_equal(np.argsort(one), np.argsort(other))


@settings(max_examples=20)
@given(markets("max-distance", most_slots=5, most_drivers=5, equal_values=True))
def test_ranking_samples_the_mean_over_all_rankings_which_keeps_the_promise(case):
    accepts, best, exact = values(case.distances, case.population) > 0, best_welfare(case[0], case[2]) / 12, []
    for ranking in permutations(range(case.structure.n_slots)):
        free = list(ranking)
        for her in accepts:
            free = [slot for slot in free if slot != next((each for each in free if her[each]), None)]
        exact.append((len(ranking) - len(free)) / best if best else 1)
    row = cp.compare(*case[1:], "ranking", runs=60, order="as-given").table.iloc[0]
    assert np.mean(exact) >= row["promise"] == 1 - 1 / np.e
    assert row["ratio"] == pytest.approx(np.mean(exact), abs=4 * np.std(exact) / np.sqrt(60) + 1e-9)


@pytest.mark.parametrize("name", ["ranking", "layers", "random-layers"])
def test_under_linear_cost_they_run_and_promise_nothing(name):
    drivers = cp.Population.linear_cost([0, 0], [0.001, 0.002], 10)
    row = cp.compare(cp.Structure.single_goal([1, 2]), drivers, name, runs=2).table.iloc[0]
    assert row["share_parked"] == 1
    assert np.isnan(row["promise"])


@pytest.mark.parametrize("beta", [0, -1, 2.5, "ten"])
def test_a_bad_beta_is_refused(beta):
    with pytest.raises(cp.CityParkingError, match=f"beta is {beta!r}"):
        cp.simulate(cp.Structure.single_goal([1]), cp.Population.max_distance([0], 1), f"layers(beta={beta!r})")


def mismatch_by_definition(structure, layer, beta, within=np.inf):
    classes = []
    for block in np.unique(structure.block):
        slots = sorted(np.flatnonzero(structure.block == block), key=lambda slot: places_of(structure).position[slot])
        classes += [
            sorted(slots[at : at + beta], key=layer.__getitem__) for at in range(0, len(slots) - beta + 1, beta)
        ]
    classes, most = np.array(classes, dtype=int).reshape(-1, beta), 0
    assert (layer[classes] == np.arange(beta)).all()
    for walk in all_distances(structure):
        for limit in walk[np.isfinite(walk) & (walk <= within)]:
            inside = (walk[classes] <= limit).astype(int)
            most = max(most, (inside.T @ (1 - inside)).max())
    return structure.n_slots - classes.size, most


@given(st.integers(0, 2**32), st.integers(1, 4), st.sampled_from([3, np.inf]))
def test_the_measured_r_follows_the_definitions(seed, beta, within):
    rng = np.random.default_rng(seed)
    table = rng.choice([0, 1, 2, 3, 4, 5, np.inf], (2, rng.integers(20)))
    structure = cp.Structure.from_distances(table, block=rng.integers(3, size=table.shape[1]))
    found = measure_layers(structure, beta=beta, within=within)
    expected = mismatch_by_definition(structure, found.layer, beta, within)
    assert (found.left_over, found.mismatch, found.r) == (*expected, max(expected))


def test_car_parks_are_layered_exactly_and_streets_within_lemma_17():
    assert measure_layers(staircase(5, 20).structure, beta=10).r == 0
    grid = street_grid(3, 43, 4, np.random.default_rng(0))
    found = measure_layers(grid, beta=4)
    assert (found.left_over, found.mismatch) == mismatch_by_definition(grid, found.layer, 4)
    assert found.left_over == 12 * 3
    assert 0 < found.mismatch <= 2 * 12 + 2
