"""Files as each release wrote them. Never regenerate them: add a later version's beside them."""

import json
from pathlib import Path

import pandas as pd
import pytest

import cityparking as cp
from cityparking.experiments.studies import store
from cityparking.experiments.studies.plan import read_plan
from cityparking.export.folder import write_folder
from tests.export.town import draw_town

SAMPLES = Path(__file__).parent


def test_a_study_file_opens():
    plan = read_plan(SAMPLES / "study-v1.toml")
    assert [each.name for each in plan.mechanisms] == ["free", "flat(price=2.0)", "flat(price=4.0)"]
    assert (plan.baseline, plan.seeds, plan.runs, plan.order) == ("flat(price=2.0)", [3, 5], 2, "goal-by-goal")
    assert (plan.drivers_per_slot, plan.departures, len(plan.valuations)) == ([0.1, 0.2], [False, True], 2)
    assert plan.demand == {"goal_value": "by-use", "cost_per_metre": 0.05, "max_walk": 150}
    assert "guessed" not in set(plan.cities[0].load().slots.query("kind == 'kerb'")["source"])


@pytest.mark.parametrize("version", [1, 2])
def test_a_finished_cell_opens(tmp_path, version):
    content = (SAMPLES / f"cell-v{version}.json").read_bytes()
    stored = json.loads(content)
    (tmp_path / f"{stored['key']}.json").write_bytes(content)
    assert store.recall(tmp_path, stored["key"]).figures == stored["figures"]


def test_results_still_have_every_column_with_its_type(tmp_path):
    town = draw_town(tmp_path).load()
    write_folder(town, cp.compare(town, cp.Demand(town).sample(), "free", runs=2), tmp_path)
    then, now = pd.read_csv(SAMPLES / "results-v1.csv"), pd.read_csv(tmp_path / "results.csv")
    assert set(then["format_version"]) == {1}
    assert now.dtypes[then.columns].to_dict() == then.dtypes.to_dict()


def test_a_days_results_still_have_every_column_of_version_2(tmp_path):
    city = cp.load_city(SAMPLES / "city-v2.gpkg")
    write_folder(city, cp.day(city, cp.load_population(SAMPLES / "population-v2.json", city), "free", runs=2), tmp_path)
    then, now = pd.read_csv(SAMPLES / "results-v2.csv"), pd.read_csv(tmp_path / "results.csv")
    assert now.dtypes[then.columns].to_dict() == then.dtypes.to_dict()
