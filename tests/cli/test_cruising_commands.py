import json
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import cityparking as cp
from cityparking.model.searches import SEARCH_TOTALS
from tests.cli.test_commands import as_json, run
from tests.demand.counted_town import counts_of, draw_streets, error_between, truth_of


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    draw_streets(tmp_path).load().save("town.gpkg")
    return cp.load_city("town.gpkg")


def test_a_day_gives_the_search_in_every_table_and_layer():
    printed = run("day", "town.gpkg", "--app-share", 0.2, "--drivers", 1500, "-m", "free,flat", "--out", "out").stdout
    assert "Traffic jams are not modelled" in printed
    table, hours, shares = (pd.read_csv(f"out/{name}.csv") for name in ("results", "by_hour", "by_app_share"))
    assert all(set(SEARCH_TOTALS) <= set(each) for each in (table, hours, shares))
    roads, drivers = (gpd.read_file("out/allocation.gpkg", layer=name) for name in ("cruising", "drivers"))
    free = drivers[(drivers["mechanism"] == "free") & ~drivers["has_app"]]
    assert roads["km_free"].sum() == pytest.approx(table.loc[0, "cruised_km"])
    assert 60 * free["search"].mean() == pytest.approx(table.loc[0, "mean_search_minutes"]) != 0
    assert 60 * free["search"].quantile(0.95) == pytest.approx(table.loc[0, "p95_search_minutes"])
    assert "What an app is worth" in Path("out/report.html").read_text("utf-8")
    run("day", "town.gpkg", "-m", "free", "--out", "out")
    assert not Path("out/by_app_share.csv").exists()


def test_a_day_says_what_became_of_those_who_did_not_park():
    words = ("day", "town.gpkg", "--app-share", 0.5, "--drivers", 3000, "-m", "flat", "--out", "out")
    printed = " ".join(run(*words, "--write", "tables,gis,drivers").stdout.split())
    fates = gpd.read_file("out/allocation.gpkg", layer="drivers").query("mechanism == 'flat'")["fate"].value_counts()
    counts = [fates[name] for name in ("priced out", "gave up", "went elsewhere")]
    assert "did not park priced out gave up went elsewhere" in printed
    assert "flat {:,} {:,} {:,}".format(*counts) in printed
    for name in ("results", "by_hour"):
        assert pd.read_csv(f"out/{name}.csv")[["priced_out", "gave_up", "went_elsewhere"]].sum().tolist() == counts


def test_the_share_serves_a_file_of_drivers_and_is_refused_without_times(town):
    cp.Demand(town, departures=True).sample(0).to_frame().to_csv("drivers.csv")
    summary = as_json("day", "town.gpkg", "--population", "drivers.csv", "--app-share", 0.5, "-m", "free")
    assert summary["population"]["app_share"] == pytest.approx(0.5, abs=0.06)
    assert "only drivers with times" in run("compare", "town.gpkg", "--app-share", 0.5, code=2).stderr


def test_a_fit_with_cruising_drivers_finds_their_truth_and_keeps_the_share(town):
    truth = truth_of(town, app_share=0.1)
    counts_of(town, truth, days=range(12)).to_csv("counts.csv", index=False)
    run("fit", "town.gpkg", "--counts", "counts.csv", "--app-share", 0.1, "--out", "fit")
    fitted, modelled = cp.load_demand("fit/demand.json", town), cp.Demand(town, departures=True, app_share=0.1)
    later, *simulated = (counts_of(town, each, days=range(20, 32)) for each in (truth, fitted, modelled))
    assert error_between(town, later, simulated[0]) < min(4, error_between(town, later, simulated[1]) / 3)
    kept, changed = (
        as_json("day", "town.gpkg", "--demand", "fit/demand.json", "-m", "free", *more)["population"]["app_share"]
        for more in ((), ("--app-share", 1))
    )
    assert (round(kept, 1), changed) == (0.1, 1)


def test_a_study_sweeps_the_share(town):
    keys = {"version": 2, "cities": ["town.gpkg"], "mechanisms": ["free"], "seeds": 1, "drivers_per_slot": 3}
    Path("study.toml").write_text(
        "\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items()) + "\napp_share = [0, 1]"
    )
    table = pd.DataFrame(as_json("study", "study.toml")["table"]).set_index("app_share")
    day = cp.day(town, cp.Demand(town, drivers=3 * town.n_slots, departures=True, app_share=0).sample(0), "free")
    assert table.loc[0, ["ratio", "cruised_km"]].tolist() == pytest.approx(
        day.table.loc[0, ["ratio", "cruised_km"]].tolist()
    )
    assert table.loc[1, "cruised_km"] == 0 < table.loc[0, "cruised_km"]
