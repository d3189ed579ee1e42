import datetime as dt
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cityparking as cp
from tests.tables.helpers import written

LINE = cp.Structure.line(slots=[0, 10], goals=[0, 5, 10])


def load(structure=LINE, options=None, **columns):
    return cp.load_population(pd.DataFrame({"goal": 0, "max_walk": 100} | columns), structure, **options or {})


def times(**columns):
    population = load(**columns)
    return population.arrival.tolist(), population.stay.tolist()


@pytest.mark.filterwarnings("ignore:.*decimal hours")
@given(
    drivers=st.lists(
        st.tuples(st.integers(0, 2), st.floats(0, 1e6), st.floats(1, 24), st.floats(0.01, 24)), min_size=1, max_size=5
    ),
    value=st.floats(0, 100) | st.lists(st.floats(0, 100), min_size=3, max_size=3),
    build=st.sampled_from([cp.Population.max_distance, cp.Population.linear_cost]),
)
def test_a_population_s_own_table_reads_back_identically(tmp_path_factory, drivers, value, build):
    goal, private, arrival, stay = zip(*drivers, strict=True)
    frame = build(goal, private, value, arrival=arrival, stay=stay).to_frame()
    path = tmp_path_factory.getbasetemp() / "drivers.csv"
    frame.to_csv(path)
    pd.testing.assert_frame_equal(cp.load_population(path, LINE).to_frame(), frame, check_exact=True)


def test_a_saved_population_is_tied_to_its_city(helsinki, tmp_path):
    population = cp.Demand(helsinki, drivers=20).sample(seed=1)
    population.save(tmp_path / "drivers.json")
    pd.testing.assert_frame_equal(
        cp.load_population(tmp_path / "drivers.json", helsinki).to_frame(), population.to_frame()
    )
    with pytest.raises(cp.CityParkingError, match="saved for other goals"):
        cp.load_population(tmp_path / "drivers.json", LINE)


def test_counts_units_and_purposes():
    population = load(
        goal=[2, 1, 0], count=[2, 0, 1], max_walk=["0.25 km", "1", "inf"], purpose=["work", "work", "Work."]
    )
    assert population.goal.tolist() == [2, 2, 0]
    assert population.max_walk.tolist() == [250, 250, np.inf]
    assert population.purpose.tolist() == ["work"] * 3
    in_feet = cp.load_population(pd.DataFrame({"goal": [0], "Max walk (ft)": [1000]}), LINE)
    assert in_feet.max_walk[0] == pytest.approx(304.8)


def test_goals_by_name_and_by_place(helsinki, tmp_path):
    chosen = [helsinki.goals.index[helsinki.goals["name"] == name][0] for name in ("Kiasma", "Metsätalo")]
    assert load(helsinki, goal=["KIASMA ", "Metsa\u0308talo", 7]).goal.tolist() == [*chosen, 7]
    doors = helsinki.goals.geometry[chosen].translate(1, 1).to_frame("geometry").assign(max_walk=100)
    path = written(tmp_path, doors.to_json(to_wgs84=True), "drivers.json")
    assert cp.load_population(path, helsinki).goal.tolist() == chosen


def test_rows_without_a_goal_are_left_out_with_a_warning(helsinki):
    with pytest.warns(cp.CityParkingWarning, match=r"Left out 1 .*no goal \(row 1\)"):
        assert load(goal=[2, None]).goal.tolist() == [2]
    far = pd.DataFrame({"lat": [60.17155, 60.19], "lon": 24.93688, "max_walk": 100})
    with pytest.warns(cp.CityParkingWarning, match=r"150 m from any goal's door \(row 1\)"):
        assert len(cp.load_population(far, helsinki)) == 1


def test_a_name_must_pick_one_goal(helsinki):
    with pytest.raises(cp.CityParkingError, match="Did you mean 'Kiasma'"):
        load(helsinki, goal=["Kiazma"])
    with pytest.raises(cp.CityParkingError, match="the name of 2 goals"):
        load(helsinki, goal=["Suomen Pankki"])


