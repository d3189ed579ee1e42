"""How many cars residents have, their day, and what they pay."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import Point, box

import cityparking as cp
from cityparking.demand.busiest import at_its_busiest
from tests.city.maps import NO_GUESS
from tests.homes_town import draw_homes, street_of_goals, with_streets

pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")


def cars_of(city, residents=True, **options):
    return cp.Demand(city, departures=True, residents=residents, **options).residents


def areas(city, *shapes, **columns):
    """Boxes are drawn in metres from the south-west door."""
    corner = city.goals.total_bounds[:2]
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=city.goals.crs).set_geometry(
        gpd.GeoSeries(list(shapes), crs=city.goals.crs).translate(*corner)
    )


def test_cars_follow_the_floor_of_homes_less_their_own_places(homes):
    cars, is_home = cars_of(homes), (homes.goals["use"] == "home").to_numpy()
    assert not cars[~is_home].any()
    assert cars[is_home] == pytest.approx(800 / 95 * 0.8, rel=0.02)


def test_no_more_cars_are_guessed_than_the_kerbs_could_hold(tmp_path):
    city = draw_homes(tmp_path, {"Oak": {}}).load(NO_GUESS | {"demand": {"home_area_per_car": 10}})
    assert 0.8 * city.n_slots < cars_of(city).sum() <= 0.95 * city.n_slots


@pytest.mark.parametrize(
    ("columns", "cars"),
    [
        ({"cars": [60]}, 60),
        ({"Einwohner": [100]}, 32),
        ({"Pkw pro 1000 EW": [300], "Kraftfahrzeuge": [70], "darunter Pkw": [60], "Einwohner": [200]}, 60),
        ({"Households with no car": [5], "Population": ["100"]}, 32),
    ],
)
def test_an_area_gives_its_homes_their_cars_and_leaves_the_rest(homes, columns, cars):
    given, in_oak = cars_of(homes, areas(homes, box(-30, -30, 180, 30), **columns)), street_of_goals(homes)
    is_in = np.array(in_oak) == "Oak"
    assert given[is_in].sum() == pytest.approx(0.8 * cars, rel=0.01)
    assert given[~is_in] == pytest.approx(cars_of(homes)[~is_in], rel=0.02)


def test_an_area_that_the_map_covers_in_part_counts_in_part(homes):
    half, sliver = box(0, -200, 150, 50), box(0, 350, 150, 3000)
    with pytest.warns(cp.CityParkingWarning) as said:
        cars = cars_of(homes, areas(homes, half.buffer(1), sliver, cars=[100, 5000]))
    street = np.array(street_of_goals(homes))
    assert cars[street == "Oak"].sum() == pytest.approx(0.8 * 50, rel=0.02)
    assert cars[street == "Zed"].sum() == pytest.approx(cars_of(homes)[street == "Zed"].sum(), rel=0.02)
    assert all(any(words in str(each.message) for each in said) for words in ("beyond the map", "under 20%"))


@pytest.mark.parametrize(
    ("shapes", "columns", "message"),
    [
        ([box(-30, -30, 180, 30)], {"flats": [3]}, "--column cars="),
        ([box(-30, -30, 180, 30)], {"cars": [-3]}, "from 0 up"),
        ([box(-30, -30, 180, 30)], {"cars 2019": [3], "cars 2020": [4]}, "several columns"),
        ([box(-30, -30, 180, 30)] * 2, {"cars": [3, 3]}, "overlap"),
        ([box(5000, 0, 5100, 30)], {"cars": [3]}, "for this city"),
        ([Point(0, 0)], {"cars": [3]}, "outlines"),
    ],
)
def test_bad_areas_are_refused(homes, shapes, columns, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cars_of(homes, areas(homes, *shapes, **columns))


@pytest.mark.parametrize("options", [{}, {"departures": True, "valuation": "max-distance"}])
def test_residents_need_a_day(homes, options):
    with pytest.raises(cp.CityParkingError, match="Residents are for a day"):
        cp.Demand(homes, residents=True, **options)


@pytest.mark.parametrize("app_share", [1, 0.2])
def test_half_stay_at_home_and_the_night_ends_as_it_began(homes, lived_in, app_share):
    day = cp.day(homes, lived_in.sample().with_app_share(app_share), "free")
    held = day.by_hour.set_index("hour")["residents"]
    assert held[3] == pytest.approx(lived_in.residents.sum() / day.structure.n_slots, abs=0.03)
    assert held[12] / held[3] == pytest.approx(0.5, abs=0.1)
    assert held[27] == pytest.approx(held[3], abs=0.01)
    assert day.by_hour[["residents", "commuters", "visitors"]].sum(axis=1).to_numpy() == pytest.approx(
        day.by_hour["occupancy"], abs=1e-5
    )
    assert day.night["cars"].sum() == pytest.approx(held[3] * day.structure.n_slots, abs=0.01)
    assert day.table["welfare"][0] <= day.bound


def test_residents_leave_the_other_drivers_as_they_were(homes):
    with_them, without = (cp.Demand(homes, drivers=50, departures=True, residents=each) for each in (True, False))
    others = with_them.sample(3).to_frame().query("purpose != 'resident'").drop(columns="resident")
    pd.testing.assert_frame_equal(others.reset_index(drop=True), without.sample(3).to_frame().reset_index(drop=True))


def test_only_holders_pass_the_signs_of_their_zone(homes, lived_in):
    drivers = with_streets(cp.simulate(homes, lived_in.sample(), "posted"))
    in_yew, in_zed = (drivers[drivers["street"] == name] for name in ("Yew", "Zed"))
    holds = in_yew["resident"] & (in_yew["home"] == "Yew")
    assert len(in_zed) > 20
    assert (in_zed["resident"] & (in_zed["home"] == "Zed")).all()
    assert (in_yew["stay"][holds] > 2).sum() > 20
    assert not in_yew["paid"][holds].any()
    assert (in_yew["paid"][~holds] > 0).all()
    assert (in_yew["stay"][~holds & ~in_yew["overstays"]] <= 2 + 1e-9).all()


def test_a_resident_pays_for_each_hour_of_the_day_once():
    stays = cp.Population.linear_cost([0, 0, 0], 0.01, 100, arrival=[0, 18, 0], stay=[8, 14, 30])
    posted = cp.mechanism("posted", tariff=np.full(2, 0.5))
    paid = cp.simulate(cp.Structure.single_goal([0, 10]), replace(stays, resident=[True] * 3), posted).paid
    assert paid.tolist() == pytest.approx([4, 3, 12])


def test_a_resident_who_finds_nothing_parks_far_off():
    day = cp.Population.linear_cost([0, 0, 0], 0.01, 10, arrival=[0, 0, 9], stay=12)
    outcome = cp.simulate(cp.Structure.single_goal([40]), replace(day, resident=[1, 1, 0]), "free", order="as-given")
    assert outcome.to_frame()["fate"].tolist() == ["parked", "far off", "went elsewhere"]
    assert [outcome.summary()[name] for name in ("far_off", "went_elsewhere", "residents_walk")] == [1, 1, 40]


def test_residents_are_saved_with_a_demand_a_population_and_a_table(homes, lived_in, tmp_path):
    lived_in.save(tmp_path / "demand.json")
    lived_in.sample(1).save(tmp_path / "day.json")
    lived_in.sample(1).to_frame().to_csv(tmp_path / "day.csv")
    days = [cp.load_population(tmp_path / name, homes) for name in ("day.json", "day.csv")]
    days += [cp.load_demand(tmp_path / "demand.json", homes).sample(1), days[0].demand.sample(1)]
    slot = cp.simulate(homes, lived_in.sample(1), "posted").slot
    assert all(np.array_equal(cp.simulate(homes, day, "posted").slot, slot) for day in days)


def test_the_one_shot_market_has_no_residents(lived_in):
    assert "resident" not in at_its_busiest(lived_in).sample().purpose


def test_borsigwalde_has_about_its_registered_cars(real_city, observed):
    city = real_city("berlin_reinickendorf.osm.pbf")
    registered = gpd.read_file(observed("berlin_cars/areas.geojson")).set_index("Planungsraum").to_crs(city.goals.crs)
    inside = city.goals.within(registered.geometry["Borsigwalde"]).to_numpy()
    assert city.goals["home_area"][inside].sum() / 95 == pytest.approx(3121, rel=0.3)
    assert cars_of(city)[inside].sum() == pytest.approx(3121, rel=0.3)
