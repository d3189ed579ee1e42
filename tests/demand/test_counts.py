import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import cityparking as cp
from cityparking.demand.counts.reading import read_counts
from cityparking.demand.fitting.cells import cells_of
from cityparking.model.structure import places_of

SHARES = {("Ash", 9): 0.5, ("Ash", 10): 0.75, ("Birch", 9): 0.25, ("Birch", 10): 0.0}


def read(city, source, **columns):
    return read_counts(source, city, columns=columns, crs=None, encoding=None)


def shares(counts):
    cells = cells_of(counts.rows)
    return dict(zip(zip(counts.sites.name[cells["site"]], cells["hour"], strict=True), cells["share"], strict=True))


@pytest.fixture
def survey():
    return pd.DataFrame(
        [(*cell, 40 * share, 40) for cell, share in SHARES.items()], columns=["name", "hour", "occupied", "capacity"]
    )


def feed(days, name="Ash"):
    times = pd.DatetimeIndex([f"{day} {hour}:20" for day in days for hour in range(8, 20)])
    return pd.DataFrame({"name": name, "timestamp": times.astype(str), "occupied": 5 + times.hour})


@pytest.mark.parametrize(
    "written",
    [
        lambda rows: rows,
        lambda rows: rows.assign(name=rows["name"].str.upper(), hour=rows["hour"].astype(str) + ":30"),
        lambda rows: rows.assign(free=40 - rows.pop("occupied")),
        lambda rows: rows.assign(occupancy=rows.pop("occupied") / rows.pop("capacity")),
        lambda rows: rows.assign(occupancy=100 * rows.pop("occupied") / rows.pop("capacity")),
        lambda rows: rows.assign(occupancy=(100 * rows.pop("occupied") / rows.pop("capacity")).astype(str) + " %"),
        lambda rows: rows.assign(timestamp=rows.pop("hour").map("2026-03-02T{:02}:15:00+02:00".format)),
    ],
)
def test_each_way_to_write_a_count_gives_the_same_shares(streets, survey, tmp_path, written):
    written(survey).to_csv(tmp_path / "counts.csv", index=False)
    found = {
        (name.title(), hour): share for (name, hour), share in shares(read(streets, tmp_path / "counts.csv")).items()
    }
    assert found == pytest.approx(SHARES)


def test_without_a_capacity_the_citys_slots_are_the_capacity(streets, survey):
    slots = (streets.slots["name"] == "Ash").sum()
    assert shares(read(streets, survey.drop(columns="capacity")))["Ash", 9] == pytest.approx(20 / slots)


def test_days_are_averaged(streets):
    rows = pd.concat([feed(["2026-03-02"]), feed(["2026-03-03"]).assign(occupied=lambda each: each["occupied"] + 10)])
    assert shares(read(streets, rows.assign(capacity=100)))["Ash", 9] == pytest.approx(0.19)


@pytest.mark.parametrize("shape", ["point", "line", "outline"])
def test_a_shape_stands_for_the_slots_that_it_marks(streets, shape):
    is_ash = (streets.slots["name"] == "Ash").to_numpy()
    is_kerb = streets.block == streets.block[is_ash][0]
    points = streets.slots.geometry.to_numpy()
    geometry, wanted = {
        "point": (points[is_kerb][3], is_kerb),
        "line": (shapely.LineString(points[is_kerb]), is_kerb),
        "outline": (shapely.MultiPoint(points[is_ash]).convex_hull.buffer(1), is_ash),
    }[shape]
    rows = gpd.GeoDataFrame({"hour": [9], "occupied": [3]}, geometry=[geometry], crs=streets.slots.crs).to_crs(4326)
    assert np.array_equal(read(streets, rows).sites.of_place[places_of(streets).of_slot] == 0, wanted)


def changed(rows, row, **values):
    rows = rows.copy()
    rows.loc[row, list(values)] = list(values.values())
    return rows


WEEK = ["2026-03-02", "2026-03-03", "2026-03-04"]


@pytest.mark.parametrize(
    ("rows", "said", "kept"),
    [
        (changed(feed(WEEK), 4, name="Asch"), "row 6: no slot is named 'Asch'; did you mean 'Ash'", 35),
        (changed(feed(WEEK), 7, occupied=500), "row 9: there are more cars than slots, as 500 for", 35),
        (changed(feed(WEEK), slice(12, 23), occupied=17), "rows 14.*counter seems stuck, as at 'Ash'.*17 cars", 24),
        (feed([*WEEK, "2026-03-07"]), "rows 38.*from weekends", 36),
    ],
)
def test_a_bad_count_is_left_out_and_named_with_its_row(streets, tmp_path, rows, said, kept):
    rows.to_csv(tmp_path / "counts.csv", index=False)
    with pytest.warns(cp.CityParkingWarning, match=said):
        fit = cp.fit(streets, tmp_path / "counts.csv")
    assert len(read(streets, tmp_path / "counts.csv").rows) == kept
    assert any("left out" in caution for caution in fit.cautions)


def test_weekends_alone_and_a_quiet_short_kerb_are_not_faults(streets):
    assert not read(streets, feed(["2026-03-07", "2026-03-08"])).cautions
    assert not read(streets, feed(WEEK).assign(occupied=1, capacity=2)).cautions


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (feed(WEEK, "Nowhere"), "no slot is named 'Nowhere'"),
        (feed(WEEK).assign(occupied=900), "more cars than slots"),
        (feed(WEEK).assign(occupied=12), "stuck"),
        (feed(WEEK)[:3], "too few rows to fit: 3 usable"),
        (feed(WEEK).drop(columns="timestamp"), "hour or timestamp"),
        (feed(WEEK).drop(columns="occupied"), "occupied, free or occupancy"),
        (feed(WEEK).drop(columns="name"), "name or place"),
        (changed(feed(WEEK), 2, timestamp="noonish"), "noonish"),
        (changed(feed(WEEK), 2, occupied=-4), "-4"),
    ],
)
def test_counts_that_are_mostly_unusable_are_refused(streets, rows, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.fit(streets, rows)


def test_the_samples_counts_say_that_they_are_simulated_and_all_match(helsinki):
    counts = read(helsinki, "simulated")
    assert len(counts.cautions) == 1
    assert "holds simulated counts" in counts.cautions[0]
    assert counts.notes == counts.cautions