def test_where_goal_values_come_from():
    assert load(goal=[0]).goal_value == 10
    assert load(goal=[0, 1], goal_value=[4, 4]).goal_value == 4
    assert load(goal=[0, 2], goal_value=[4, 6]).goal_value.tolist() == [4, 10, 6]
    with pytest.warns(cp.CityParkingWarning, match="--goal-value was used"):
        assert load(goal=[0], goal_value=[4], options={"goal_value": 7}).goal_value == 7
    doors = pd.DataFrame({"lat": [60.17155, 60.17026], "lon": [24.93688, 24.94405], "value": [3, None]})
    assert load(cp.load_city("helsinki", goals=doors), goal=[0]).goal_value.tolist() == [3, 10]


def test_a_row_of_totals_is_not_a_driver(tmp_path):
    path = written(tmp_path, "driver,goal,max_walk\nA,1,100\nB,1,200\nTotal,2,300\n")
    with pytest.warns(cp.CityParkingWarning, match=r"totals \(row 4\)"):
        assert len(cp.load_population(path, LINE)) == 2


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"goal": [0, 3]}, "row 1: 'goal' is '3'.*from 0 to 2"),
        ({"goal": [0.5]}, "'goal' is '0.5'"),
        ({"max_walk": [1, -1]}, "row 1: 'max_walk' is '-1'"),
        ({"max_walk": [1, np.nan]}, "row 1: 'max_walk' is empty"),
        ({"max_walk": ["5 min"]}, "'max_walk' is '5 min'"),
        ({"max_walk": [None]}, "no max_walk or cost_per_metre"),
        ({"cost_per_metre": [0.1]}, "both max_walk and cost_per_metre"),
        ({"goal_value": [4, 5]}, "row 1: 'goal_value' is '5', but row 0 has '4'"),
        ({"count": [0]}, "has 0 drivers"),
        ({"count": [15e6, 15e6]}, "30,000,000 drivers"),
        ({"arrival": ["8:00"]}, "no departure or stay"),
        ({"stay": [1]}, "no arrival"),
        ({"arrival": "9:00", "departure": ["10:00", "8:30"]}, "row 1: 'departure' is '8:30', which is not after"),
        ({"arrival": "9:00", "departure": ["9:00"]}, "not after"),
        ({"arrival": "9:00", "departure": ["10:00", None]}, "row 1: 'departure' is empty"),
        ({"arrival": "9:00", "departure": ["10:00"], "stay": 2}, "unlike the departure"),
        ({"arrival": "9:00", "stay": [0]}, "a stay above 0"),
        ({"arrival": "9:00", "stay": [165]}, "at most one week"),
        ({"arrival": ["8.30", "9.15"], "stay": 1}, "could be 8:30 or a decimal number"),
        ({"arrival": ["2024-03-01 8:00", "9:00"], "stay": 1}, "row 1.*not all arrivals have a date"),
    ],
)
def test_unusable_tables(columns, cause):
    with pytest.raises(cp.CityParkingError, match=cause):
        load(**columns)


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "8:30",
            "08:30:00",
            "8:30 AM",
            "8:30am",
            "8.30 a.m.",
            "8h30",
            "８：３０",
            "8:30\u202fAM",
            8.5,
            "8,5",
            "510 min",
        ),
        *("2024-03-01T08:30:00", "2024-03-01 08:30:00.000", "2024-03-01T08:30+02:00", "2024-03-01T08:30:00-0500"),
        *("3/1/2024 8:30 AM", "31.01.2024 08:30", "1 Mar 2024, 8:30", "20240301T083000"),
        *(dt.time(8, 30), dt.timedelta(hours=8.5), pd.Timestamp("2024-03-01 08:30", tz="Europe/Helsinki")),
    ],
    ids=str,
)
def test_half_past_eight(cell):
    assert times(arrival=[cell], stay=1) == ([8.5], [1])


