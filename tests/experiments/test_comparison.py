import gc
import json
from types import FunctionType, ModuleType

import numpy as np
import pytest
from scipy import stats

import cityparking as cp
from cityparking.experiments.forecasts import patchy_factors

STREET = cp.Structure.single_goal([1, 2, 3])
DRIVERS = cp.Population.max_distance([0, 0, 0], [3, 2, 1])


@pytest.fixture(scope="module")
def population(helsinki):
    return cp.Demand(helsinki, drivers=1500).sample(0)


def test_the_table_by_hand():
    row = cp.compare(STREET, DRIVERS, "flat(price=0.25)", order="as-given", runs=2).table.iloc[0]
    assert row[["name", "needs", "welfare", "parked", "mean_walk", "p95_walk", "mean_price", "revenue"]].tolist() == [
        "flat(price=0.25)", "nothing", 2, 2, 1.5, 1.95, 0.25, 0.5,
    ]  # fmt: skip
    assert row[["ratio", "ratio_low", "ratio_high", "ratio_worst", "share_parked"]].tolist() == [2 / 3] * 5


def test_intervals_are_students_and_hard_orders_join_the_worst_found(helsinki, population):
    comparison = cp.compare(helsinki, population, "free", runs=6)
    ratios, row = comparison.runs["ratio"], comparison.table.iloc[0]
    assert ratios.nunique() == 6
    assert (row["ratio_low"], row["ratio_high"]) == pytest.approx(
        stats.t.interval(0.95, 5, ratios.mean(), ratios.sem())
    )
    assert row["ratio_worst_found"] < row["ratio_worst"] == ratios.min()
    worst = cp.simulate(helsinki, population, "free", order=row["worst_order"])
    assert worst.welfare / comparison.optimum.welfare == row["ratio_worst_found"]


def test_every_mechanism_meets_the_same_drivers_in_the_same_orders():
    seen = {"One": [], "Other": []}

    def watcher(name):
        def prices(self, market):
            return lambda arrival: seen[name].append(arrival.max_walk) or np.zeros(3)

        return type(name, (cp.Mechanism,), {"needs": ["type"], "prices": prices})

    cp.compare(STREET, DRIVERS, [watcher("One"), "ranking", watcher("Other")], runs=10)
    assert seen["One"] == seen["Other"]
    assert len({tuple(run) for run in np.reshape(seen["One"], (-1, 3))}) > 3


def test_results_depend_on_the_seed_and_not_on_the_workers_or_the_company(helsinki, population):
    names = ["ranking", "balance", "forecast(days=2)"]
    one, many, other = (
        cp.compare(helsinki, population, names, runs=4, seed=seed, workers=workers)
        for seed, workers in ((1, 1), (1, 5), (2, 1))
    )
    assert one.runs.equals(many.runs)
    assert (one.runs["welfare"] != other.runs["welfare"]).all()
    assert cp.simulate(helsinki, population, "ranking", seed=1).to_frame().equals(one.outcomes["ranking"].to_frame())


def reachable_from(root):
    seen, todo = {}, [root]
    while todo:
        if id(each := todo.pop()) not in seen and not isinstance(each, type | ModuleType | FunctionType):
            seen[id(each)] = each
            todo += gc.get_referents(each)
    return list(seen.values())


@pytest.mark.parametrize("declared", [(), ("goal",), ("forecast",), ("population",)])
def test_what_a_mechanism_did_not_declare_is_not_there_to_find(helsinki, declared):
    found = []

    class Spy(cp.Mechanism):
        needs = declared

        def prices(self, market):
            found.extend(reachable_from(market))
            return lambda arrival: found.extend(reachable_from(arrival)) or 0.0

    population = cp.Demand(helsinki, drivers=20).sample(0)
    cp.simulate(helsinki, population, Spy())
    populations = [each for each in found if isinstance(each, cp.Population)]
    assert [each.goal.tolist() for each in populations] == [sorted(population.goal)] * ("population" in declared)
    assert not any(isinstance(each, cp.City) for each in found)
    arrays = [each for each in found if isinstance(each, np.ndarray) and each.shape == (20,)]
    assert not any(np.array_equal(each, population.cost_per_metre) for each in arrays)


def test_a_forecast_takes_the_place_of_the_truth_and_voids_the_promise():
    told = cp.Population.max_distance([0], [1])
    true, misled = (cp.compare(STREET, DRIVERS, "free,optimal-partition", forecast=each).table for each in (None, told))
    assert true[["ratio", "promise"]].iloc[1].tolist() == [1, 1]
    assert misled["ratio"][1] < 1
    assert misled["promise"].isna().tolist() == [False, True]


