"""Files that earlier releases saved for the sample city, which is read otherwise today. Never regenerate them.

`buildings-*.csv` has the OpenStreetMap building that each saved driver was going to.
"""

import gzip
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.experiments.changes.hourly_prices import todays_prices
from cityparking.model.population import behaviour_of, distribution_of, origin_of
from cityparking.model.structure import places_of

SAMPLES = Path(__file__).with_name("sample")
pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")

# The doors of each map as 1.1.0 found them. Its demands and populations hold only this digest, so no door may move.
DIGESTS = {
    "berlin_reinickendorf.osm.pbf": "e6a4fa282f7982cc",
    "munich_altstadt.osm.pbf": "1c3f8c1aa6cc3d36",
    "monaco.osm.pbf": "2acdcf7fe3b99e28",
    "baltimore.osm.pbf": "76ea949a9f0c8995",
    "berlin_mitte.osm.gz": "f93650b4037fc117",
}


@pytest.fixture
def unpacked(tmp_path):
    def unpack(name):
        (tmp_path / name).write_bytes(gzip.decompress((SAMPLES / f"{name}.gz").read_bytes()))
        return tmp_path / name

    return unpack


@pytest.mark.parametrize("release", ["1.0", "1.1"])
def test_every_saved_driver_still_goes_to_her_building(helsinki, unpacked, release):
    saved = json.loads((file := unpacked(f"population-{release}.json")).read_bytes())
    drivers = cp.load_population(file, helsinki)
    buildings = pd.read_csv(SAMPLES / f"buildings-{release}.csv")["osm_id"]
    assert helsinki.goals["osm_id"][drivers.goal].tolist() == buildings.tolist()
    assert drivers.cost_per_metre.tolist() == saved["drivers"]["cost_per_metre"]
    assert drivers.goal_value[drivers.goal].tolist() == np.take(saved["goal_value"], saved["drivers"]["goal"]).tolist()
    assert cp.simulate(helsinki, drivers, "forecast(days=1)").summary()["parked"] > 100


@pytest.mark.parametrize("release", ["1.0", "1.1"])
def test_a_saved_tariff_charges_the_same_on_the_same_spot(helsinki, unpacked, release):
    rows = pd.read_csv(file := unpacked(f"tariff-{release}.csv"))
    prices = cp.load_tariff(file, helsinki)
    at_noon = prices if release == "1.0" else prices.prices[prices.starts.tolist().index(12)]
    rows = rows if release == "1.0" else rows.query("start == 12")
    spots = gpd.GeoDataFrame(rows, geometry=gpd.points_from_xy(rows["longitude"], rows["latitude"]), crs=4326)
    ours = helsinki.slots[["geometry"]].assign(now=np.asarray(at_noon))
    both = ours.sjoin_nearest(spots.drop_duplicates("geometry").to_crs(ours.crs), max_distance=0.1)
    assert both["price"].nunique() > 1
    assert len(both) > 1000
    assert both["now"].tolist() == both["price"].tolist()


def test_a_fitted_demand_keeps_its_drivers_and_its_appeal(helsinki, unpacked):
    saved = json.loads((file := unpacked("demand-1.1.json")).read_bytes())
    demand = cp.load_demand(file, helsinki)
    assert (demand.drivers, origin_of(demand).error) == (saved["demand"]["drivers"], saved["demand"]["fit"]["error"])
    appeal, then = behaviour_of(demand.sample(0)).appeal, saved["behaviour"]["appeal"]
    is_kept = np.isin(then["place_key"], places_of(helsinki).key)
    assert is_kept.mean() > 0.9
    now = appeal.by_hour[:, appeal.group_of(np.array(then["place_key"])[is_kept])]
    assert now.tolist() == np.array(then["by_hour"])[:, np.array(then["group"])[is_kept]].tolist()
    assert np.isfinite(todays_prices(helsinki, distribution_of(demand)).prices).all()


def test_a_file_with_only_a_digest_says_how_to_get_its_city_back(helsinki):
    with pytest.raises(cp.CityParkingError, match=r"install cityparking 1\.1\.0, run `cityparking inspect MAP --out"):
        cp.load_demand(SAMPLES.parent / "demand-v1.json", helsinki)


@pytest.mark.parametrize("name", DIGESTS)
def test_the_doors_of_a_real_map_are_where_they_were(real_city, name):
    assert places_of(real_city(name)).doors.digest == DIGESTS[name]
