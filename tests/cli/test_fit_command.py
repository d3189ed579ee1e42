import json
from pathlib import Path

import pandas as pd
import pytest

import cityparking as cp
from tests.cli.test_commands import as_json, run
from tests.demand.counted_town import counts_of, draw_streets, truth_of


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A folder with a saved town, its counts, and what `fit` wrote and printed."""
    folder = tmp_path_factory.mktemp("fitted")
    town = draw_streets(folder).load({"guess": {"enabled": False}, "demand": {"currency": "€"}})
    town.save(folder / "town.gpkg")
    counts_of(town, truth_of(town), days=range(5)).to_csv(folder / "counts.csv", index=False)
    printed = run("fit", folder / "town.gpkg", "--counts", folder / "counts.csv", "--out", folder, "--json").stdout
    (folder / "printed.json").write_text(printed, "utf-8")
    return folder


@pytest.fixture(autouse=True)
def _in_that_folder(fitted, monkeypatch):
    monkeypatch.chdir(fitted)


@pytest.fixture
def origin():
    return json.loads(Path("printed.json").read_text("utf-8"))["demand"]


def test_the_command_writes_the_demand_that_python_fits(origin):
    town = cp.load_city("town.gpkg")
    fit = cp.fit(town, "counts.csv")
    assert cp.load_demand("demand.json", town).sample(1).to_frame().equals(fit.demand.sample(1).to_frame())
    assert pd.read_csv("fit_errors.csv")["error"][0] == pytest.approx(origin["error"]) == fit.errors["error"][0]
    manual = (Path(cp.__file__).parents[1] / "docs" / "counts.md").read_text("utf-8")
    columns = {*pd.read_csv("fit_errors.csv"), *pd.read_csv("fit_counts.csv")} - {"format_version", "credit"}
    assert [name for name in columns if f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    ("command", "page"),
    [
        (["day", "-m", "free,flat"], "report.html"),
        (["compare", "-m", "free,flat", "--runs", 1], "report.html"),
        (["simulate", "-m", "flat"], "report.html"),
        (["tariff", "--days", 1], "tariff.html"),
    ],
)
def test_every_result_says_that_its_demand_is_fitted_and_with_what_error(origin, tmp_path, command, page):
    printed = run(command[0], "town.gpkg", *command[1:], "--demand", "demand.json", "--out", tmp_path).stdout
    page, table = (tmp_path / page).read_text("utf-8"), pd.read_csv(tmp_path / "results.csv")
    for text in (printed, page):
        assert f"off by {origin['error']:.1f} points" in " ".join(text.split())
        assert "modelled, not observed" not in " ".join(text.split())
    assert table.loc[0, ["demand", "demand_error"]].tolist() == ["fitted", round(origin["error"], 2)]
    # The paper's market has no currency.
    assert ("€" in page) == ("currency" in table) == (command[0] in ("day", "tariff"))


def test_a_modelled_day_says_so_and_can_be_told_a_fit():
    result = as_json("day", "town.gpkg", "-m", "forecast(days=1)", "--forecast", "demand.json")
    town = cp.load_city("town.gpkg")
    day, told = cp.Demand(town, departures=True).sample(0), cp.load_demand("demand.json", town)
    assert result["mechanisms"][0]["welfare"] == cp.simulate(town, day, "forecast(days=1)", forecast=told).welfare
    assert result["demand"]["source"] == "modelled"


def test_options_that_a_demand_file_overrules_are_refused():
    assert "drop it" in run("day", "town.gpkg", "--demand", "demand.json", "--value-per-hour", 3, code=2).stderr


def test_a_study_takes_a_demand_and_computes_anew_when_it_changes(origin, tmp_path):
    Path("study.toml").write_text(
        'version = 2\ncities = "town.gpkg"\ndemand = "own.json"\nmechanisms = "flat"\nseeds = 1'
    )
    Path("own.json").write_bytes(Path("demand.json").read_bytes())
    town, study = cp.load_city("town.gpkg"), cp.study("study.toml", out=tmp_path)
    day = cp.day(town, cp.load_demand("own.json", town).sample(0), "flat")
    assert study.cells["welfare"].tolist() == day.table["welfare"].tolist()
    assert study.summary()["demand"]["town"]["error"] == origin["error"]
    cp.Demand(town, departures=True).save("own.json")
    assert cp.study("study.toml", out=tmp_path).reused == 0
