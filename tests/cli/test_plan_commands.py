from pathlib import Path

import pytest

from tests.cli.test_commands import as_json, run
from tests.demand.counted_town import draw_streets


@pytest.fixture(autouse=True)
def _in_a_town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    draw_streets(tmp_path).load().save("town.gpkg")


def test_an_hourly_tariff_is_made_for_cruising_drivers_and_feeds_what_if_and_day():
    drivers = ("town.gpkg", "--drivers", 1500)
    made = as_json("tariff", *drivers, "--per", "hour", "--zones", 2, "--bands", "0,9,18", "--days", 1, "--out", "t")
    assert made["prices_per"] == "hour"
    assert [row["start"] for row in made["zones"] if row["zone"] == 0] == [0, 9, 18]
    assert made["effects"]["app_share"] == pytest.approx(0.2, abs=0.05)
    change = as_json("what-if", *drivers, "--tariff", "t/tariff.csv", "--days", 10)
    assert change["after"] == made["effects"]["after"]
    [row] = as_json("day", *drivers, "--tariff", "t/tariff.csv", "-m", "posted")["mechanisms"]
    assert row["revenue"] > 0


def test_a_tariff_stays_per_visit_unless_asked():
    assert as_json("tariff", "town.gpkg", "--days", 1, "--zones", 2)["prices_per"] == "visit"


def test_what_if_takes_several_changes_and_prints_names_as_text():
    words = ("--close", "Ash", "--close", "<b>Gum</b>", "--price", 1, "--area", "Elm", "--growth", 0.1, "--days", 2)
    printed = run("what-if", "town.gpkg", *words, "--out", "w").stdout
    assert "<b>Gum</b>" in printed
    assert "Mean search" in printed
    assert "&lt;b&gt;Gum" in Path("w/what_if.html").read_text("utf-8")
    change = as_json("what-if", "town.gpkg", *words, "--app-share", 1)
    assert change["after"]["slots"] < change["before"]["slots"]
    assert change["after"]["cruised_km"] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["tariff", "--bands", "morning"], "give hours"),
        (["tariff", "--per", "day"], "--per"),
        (["tariff", "--zones", "2.5"], "whole"),
        (["tariff", "--zones", "zones.gpkg"], "does not exist"),
        (["what-if", "--close", "kerbs"], "nobody could park"),
    ],
)
def test_mistakes_get_a_message(words, message):
    assert message in run(words[0], "town.gpkg", *words[1:], code=2).stderr


def test_a_towns_commands_have_residents_unless_told_otherwise(homes):
    homes.save("homes.gpkg")
    assert "far_off" in as_json("what-if", "homes.gpkg", "--close", "Oak", "--days", 1)["after"]
    assert "far off" in run("day", "homes.gpkg", "-m", "free").stdout
    for words in (["--residents", "none"], ["--drivers", 100]):
        assert "far_off" not in as_json("day", "homes.gpkg", "-m", "free", *words)["mechanisms"][0]
    assert "Residents are for a day" in run("compare", "homes.gpkg", "--residents", "map", code=2).stderr
    assert "Did you mean 'none'" in run("day", "homes.gpkg", "--residents", "non", code=2).stderr
