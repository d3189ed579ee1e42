"""Whose money a change moves, and what new slots are worth in a fitted town."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.demand.appeal import table_on
from cityparking.demand.demand import ReadyDemand, model_of
from cityparking.experiments.changes import wording
from cityparking.model.structure import places_of
from tests.demand.counted_town import draw_streets, truth_of
from tests.experiments.test_what_if import garage, measures

pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
PURSE = "the city's purse"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    drawn = draw_streets(tmp_path_factory.mktemp("garage"))
    drawn.ways[0][1]["parking:both:maxstay"] = "3 hours"
    drawn.car_park(120, 20, 150, 50, capacity=150, name="Garage")
    return drawn.load()


@pytest.fixture(scope="module")
def today(town):
    return np.where(town.slots["kind"] == "lot", 5.0, 2.0)


def takings(town, prices):
    """What kerbs and car parks take in the mean of two days."""
    days = [cp.simulate(town, truth_of(town).sample(day), cp.mechanism("posted", tariff=prices)) for day in range(2)]
    is_lot = np.append(town.slots["kind"] == "lot", False)
    return np.mean([np.bincount(is_lot[day.slot], day.paid) for day in days], axis=0)


def liking(city, appeal):
    """The town's demand, with an appeal for each street or car park by name."""
    model, names = model_of(truth_of(city)), places_of(city).first_of(city.slots["name"].to_numpy())
    table = table_on(city, pd.Index(appeal).get_indexer(names) % len(appeal), np.tile([*appeal.values()], (24, 1)))
    return ReadyDemand(replace(model, behaviour=replace(model.behaviour, appeal=table)))


@pytest.mark.parametrize("fixed", [None, "car-parks", "none"])
def test_a_private_garages_takings_are_not_the_citys(town, today, fixed):
    result = cp.what_if(town, truth_of(town), close="Ash", today=today, fixed=fixed, days=2)
    kerbs, car_parks = takings(town, np.where(town.slots["name"] == "Ash", np.inf, today)) - takings(town, today)
    owners = result.groups.query("kind == 'total'").set_index("group")["gain"].drop("all drivers").to_dict()
    assert kerbs < 0 < kerbs + car_parks
    assert owners == pytest.approx(
        {
            None: {PURSE: kerbs, "car parks, whoever owns them": car_parks},
            "car-parks": {PURSE: kerbs, "other owners of slots": car_parks},
            "none": {PURSE: kerbs + car_parks},
        }[fixed]
    )
    shown = wording.measures_in_words(result).set_index("A mean day")["Difference"]
    assert shown.filter(like="Revenue").to_dict() == {
        "Revenue at kerbs": f"−{-kerbs:,.0f}",
        "Revenue in car parks": f"+{car_parks:,.0f}",
    }


@pytest.mark.parametrize("change", [{"tariff": 1.0}, {"price": 1.0, "area": ["kerbs", "car-parks"]}])
def test_fixed_slots_keep_their_price(town, today, change):
    result = cp.what_if(town, truth_of(town), today=today, fixed="Garage", days=2, **change)
    after = measures(result)["after"][["kerb_revenue", "car_park_revenue"]]
    assert after.tolist() == pytest.approx(takings(town, np.where(today == 5, 5, 1.0)))
    assert any("150 slots" in caution and "fixed" in caution for caution in result.cautions)


def test_kerbs_outside_the_zones_of_a_tariff_are_still_the_citys(town, today):
    zone = town.slots[town.slots["name"] == "Ash"].dissolve().envelope.buffer(5)
    effects = cp.tariff(town, truth_of(town), zones=zone, today=today, days=1).effects
    purse = effects.groups.set_index("group").loc[PURSE, "gain"]
    assert purse == pytest.approx(measures(effects).loc["kerb_revenue", "difference"])


@pytest.mark.parametrize("appeal", [-1.5, 2.0])
def test_moving_a_streets_slots_by_a_metre_changes_next_to_nothing(town, appeal):
    demand, on_ash = liking(town, {"Ash": appeal, "others": 0.0}), town.slots[town.slots["name"] == "Ash"]
    moved = on_ash[["kind", "geometry"]].set_geometry(on_ash.translate(1, 0))
    closed, replaced = (
        measures(cp.what_if(town, demand, close="Ash", add_slots=new, today=2.0, days=3)) for new in (None, moved)
    )
    assert replaced["before"].tolist() == pytest.approx(closed["before"].tolist())
    for name in ("welfare", "kerb_revenue"):
        assert abs(replaced.loc[name, "difference"]) < 0.05 * abs(closed.loc[name, "difference"])


def test_a_new_garage_is_liked_as_garages_are_and_that_is_doubted(town):
    spot = garage(town, price_per_hour=0).assign(lat=lambda row: row["lat"] + 0.0027)

    def with_garages_liked(appeal, kerbs=0.0):
        return cp.what_if(town, liking(town, {"Garage": appeal, "others": kerbs}), add_slots=spot, days=2)

    shunned, liked = with_garages_liked(-2.0), with_garages_liked(2.0)
    assert shunned.blocks["cars_after"].iloc[-1] < liked.blocks["cars_after"].iloc[-1] / 5
    assert liked.versions["doubt"].tolist().count("appeal") == 2


def test_new_kerbs_are_tried_as_little_and_as_well_liked_as_any(town):
    demand = liking(town, {"Fir": -2.0, "Elm": 2.0, "others": 0.0})
    on_ash = town.slots[town.slots["name"] == "Ash"].iloc[:30]
    new = on_ash[["kind", "geometry"]].set_geometry(on_ash.translate(0, -25))
    welfare = cp.what_if(town, demand, add_slots=new, days=2).versions.set_index("version")["welfare"]
    assert welfare.filter(like="least liked").item() < welfare["as modelled"] < welfare.filter(like="best liked").item()


def test_the_displaced_drivers_add_up(streets):
    result = cp.what_if(streets, truth_of(streets), close="Ash", days=1)
    said = wording.displaced_in_words(replace(result, displaced=219.4, displaced_turned_away=1.6))
    assert said.startswith("On a mean day, 219 drivers")
    assert said.endswith("217 of them take another slot, and 2 do not park here.")