@pytest.mark.parametrize(
    "cell",
    ["8:75", "13:00 PM", "noon-ish", "", "-1", "830", "2024-03-01", "2024-13-41 8:00", "8:30-9:30", "8:30-10:00"],
)
def test_a_time_that_cannot_be_read_names_its_row(tmp_path, cell):
    with pytest.raises(cp.CityParkingError, match=r"drivers\.csv, row 3: 'arrival' is"):
        cp.load_population(
            written(tmp_path, f"goal,max_walk,arrival,stay\n0,1,8:00,1\n0,1,{cell},1", "drivers.csv"), LINE
        )


@pytest.mark.parametrize(
    "cell", [1.5, "1:30", "01:30:00", "90 min", "1.5 Hr", "1h30", "1 h 30 min", "PT1H30M", "0 days 01:30:00"]
)
def test_an_hour_and_a_half(cell):
    assert times(arrival=8, stay=[cell]) == ([8], [1.5])


def test_noon_midnight_and_the_next_day():
    assert times(arrival=["12:15 AM", "12:15 PM", "11 pm"], departure="25:30")[0] == [0.25, 12.25, 23]
    assert times(arrival=["2024-03-01T23:00", "2024-03-02T01:00"], departure=["2024-03-02T01:30", "2:00"]) == (
        [23, 25],
        [2.5, 1],
    )
    for first, second in (("01/03/2024", "02/03/2024"), ("03/01/2024", "03/02/2024"), ("29/02/2024", "01/03/2024")):
        assert times(arrival=[f"{first} 23:00"], departure=f"{second} 01:00") == ([23], [2])


def test_a_stay_over_the_change_of_clocks_is_the_time_that_passed():
    assert times(arrival=["2024-03-31T02:00+02:00"], departure="2024-03-31T05:00+03:00") == ([2], [2])


def test_units_in_headers():
    assert times(**{"arrival_s": [30_600], "Stay (minutes)": 45}) == ([8.5], [0.75])
    assert times(**{"arrival (h)": ["8.50"], "stay": 1}) == ([8.5], [1])


def test_excel_s_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["goal", "max_walk", "arrival", "departure"])
    book.active.append([0, 100, dt.time(8, 30), dt.timedelta(hours=25.5)])
    book.active.append([0, 100, 0.75, 1.0625])
    book.active["C3"].number_format = book.active["D3"].number_format = "h:mm"
    book.save(tmp_path / "day.xlsx")
    for path in (tmp_path / "day.xlsx", Path(__file__).with_name("day.xls")):
        population = cp.load_population(path, LINE)
        assert (population.arrival.tolist(), population.stay.tolist()) == ([8.5, 18], [17, 7.5])
    with pytest.warns(cp.CityParkingWarning, match="serial dates"):
        assert times(arrival=["45352.3541666667"], departure="45353.0625") == ([8.5], [17])


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [
        ({"arrival": [8.3, 9.45], "stay": 1}, "decimal hours"),
        ({"arrival": [0.354], "departure": 0.5}, "fractions of a day"),
        ({"arrival": 8, "stay": [45, 90]}, "stay \\(min\\)"),
        ({"arrival": ["2024-03-01T08:30Z"], "stay": 1}, "UTC"),
        ({"arrival": "8:00", "stay": 1, "Date": ["2024-03-01", "2024-03-02"]}, "several dates"),
    ],
)
def test_doubtful_times_get_a_warning(columns, doubt):
    with pytest.warns(cp.CityParkingWarning, match=doubt):
        load(**columns)


def test_json_rows_are_a_table(tmp_path):
    path = written(tmp_path, json.dumps([{"goal": 1, "cost_per_meter": 0.02}]), "drivers.json")
    assert cp.load_population(path, LINE).cost_per_metre.tolist() == [0.02]
