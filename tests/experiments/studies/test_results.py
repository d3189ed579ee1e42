import json
import re
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import cityparking as cp
from cityparking.experiments import yardsticks
from cityparking.export.folder import write_study
from cityparking.export.pictures.study_charts import demand_chart
from tests.experiments.studies.own_mechanism import write_mechanism

ROOT = Path(__file__).parents[3]
FIGURES = ["ratio", "welfare", "share_parked", "mean_walk", "p95_walk", "revenue"]


@pytest.mark.parametrize("valuation", ["linear-cost", "max-distance"])
@pytest.mark.parametrize("departures", [False, True])
def test_a_cell_equals_the_row_of_a_comparison_or_a_day(write, town, valuation, departures):
    keys = {"valuations": f'"{valuation}"', "departures": str(departures).lower(), "goal_value": '"by-use"'}
    study = cp.study(write(**keys, mechanisms='["free", "balance"]', seeds=[7], runs=3, drivers_per_slot=1.5))
    demand = cp.Demand(town, valuation, round(1.5 * town.n_slots), goal_value="by-use", departures=departures)
    expected = (cp.day if departures else cp.compare)(town, demand.sample(7), ["free", "balance"], runs=3, seed=7)
    pd.testing.assert_frame_equal(study.cells[FIGURES], expected.table[FIGURES], rtol=1e-12)


def test_intervals_are_students_and_differences_are_paired_by_seed(write):
    flat = '{name = "flat", price = [0, 9]}'
    study = cp.study(
        write(mechanisms=f'["free", {flat}]', baseline='"flat(price=9)"', seeds=5, drivers_per_slot=[2, 1])
    )
    assert list(study.table["name"]) == ["free", "flat(price=0)", "flat(price=9)"] * 2
    ratios = study.cells.query("drivers_per_slot == 2").pivot(index="seed", columns="name", values="ratio")
    row = study.table.query("drivers_per_slot == 2").set_index("name").loc["free"]
    alone, paired = stats.ttest_1samp(ratios["free"], 0), stats.ttest_rel(ratios["free"], ratios["flat(price=9)"])
    assert (row["ratio_low"], row["ratio_high"]) == pytest.approx(alone.confidence_interval())
    assert (row["difference_low"], row["difference_high"]) == pytest.approx(paired.confidence_interval())
    assert row["difference_low"] < row["difference"] < row["difference_high"]
    assert list(ratios["flat(price=0)"]) == list(ratios["free"])


def test_the_number_of_workers_changes_nothing(write, tmp_path):
    path = write(mechanisms='["free", "ranking", "balance"]', valuations='["linear-cost", "max-distance"]', runs=2)
    one, four = (cp.study(path, out=tmp_path / str(workers), workers=workers) for workers in (1, 4))
    pd.testing.assert_frame_equal(one.cells, four.cells, check_exact=True)


def test_a_mechanism_that_does_not_apply_is_noted_and_is_no_failure(write):
    study = cp.study(write(mechanisms='["free", "gsp-park"]', departures="[false, true]", seeds=1))
    assert list(zip(study.table["departures"], study.table["name"], strict=True)) == [
        (False, "free"),
        (False, "gsp-park"),
        (True, "free"),
    ]
    assert study.failures.empty
    assert study.notes == ["Left out gsp-park in some markets: it has no meaning when drivers come and go."]


def test_a_failing_cell_is_reported_loses_no_other_and_is_tried_again(write, tmp_path):
    mine = write_mechanism(tmp_path, trouble='["", "raise", "exit"]')
    path = write(mechanisms=f'["free", {mine}]')
    with pytest.warns(cp.CityParkingWarning, match="4 cells failed"):
        study = cp.study(path)
    assert list(study.table["name"]) == ["free", "Mine(trouble='')"]
    assert list(study.table["mean_price"]) == [0, 1.5]
    assert re.search(r" mine.py, line \d+: ZeroDivisionError", study.failures["error"][0])
    with pytest.warns(cp.CityParkingWarning):
        assert cp.study(path).computed == 4


def test_a_failed_optimum_leaves_the_welfare_without_a_ratio(write, monkeypatch):
    def refuse(best):
        raise cp.CityParkingError("no certificate")

    monkeypatch.setattr(yardsticks, "check_optimum", refuse)
    with pytest.warns(cp.CityParkingWarning, match="optimum: no certificate"):
        study = cp.study(write())
    assert list(study.failures["seed"]) == [0, 1]
    assert study.table["ratio"].isna().all()
    assert (study.table["welfare"] > 0).all()


@pytest.mark.filterwarnings("error")
def test_the_folder_has_documented_tables_and_a_chart_of_the_summary(write, tmp_path):
    cities = r"[{source = 'town.gpkg', name = '=$\bad$'}, 'town.gpkg']"
    study = cp.study(write(cities=cities, drivers_per_slot=[0.5, 1]))
    documented = set(re.findall(r"`([\w.]+)`", (ROOT / "docs" / "studies.md").read_text("utf-8")))
    for path in write_study(study, study.folder):
        assert {path.name, *(pd.read_csv(path) if path.suffix == ".csv" else ())} <= documented
    summary = pd.read_csv(tmp_path / "study-results" / "summary.csv")
    assert set(summary["city"]) == {r"'=$\bad$", "town"}
    assert list(summary["ratio"]) == pytest.approx(list(study.table["ratio"]))
    free = demand_chart(study, "ratio").axes[1].lines[0]
    assert list(free.get_ydata()) == list(study.table.query("city == 'town' and name == 'free'")["ratio"])
    assert len(json.loads(json.dumps(study.summary(), allow_nan=False))["table"]) == 8


def test_a_study_in_which_nothing_applies_is_still_written(write):
    study = cp.study(write(mechanisms='"posted"', seeds=1))
    assert study.table.empty
    assert all(path.stat().st_size for path in write_study(study, study.folder))
    assert "0 cells" in repr(study)
