"""Whatever could change a result by much is said by every command, page and JSON, and as a warning."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import cityparking as cp
from cityparking.cli import app

GARAGES = "lat,lon,room\n60.1719,24.9392,200\n60.1695,24.9431,200\n60.1680,24.9450,100\n"
MISSED = "garages.csv has no capacity column"


@pytest.fixture(autouse=True)
def _beside_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("garages.csv").write_text(GARAGES)


def run(*words):
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize(
    ("command", "page"),
    [("simulate -m free", "report.html"), ("day -m free", "report.html"), ("tariff --days 1", "tariff.html")],
)
def test_a_missed_capacity_column_is_said_in_print_json_and_page(command, page):
    words = [*command.split(), "helsinki", "--slots", "garages.csv"]
    assert f"Caution: {MISSED}" in run(*words)
    assert [caution[: len(MISSED)] for caution in json.loads(run(*words, "--json", "--out", "out"))["cautions"]] == [
        MISSED
    ]
    assert f"Caution:</strong> {MISSED}" in Path("out", page).read_text("utf-8")


def test_a_study_says_it_for_each_city():
    Path("s.toml").write_text(
        'version=1\nmechanisms="free"\nseeds=1\n[[cities]]\nsource="helsinki"\nslots="garages.csv"'
    )
    assert f"Caution: helsinki: {MISSED}" in run("study", "s.toml")


def test_python_warns_also_when_the_saved_city_is_opened_until_the_slots_are_replaced():
    with pytest.warns(cp.CityParkingWarning, match=MISSED):
        cp.load_city("helsinki", slots="garages.csv").save("city.gpkg")
    with pytest.warns(cp.CityParkingWarning, match=MISSED):
        cp.load_city("city.gpkg")
    assert cp.load_city("city.gpkg", slots="garages.csv", columns={"capacity": "room"}).summary()["cautions"] == []


@pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
@pytest.mark.parametrize(("far_rows", "cautions"), [(1, 0), (10, 1)])
def test_rows_left_out_are_a_caution_only_if_they_are_many(far_rows, cautions):
    rows = pd.DataFrame(
        {"lat": [60.1719 + row / 1e5 for row in range(50)] + [60.3] * far_rows, "lon": 24.9392, "capacity": 1}
    )
    summary = cp.load_city("helsinki", slots=rows).summary()
    assert len(summary["cautions"]) == cautions
    assert far_rows in [row["count"] for row in summary["left_out"]]


def test_what_was_left_out_of_a_file_of_drivers_reaches_the_json():
    Path("drivers.csv").write_text("goal,max_walk\n3,200\n,300\n")
    summary = json.loads(run("compare", "helsinki", "-m", "free", "--population", "drivers.csv", "--json"))
    assert "Left out 1 of the rows of drivers.csv: no goal" in summary["cautions"][0]


def test_a_tariff_from_given_drivers_claims_neither_unseen_days_nor_modelled_demand():
    Path("drivers.csv").write_text("goal,cost_per_metre,count\n3,0.02,80\n")
    printed = run("tariff", "helsinki", "--population", "drivers.csv", "--days", "2", "--out", "out")
    page = Path("out", "tariff.html").read_text("utf-8").partition("<footer>")[0]
    assert "drawn again" in printed
    assert not [words for words in ("unseen", "Demand is modelled", "other simulated") if words in printed + page]
