import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.experiments.tariff_files import load_tariff
from cityparking.export import folder as folder_module
from cityparking.export.folder import write_folder
from cityparking.export.tables import write_csv
from cityparking.support.atomic import write_together
from tests.export.town import CYRILLIC, FORMULA, JAPANESE

FOUR = {"results.csv", "report.html", "map.png", "allocation.gpkg"}
MANUAL = Path(__file__).parents[2] / "docs" / "outputs.md"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def written(city, result, folder):
    """Write the folder, check that the manual knows its files and columns, and give the files' names."""
    paths = write_folder(city, result, folder)
    documented = set(re.findall(r"`([\w.]+)`", MANUAL.read_text("utf-8")))
    for path in paths:
        assert {path.name, *(pd.read_csv(path) if path.suffix == ".csv" else ())} <= documented
    assert set(paths) == set(folder.iterdir())
    return {path.name for path in paths}


def test_a_comparison(town, comparison, tmp_path):
    assert written(town, comparison, tmp_path / "new" / "folder") == FOUR
    results = pd.read_csv(tmp_path / "new" / "folder" / "results.csv")
    numbers = comparison.table.select_dtypes("number")
    pd.testing.assert_frame_equal(results[numbers.columns], numbers, rtol=1e-14)
    assert list(results["name"]) == list(comparison.table["name"])
    row = results.iloc[0]
    assert (row["format_version"], row["optimum"], row["runs"]) == (3, pytest.approx(comparison.optimum.welfare), 3)
    assert "OpenStreetMap" in row["credit"]


def test_a_later_run_drops_the_tables_of_an_earlier_one_but_no_file_of_the_users(town, day, comparison, tmp_path):
    misled = cp.day(town, day.population, ["free", "forecast(days=2)"], wrong_forecasts=True)
    assert written(town, misled, tmp_path) == FOUR | {
        "by_hour.csv",
        "by_block.csv",
        "band_prices.csv",
        "wrong_forecasts.csv",
    }
    bands, posted = pd.read_csv(tmp_path / "band_prices.csv"), misled.outcomes["forecast(days=2)"]
    assert bands["start"].unique().tolist() == [0, 9, 11, 13, 15, 17, 19]
    assert bands.pivot(index="start", columns="slot", values="price").to_numpy() == pytest.approx(posted.band_prices)
    assert set(pd.read_csv(tmp_path / "results.csv")["bound"].round(6)) == {round(misled.bound, 6)}
    (tmp_path / "by_hour.csv").write_text("my,own\n1,2\n")
    write_folder(town, comparison.optimum, tmp_path)
    assert set(contents(tmp_path)) == FOUR | {"by_hour.csv"}
    assert pd.read_csv(tmp_path / "results.csv")["welfare"].item() == pytest.approx(comparison.optimum.welfare)


def test_the_city_alone(town, tmp_path):
    assert written(town, None, tmp_path) == {"map.png", "city.gpkg", "car_parks.csv", "unreachable.csv"}
    assert cp.load_city(tmp_path / "city.gpkg").n_slots == town.n_slots


def test_a_tariff_reads_back(town, tariff, tmp_path):
    tariff = replace(tariff, prices=np.array([np.inf, 0.1])[tariff.zone])
    files = {"results.csv", "tariff.csv", "tariff_summary.csv", "tariff.html", "tariff.gpkg", "tariff.png"}
    assert written(town, tariff, tmp_path) == {*files, "city.gpkg"}
    for source in (tmp_path / "tariff.csv", tmp_path / "tariff.gpkg"):
        assert list(load_tariff(source, town)) == list(tariff.prices)
    slots, zones = (pd.read_csv(tmp_path / name) for name in ("tariff.csv", "tariff_summary.csv"))
    assert {f"'{FORMULA}", "'@SUM(A1)", JAPANESE, CYRILLIC} <= set(slots["name"])
    assert list(slots[["latitude", "longitude"]].mean().round(1)) == [50, 10]
    assert list(zones["price"]) == [np.inf, 0.1]
    assert list(zones["slots"]) == list(np.bincount(tariff.zone))


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@A1", "\t=1", "\r=1", " =1", "\n=1", "＝1"])
def test_a_formula_stays_text_and_a_negative_number_stays_a_number(tmp_path, name):
    write_csv(pd.DataFrame({"name": [name, "a=1\n=2"], "change": -1.5}), tmp_path / "table.csv", {"city": name})
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[1:] == [[f"'{name}", "-1.5", f"'{name}"], ["a=1\n=2", "-1.5", f"'{name}"]]


def test_only_a_table_beyond_ascii_has_the_mark_that_excel_needs(tmp_path):
    for name, start in (("plain", b"name"), (JAPANESE, b"\xef\xbb\xbfname")):
        write_csv(pd.DataFrame({"name": [name]}), tmp_path / "table.csv", {"credit": "© OpenStreetMap"})
        assert (tmp_path / "table.csv").read_bytes().startswith(start)


def test_an_interrupted_export_leaves_the_earlier_files(town, comparison, tmp_path, monkeypatch):
    def interrupted(layers, facts, path):
        path.write_text("half")
        raise KeyboardInterrupt

    for name in FOUR:
        (tmp_path / name).write_text("earlier")
    monkeypatch.setattr(folder_module, "write_geopackage", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_folder(town, comparison, tmp_path)
    assert contents(tmp_path) == dict.fromkeys(FOUR, b"earlier")


@pytest.mark.parametrize(("trouble", "seen"), [(KeyboardInterrupt,) * 2, (PermissionError, cp.CityParkingError)])
def test_trouble_while_the_files_move_in_brings_the_earlier_ones_back(tmp_path, monkeypatch, trouble, seen):
    move = Path.replace

    def move_all_but_the_last(source, target):
        if source.read_text() == "new c":
            raise trouble
        return move(source, target)

    for name in "ac":
        (tmp_path / name).write_text("earlier")
    monkeypatch.setattr(Path, "replace", move_all_but_the_last)
    with pytest.raises(seen):
        write_together(tmp_path, dict.fromkeys("abc", lambda path: path.write_text(f"new {path.name}")))
    assert contents(tmp_path) == {"a": b"earlier", "c": b"earlier"}


def test_a_file_in_the_folders_place_is_named(town, tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(cp.CityParkingError, match=r"Cannot write .*out"):
        write_folder(town, None, tmp_path / "out")
    assert contents(tmp_path) == {"out": b"mine"}
