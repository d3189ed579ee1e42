import json
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
from typer.testing import CliRunner

import cityparking as cp
from cityparking.cli import app
from tests.city.test_real_cities import EXTRACTS

DATA = Path(__file__).parents[2] / "data"
OWN = """
import cityparking as cp

class Chatty(cp.Mechanism):
    name = "[red]x\\x1b[2J"
    def prices(self, market):
        print("thinking")
        return 1.0

class Broken(cp.Mechanism):
    def prices(self, market):
        return 1 / 0
"""


@pytest.fixture(scope="module")
def saved(helsinki, tmp_path_factory):
    path = tmp_path_factory.mktemp("city") / "helsinki.gpkg"
    helsinki.save(path)
    return path


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own.py").write_text(OWN)


def run(*words, code=0):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def as_json(*words):
    return json.loads(run(*words, "--json").stdout, parse_constant=pytest.fail)


def test_the_main_job_prints_and_writes_what_python_gives(helsinki):
    printed = run("compare", "helsinki", "--runs", 2, "--out", "results").stdout
    expected = cp.compare(helsinki, cp.Demand(helsinki).sample(0), runs=2).table
    written = pd.read_csv("results/results.csv")
    assert written["name"].tolist() == expected["name"].tolist()
    assert written["ratio"].tolist() == pytest.approx(expected["ratio"].tolist())
    lines = [line.split()[:2] for line in printed.splitlines()]
    assert all([row.name, f"{row.ratio:.3f}"] in lines for row in expected.itertuples())
    assert max(len(line) for line in printed.splitlines() if line.startswith("  ")) <= 80
    assert "OpenStreetMap contributors" in printed
    assert {path.name for path in Path("results").iterdir()} == {
        "results.csv",
        "report.html",
        "map.png",
        "allocation.gpkg",
    }
    assert len(pyogrio.read_dataframe("results/allocation.gpkg", layer="slots")) == helsinki.n_slots


def test_inspect_tells_the_supply_and_saves_the_city(helsinki):
    assert as_json("inspect", "helsinki", "--out", "city") == {"city": helsinki.summary()}
    printed = run("inspect", "city/city.gpkg").stdout
    assert f"{(helsinki.slots['source'] == 'guessed').sum():,} guessed" in printed
    assert "not public" in printed


def test_simulate_gives_pythons_result(helsinki, saved):
    options = ["--valuation", "max-distance", "--drivers", 800, "--seed", 3, "--goal-value", "by-use", "--max-walk", 99]
    result = as_json("simulate", saved, "-m", "layers(beta=3)", "--order", "goal-by-goal", *options)
    population = cp.Demand(helsinki, "max-distance", 800, goal_value="by-use", max_walk=99).sample(3)
    expected = cp.simulate(helsinki, population, "layers(beta=3)", order="goal-by-goal", seed=3)
    assert [row["welfare"] for row in result["mechanisms"]] == [expected.welfare]
    assert result["optimum"]["welfare"] == cp.optimum(helsinki, population).welfare
    assert (result["city"]["slots"], result["city"]["goals"]) == (helsinki.n_slots, helsinki.n_goals)


def test_the_threshold_mechanisms_run_between_two_goals(saved):
    result = as_json("compare", saved, "--between", 0, 200, "--runs", 2)
    assert {"threshold", "threshold-half", "two-thresholds"} <= {row["name"] for row in result["mechanisms"]}


@pytest.mark.parametrize("name", EXTRACTS)
def test_every_usable_extract_runs_a_comparison(extract, name):
    result = as_json("compare", extract(name), "-m", "free,gsp-park", "--drivers", 2000, "--runs", 1)
    free, informed = (row["ratio"] for row in result["mechanisms"])
    assert 0.5 < free < informed == pytest.approx(1)


def test_vancouvers_meters_on_its_streets_in_one_command(extract):
    files = extract("vancouver.osm.pbf"), "--slots", extract("vancouver_parking-meters.csv")
    result = as_json("simulate", *files, "--column", "price=R_MF_9A_6P", "-m", "posted")
    assert result["city"]["slots_by_source"]["user"] == result["city"]["slots"] == 7953
    assert result["mechanisms"][0]["revenue"] > 0


def test_a_column_option_reaches_the_population_file(saved):
    Path("drivers.csv").write_text("goal,Tol\n200,400\n")
    result = as_json("simulate", saved, "-m", "free", "--population", "drivers.csv", "--column", "max_walk=Tol")
    assert result["optimum"]["welfare"] == 10


def test_a_day_is_measured_against_a_bound(saved):
    printed = run("day", saved, "-m", "free,flat", "--drivers", 900, "--out", "day").stdout
    assert "Upper bound" in printed
    assert "promise" not in printed
    assert pd.read_csv("day/by_hour.csv").groupby("name")["arrivals"].sum().tolist() == [900, 900]


