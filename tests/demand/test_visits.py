"""Records of visits from meters and sensors."""

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.tables import coordinates
from tests.demand.counted_town import counts_of, truth_of
from tests.demand.test_counts import read, shares

LINE = cp.Structure.line(slots=[0, 10], goals=[0, 5, 10])
pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")


def visits(*days, **columns):
    times = {"Start Time": [f"{day} 08:30" for day in days], "End Time": [f"{day} 10:00" for day in days]}
    return pd.DataFrame({"goal": 0, "max_walk": 100} | times | columns)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("03/01/2024 08:30:00 AM", "03/01/2024 10:00:00 AM"),
        ("2024/03/01 08:30:00 AM", "2024/03/01 10:00:00 AM"),
        ("2024-03-01 08:30:00.0000000 +02:00", "2024-03-01 10:00:00.0000000 +02:00"),
        ("2024-03-01 08:30:00+00", "2024-03-01 10:00:00 UTC"),
        ("01-MAR-24 08.30.00.000000 AM", "01-MAR-24 10.00.00.000000 AM"),
        ("Mar  1 2024  8:30AM", "Mar  1 2024 10:00AM"),
        ("01MAR2024:08:30:00", "01MAR2024:10:00:00"),
        ("20240301083000", "20240301100000"),
        (1709281800, 1709287200),
        ("/Date(1709281800000)/", "/Date(1709287200000)/"),
    ],
)
def test_the_times_that_databases_export(start, end):
    day = cp.load_population(
        pd.DataFrame({"goal": [0], "max_walk": 9, "SESSION_START_DT": start, "SESSION_END_DT": end}), LINE
    )
    assert (day.arrival.tolist(), day.stay.tolist()) == ([8.5], [1.5])


def test_rows_that_are_no_visit_are_left_out_and_counted():
    table = visits(*["2024-03-01"] * 5, **{"Vehicle Present": [True, False, True, True, True]})
    table.loc[2:3, "End Time"] = ["2024-03-01 08:30", ""]
    with pytest.warns(cp.CityParkingWarning) as said:
        assert len(cp.load_population(table, LINE)) == 2
    reasons = ("no car was there (row 1)", "no end (row 3)", "no length (row 2)")
    assert all(any(reason in str(each.message) for each in said) for reason in reasons)


MONTH = visits(*["01/03/2024"] * 2, *["02/03/2024"] * 9, *["14/03/2024"] * 6, "28/03/2024")


@pytest.mark.parametrize(("date", "drivers"), [(None, 6), ("2024-03-01", 2), ("2024-03-02", 9), ("weekdays", 3)])
def test_a_day_of_a_month(date, drivers):
    day = cp.load_population(MONTH, LINE, date=date)
    assert (day.arrival.tolist(), day.stay.tolist()) == ([8.5] * drivers, [1.5] * drivers)


@pytest.mark.parametrize(
    ("date", "message"), [("2024-04-01", "choose from 2024-03-01 to 2024-03-28"), ("May", "give a day")]
)
def test_a_day_that_the_file_lacks(date, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.load_population(MONTH, LINE, date=date)


def test_what_the_records_lack_is_drawn_as_the_demand_would(helsinki):
    table = visits(*["2024-03-01"] * 4000).drop(columns="max_walk")
    usual, again, other = (cp.load_population(table, helsinki, seed=seed) for seed in (0, 0, 1))
    assert np.median(usual.cost_per_metre) == pytest.approx(
        np.median(cp.Demand(helsinki).sample().cost_per_metre), rel=0.03
    )
    assert usual.to_frame().equals(again.to_frame())
    assert not np.array_equal(usual.own_value, other.own_value)
    assert np.median(cp.load_population(table, helsinki, max_walk=150).max_walk) == pytest.approx(150, rel=0.05)
    with pytest.raises(cp.CityParkingError, match="--max-walk is for modelled drivers"):
        cp.load_population(MONTH, helsinki, max_walk=150)


@pytest.mark.parametrize("many_rows", [20_000, 1])
def test_visits_give_the_counts_that_a_survey_would(streets, monkeypatch, many_rows):
    monkeypatch.setattr(coordinates, "_MANY_ROWS", many_rows)
    truth, logs = truth_of(streets), []
    for number, date in enumerate(pd.date_range("2026-03-02", periods=6)):
        day = cp.simulate(streets, truth.sample(number), "free").to_frame().query("slot >= 0")
        start, end = (date + pd.to_timedelta(hours, "h") for hours in (day["arrival"], day["arrival"] + day["stay"]))
        logs.append(pd.DataFrame({"street": streets.slots["name"].to_numpy()[day["slot"]], "start": start, "end": end}))
    found, slots = shares(read(streets, pd.concat(logs))), streets.slots["name"].value_counts()
    for row in counts_of(streets, truth, days=range(5)).itertuples():
        assert found[row.name, row.hour] == pytest.approx(row.occupied / slots[row.name], abs=0.01)
