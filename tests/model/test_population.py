import json
from pathlib import Path

import numpy as np
import pytest

import cityparking as cp

SAVED = Path(__file__).parents[1] / "formats" / "population-v1.json"
TWO_GOALS = cp.Structure.line(slots=[1, 2, 3], goals=[0, 4])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cp.Population.max_distance([0, 1], [5]), "max_walk has 1 entries for 2 drivers"),
        (lambda: cp.Population.max_distance([0.5], [5]), "whole number"),
        (lambda: cp.Population.max_distance([-1], [5]), r"goal\[0\] is -1"),
        (lambda: cp.Population.max_distance([0], [np.nan]), r"max_walk\[0\] is nan"),
        (lambda: cp.Population.max_distance([0], [[1], [1, 2]]), "regular shape"),
        (lambda: cp.Population.max_distance([2], [5], [1, 1]), "goal 2"),
        (lambda: cp.Population.linear_cost([0], [np.inf], 1), "is inf"),
        (lambda: cp.Population.linear_cost([0], [1], 1e300), "goal_value is 1e"),
        (lambda: cp.Population.linear_cost([0], [1], 1, arrival=[8]), "both arrival and stay"),
        (lambda: cp.Population.linear_cost([0], [1], 1, arrival=[8], stay=[0]), "stay above 0"),
        (lambda: cp.Population.linear_cost([0], [1], 1, arrival=[510], stay=[90]), "in hours"),
        (lambda: cp.optimum(TWO_GOALS, cp.Population.max_distance([2], [5])), "only 2 goals"),
        (lambda: cp.optimum(TWO_GOALS, cp.Population.max_distance([0], [5], [1, 1, 1])), "3 entries for 2 goals"),
        (lambda: cp.optimum(TWO_GOALS, [0]), "Expected a Population"),
    ],
)
def test_bad_populations_are_refused(build, message):
    with pytest.raises(cp.CityParkingError, match=message):
        build()


def test_a_population_keeps_its_own_copy():
    walk = np.array([5.0])
    population = cp.Population.max_distance([0], walk)
    walk[0] = 1
    assert population.max_walk[0] == 5
    with pytest.raises(ValueError, match="read-only"):
        population.max_walk[0] = 2


@pytest.mark.parametrize("departures", [False, True])
def test_a_saved_population_gives_identical_results_even_with_a_forecast(helsinki, tmp_path, departures):
    population = cp.Demand(helsinki, drivers=900, goal_value="by-use", departures=departures).sample(3)
    population.save(tmp_path / "day.json")
    again = cp.load_population(tmp_path / "day.json", helsinki)
    one, other = (cp.simulate(helsinki, each, "forecast(days=1)") for each in (population, again))
    assert one.revenue > 0
    assert one.to_frame().equals(other.to_frame())


def test_an_endless_walk_survives_saving(tmp_path):
    cp.Population.max_distance([0, 1], [np.inf, 0.1]).save(tmp_path / "day.json")
    assert cp.load_population(tmp_path / "day.json", TWO_GOALS).max_walk.tolist() == [np.inf, 0.1]


def test_format_version_1_opens():
    population = cp.load_population(SAVED, TWO_GOALS)
    assert population.to_frame().to_dict("list") == {
        "goal": [0, 1],
        "goal_value": [10, 5],
        "cost_per_metre": [0.02, 0.03],
        "arrival": [8.5, 14],
        "stay": [8, 1.25],
        "purpose": ["work", "shopping"],
    }
    assert cp.simulate(TWO_GOALS, population, "forecast").welfare == pytest.approx(14.95)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:100], "cut short"),
        (lambda text: "", "empty"),
        (lambda text: json.dumps(json.loads(text) | {"version": 99}), "version 99.*Upgrade"),
        (lambda text: json.dumps(json.loads(text) | {"format": "other"}), "day.json"),
        (lambda text: json.dumps(json.loads(text) | {"drivers": {}}), "damaged"),
        (lambda text: text.replace("0.03", "-0.03"), "damaged.*is -0.03"),
    ],
)
def test_a_broken_file_gets_a_clear_error(tmp_path, change, message):
    (tmp_path / "day.json").write_text(change(SAVED.read_text()))
    with pytest.raises(cp.CityParkingError, match=message):
        cp.load_population(tmp_path / "day.json", TWO_GOALS)
