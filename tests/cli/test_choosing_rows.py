"""--where, --fill and --date, each by the amounts that it leads to."""

import pandas as pd
import pytest

from tests.cli.test_commands import as_json, run


@pytest.fixture(autouse=True)
def _with_files(streets, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    streets.save("town.gpkg")
    spots = streets.slots.to_crs(4326).geometry.iloc[[0, 90, 180, 270]]
    slots = {"lat": spots.y, "lon": spots.x, "capacity": [10, 20, None, 80], "Area": ["A", "B", "A", "C"]}
    pd.DataFrame(slots).to_csv("slots.csv", index=False)
    days = ["2024-03-04"] * 2 + ["2024-03-05"] * 6 + ["2024-03-09"] * 9
    visits = {"goal": 0, "arrival": [f"{day} 09:00" for day in days], "departure": [f"{day} 11:30" for day in days]}
    pd.DataFrame(visits).assign(Payment=["card", "coin"] * 8 + ["card"]).to_csv("visits.csv", index=False)


@pytest.mark.parametrize(
    ("words", "slots"),
    [
        (["--fill", "capacity=40"], 150),
        (["--fill", "capacity=0"], 110),
        (["--fill", "capacity=40", "--where", "Area=A,B"], 70),
        (["--where", "Area!=A"], 100),
        (["--where", "Area!=A", "--where", "area=c"], 80),
    ],
)
def test_rows_of_slots_are_kept_and_filled(words, slots):
    assert as_json("inspect", "town.gpkg", "--slots", "slots.csv", *words)["city"]["slots"] == slots


@pytest.mark.parametrize(
    ("words", "drivers"),
    [
        (["--date", "2024-03-04"], 2),
        (["--date", "2024-03-09"], 9),
        (["--date", "weekdays"], 4),
        (["--date", "2024-03-09", "--where", "Payment=card"], 5),
    ],
)
def test_a_day_of_visits_is_picked(words, drivers):
    result = as_json("day", "town.gpkg", "--population", "visits.csv", "-m", "flat(price=0.1)", *words)
    assert result["population"]["drivers"] == drivers
    assert result["mechanisms"][0]["revenue"] == pytest.approx(0.25 * drivers)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["inspect", "--slots", "slots.csv", "--where", "Area=Z"], "Choose from"),
        (["inspect", "--slots", "slots.csv", "--fill", "capacity"], "NAME=VALUE"),
        (["day", "--population", "visits.csv", "--date", "2024-03-07"], "no visit on 2024-03-07"),
        (["day", "--date", "2024-03-04"], "--population"),
    ],
)
def test_a_choice_that_picks_nothing_is_refused(words, message):
    assert message in " ".join(run(words[0], "town.gpkg", *words[1:], code=2).stderr.split())