def test_wrong_forecasts_degrade_what_is_told_and_nothing_else(helsinki):
    population = cp.Demand(helsinki).sample(0)
    comparison = cp.compare(helsinki, population, "free,forecast(days=2),gsp-park", runs=2, wrong_forecasts=True)
    ratio = comparison.wrong_forecasts.pivot_table("ratio", "name", "forecast")
    assert sorted(ratio.index) == ["forecast(days=2)", "gsp-park"]
    assert ratio["true"].tolist() == comparison.table["ratio"][1:].tolist()
    assert (ratio["shifted"] < ratio["true"] - 0.05).all()
    assert (ratio["too-few"] < ratio["true"]).all()
    assert ratio.loc["gsp-park", "another-day"] < 0.95


def test_a_mechanism_that_does_not_apply_is_refused_if_named_and_noted_if_not():
    with pytest.raises(cp.CityParkingError, match=r"gsp-park does not apply here: .*linear-cost"):
        cp.compare(STREET, DRIVERS, ["free", "gsp-park"])
    comparison = cp.compare(STREET, DRIVERS, "all", runs=1)
    for name in cp.catalogue()["name"]:
        assert (name in comparison.outcomes) != any(
            name in note.split(":")[0].replace(",", "").split() for note in comparison.notes
        )
    needs = comparison.table["needs"]
    assert (needs != needs.shift()).sum() == needs.nunique()


@pytest.mark.parametrize(("slots", "drivers"), [(0, 2), (2, 0), (0, 0)])
@pytest.mark.parametrize("departures", [False, True])
@pytest.mark.parametrize("build", [cp.Population.max_distance, cp.Population.linear_cost])
def test_an_empty_market_has_ratio_1_and_strict_json(slots, drivers, departures, build):
    population = build(
        np.zeros(drivers), 1, 5, **({"arrival": 8 + 2 * np.arange(drivers), "stay": 1} if departures else {})
    )
    run = cp.day if departures else cp.compare
    results = run(cp.Structure.single_goal(np.ones(slots)), population, "all", runs=2, forecast=population)
    assert {row["ratio"] for row in json.loads(json.dumps(results.summary(), allow_nan=False))["mechanisms"]} == {1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mechanisms": "fre"}, "Did you mean 'free'"),
        ({"mechanisms": ["free", "free"]}, "named twice"),
        ({"mechanisms": []}, "No mechanism"),
        ({"mechanisms": [3]}, "not a mechanism"),
        ({"runs": 0}, "runs is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"workers": 0}, "workers is 0"),
        ({"order": "worst"}, "Unknown order"),
        ({"order": [0, 0, 1]}, "each of the 3 drivers once"),
        ({"forecast": "wrong"}, "Unknown forecast"),
        ({"forecast": "shifted"}, "geography"),
        ({"forecast": 3}, "Demand or a Population"),
        ({"forecast": cp.Population.linear_cost([0], 1, 1)}, "one valuation"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.compare(STREET, DRIVERS, **options)


def test_a_dict_gives_mechanisms_names_of_their_own():
    tariffs = {"far first": [0.2, 0.1, 0], "near first": [0, 0.1, 0.2]}
    posted = {name: cp.mechanism("posted", tariff=prices) for name, prices in tariffs.items()}
    table = cp.compare(STREET, DRIVERS, posted, order="as-given", runs=1).table
    assert dict(zip(table["name"], table["welfare"], strict=True)) == {"far first": 3, "near first": 2}


def test_names_stay_text_in_a_notebook():
    nasty = type("Nasty", (cp.Mechanism,), {"name": "<img src=x>$a$", "prices": lambda self, market: 0.0})
    comparison = cp.compare(STREET, DRIVERS, nasty, runs=1)
    for shown in (comparison, *comparison.outcomes.values()):
        assert "&lt;img src=x&gt;<span>$</span>a<span>$</span>" in shown._repr_html_()


def test_a_patchy_forecast_errs_by_the_stated_amounts_and_alike_among_neighbours():
    doors = np.array([[0.0, 0.0], [10.0, 0.0], [250.0, 0.0], [5000.0, 0.0]])
    logs = np.log([patchy_factors(doors, np.random.default_rng(seed)) for seed in range(1500)])
    assert np.cov(logs.T)[0] == pytest.approx([0.8**2 + 0.5**2, 0.8**2, 0.8**2 * np.exp(-0.5), 0], abs=0.08)