def test_a_tariff_is_read_back_and_run_as_posted(saved):
    options = [saved, "--drivers", 1500]
    stated = {row["name"]: row for row in as_json("tariff", *options, "--days", 1, "--out", "t")["tariffs"]}["zone"]
    for file in ("t/tariff.csv", "t/tariff.gpkg"):
        [row] = as_json("simulate", *options, "--tariff", file)["mechanisms"]
        assert (row["name"], row["welfare"]) == ("posted", stated["welfare"])
    [row] = as_json("simulate", *options, "--slots", "t/tariff.csv", "-m", "posted")["mechanisms"]
    assert row["ratio"] == pytest.approx(stated["ratio"], abs=0.02)


def test_wrong_forecasts_are_shown(saved):
    printed = run("compare", saved, "-m", "clearing", "--drivers", 300, "--runs", 1, "--wrong-forecasts").stdout
    assert "true  another-day  too-few  shifted" in printed


def test_a_study_resumes():
    Path("study.toml").write_text((DATA / "study.toml").read_text())
    first, again = as_json("study", "study.toml"), run("study", "study.toml").stdout
    assert f"0 cells computed, {first['computed']:,} found finished" in again
    assert f"{first['table'][0]['ratio']:.3f}" in again


def test_the_catalogue_names_every_mechanism():
    printed = run("mechanisms").stdout
    assert [row["name"] for row in as_json("mechanisms")["mechanisms"]] == cp.catalogue()["name"].tolist()
    assert all(f"  {row.name}" in printed and row.citation in printed for row in cp.catalogue().itertuples())


def test_a_users_mechanism_cannot_steer_the_terminal_or_spoil_the_json(saved):
    words = "simulate", saved, "-m", "own:Chatty", "--drivers", 10
    assert as_json(*words)["mechanisms"][0]["mean_price"] == 1
    result = run(*words)
    assert "[red]x\ufffd[2J" in result.stdout
    assert "thinking" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare", "helsinky.osm.pbf"], "helsinky.osm.pbf"),
        (["compare", "CITY", "-m", "gsp"], "Choose from"),
        (["compare", "CITY", "-m", "own:Missing"], "Chatty"),
        (["compare", "CITY", "-m", "nowhere:Mine"], "Cannot import 'nowhere'"),
        (["compare", "CITY", "-m", "own:Broken", "--drivers", 5], "own.py, line 12: ZeroDivisionError"),
        (["compare", "CITY", "-m", "optimal-partition", "--drivers", 5], "max-distance"),
        (["compare", "CITY", "--valuation", "linear"], "Did you mean 'linear-cost'"),
        (["compare", "CITY", "--drivers", -5], "drivers is -5"),
        (["compare", "CITY", "--goal-value", "nan"], "goal_value is nan"),
        (["compare", "CITY", "--forecast", "too-many"], "too-few"),
        (["compare", "CITY", "--population", "none.csv"], "none.csv"),
        (["compare", "CITY", "--population", "none.csv", "--drivers", 5], "--drivers is for modelled drivers"),
        (["compare", "CITY", "--out", "own.py/results"], "own.py is a file"),
        (["simulate", "CITY"], "one mechanism"),
        (["inspect", "helsinki", "--bbox", "1,2,3"], "'1,2,3': give west, south, east, north"),
        (["inspect", "helsinki", "--column", "price"], "NAME=COLUMN"),
        (["study", "none.toml"], "none.toml"),
        (["mechanisms", "--check", "own:Broken"], "ZeroDivisionError"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(saved, words, message):
    result = run(*(saved if word == "CITY" else word for word in words), "--json", code=2)
    assert message in result.stderr
    assert result.stdout == ""


def test_write_chooses_the_files_and_layers_and_a_large_file_is_mentioned(saved, monkeypatch):
    words = "simulate", saved, "-m", "free", "--drivers", 200
    assert "MB" not in run(*words, "--out", "few", "--write", "tables,gis").stderr
    assert sorted(path.name for path in Path("few").iterdir()) == ["allocation.gpkg", "results.csv"]
    assert [name for name, _ in pyogrio.list_layers("few/allocation.gpkg")] == ["slots", "goals"]
    monkeypatch.setattr("cityparking.export.parts._LARGE_FILE", 500_000)
    assert "--write tables,report,picture,gis" in run(*words, "--out", "few", "--write", "routes").stderr
    assert [name for name, _ in pyogrio.list_layers("few/allocation.gpkg")] == ["slots", "goals", "routes"]
    assert "'maps'" in run(*words, "--out", "few", "--write", "maps", code=2).stderr
