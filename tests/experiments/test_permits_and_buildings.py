"""Plans with permit zones and new buildings."""

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.export.folder import write_folder
from tests.homes_town import street_of_goals, with_streets

pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")


def change(where, *lines):
    return "\n".join(("[[change]]", f"where = {where!r}", *lines, ""))


def building(city, *lines):
    door = city.goals.to_crs(4326).geometry[street_of_goals(city).index("Oak")]
    return "\n".join(("[[building]]", f"at = [{door.y}, {door.x}]", *lines, ""))


ZONE = change("Pine", "price = 3", 'permit = "P"', "permit_fee = 120")


def test_a_paid_zone_empties_inside_fills_next_door_and_sells_permits(homes, lived_in, plan, tmp_path):
    result = cp.what_if(homes, lived_in, plan=plan(ZONE), days=6)
    border, year = result.border.set_index(["where", "hour"]), result.year.set_index("item")
    assert border.loc[("inside", 10), "after"] < border.loc[("inside", 10), "before"] - 0.1
    assert border.loc[("just outside", 10), "after"] > border.loc[("just outside", 10), "before"]
    assert border.loc[("inside", 10), "least"] < border.loc[("inside", 10), "most"] < 0
    holders = lived_in.residents[np.array(street_of_goals(homes)) == "Pine"].sum()
    assert year.loc["permits", "difference"] == pytest.approx(120 * holders, rel=0.05)
    assert year["difference"]["net income"] == pytest.approx(year["difference"][["weekdays", "permits"]].sum())
    gains, welfare = result.groups.set_index("group"), result.table.set_index("measure").loc["welfare", "difference"]
    assert gains["gain"][gains["kind"] == "total"].sum() == pytest.approx(welfare)
    assert gains.loc["residents", "drivers"] == pytest.approx(lived_in.residents.sum(), rel=0.03)
    written = {path.name for path in write_folder(homes, result, tmp_path / "out")}
    assert {"night.csv", "holders.csv", "zone_border.csv"} <= written
    assert "Just outside" in (tmp_path / "out/what_if.html").read_text("utf-8")
    write_folder(homes, cp.what_if(homes, lived_in, close="Oak", days=1), tmp_path / "out")
    assert not (tmp_path / "out/zone_border.csv").exists()


def test_reserved_hours_keep_others_out_and_a_ban_keeps_out_holders_too(homes, lived_in, plan):
    ban = change("Oak", "close = true", 'hours = "12:00-13:00"')
    reserved = change(["Oak", "Pine"], 'permit = "P"', "permit_only = true", 'hours = "11:00-20:00"')
    result = cp.what_if(homes, lived_in, plan=plan(ban + reserved), days=1)
    drivers = result.outcomes["after"].to_frame()
    drivers["street"] = drivers["slot"].map(result.structure.slots["name"])
    drivers["holds"] = drivers["resident"] & np.isin(street_of_goals(homes), ["Oak", "Pine"])[drivers["goal"]]

    def there(street, hour):
        return drivers.query("street == @street and arrival <= @hour < arrival + stay")["holds"]

    assert len(there("Pine", 12.5)) > 10
    assert there("Pine", 12.5).all()
    assert not there("Pine", 10).all()
    assert there("Oak", 12.5).empty


def test_ending_a_zone_opens_its_slots_to_all(homes, lived_in, plan):
    result = cp.what_if(homes, lived_in, plan=plan(change("Zed", 'permit = "none"')), days=1)
    is_in_zed = (result.structure.slots["name"] == "Zed").to_numpy()
    before, after = (
        (is_in_zed[each.slot] & (each.slot >= 0) & ~each.population.resident).sum() for each in result.outcomes.values()
    )
    assert before == 0 < after


def test_permits_without_residents_get_a_caution(homes, plan):
    result = cp.what_if(homes, cp.Demand(homes, departures=True), plan=plan(ZONE), days=1)
    assert any("no residents" in caution for caution in result.cautions)


def test_growth_brings_no_residents(homes, lived_in):
    before, after = (each.population for each in cp.what_if(homes, lived_in, growth=0.5, days=1).outcomes.values())
    assert before.resident.sum() == after.resident.sum()
    assert (~after.resident).sum() == round(1.5 * lived_in.drivers)


@pytest.mark.parametrize(
    ("lines", "by_day", "by_night"),
    [
        (['use = "home"', "floor_area = 3800", "own_slots = 10"], (12, 22), (30, 30)),
        (['use = "home"', "floor_area = 3800", "own_slots = 50"], (0, 5), (0, 0)),
        (['use = "office"', "floor_area = 2000"], (26, 36), (0, 0)),
        (['use = "office"', "floor_area = 2000", "own_slots = 20"], (7, 16), (0, 0)),
        (['use = "shop"', "floor_area = 500", "cars = 100"], (18, 35), (0, 0)),
    ],
)
def test_a_new_building_puts_the_cars_that_it_has_no_room_for_in_the_streets(
    homes, lived_in, plan, lines, by_day, by_night
):
    result = cp.what_if(homes, lived_in, plan=plan(building(homes, *lines)), days=6)
    assert by_day[0] <= result.new_cars["by_day"].sum() <= by_day[1]
    assert by_night[0] <= result.new_cars["by_night"].sum() <= by_night[1]
    assert result.new_cars["name"][0] in ("Oak", "Pine", "(finds no slot)")
    before, after = (each.population.to_frame() for each in result.outcomes.values())
    pd.testing.assert_frame_equal(before, after[after["goal"] < homes.n_goals])
    pd.testing.assert_frame_equal(before, lived_in.sample(0).to_frame())


def test_a_building_among_given_drivers_after_another_with_growth_is_drawn(homes, plan, tmp_path):
    drivers = cp.Demand(homes, departures=True, goal_value="by-use", app_share=0.5).sample()
    today = plan(building(homes, 'use = "office"', "floor_area = 1000"), "today")
    flats = plan("growth = -0.1\n" + building(homes, 'use = "home"', "floor_area = 2000", 'name = "<i>Villa</i>"'))
    result = cp.what_if(homes, drivers, today=today, plan=flats, days=2)
    assert set(result.new_cars["building"]) == {"<i>Villa</i>"}
    assert set(result.groups.query("kind == 'growth'")["group"]) == {"new drivers", "drivers who no longer come"}
    assert "<i>Villa" not in cp.export_map(homes, result, tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (change("Oak", "permit_fee = 100"), "line 3.*no slot of a permit zone"),
        (change("Oak", "permit = 5"), "line 4.*in quotes"),
        (change("Oak", 'permit = "none"', "permit_only = true"), "line 2.*ends a permit"),
        ('[[building]]\nat = [50, 10]\nuse = "hom"\nfloor_area = 5', "line 4.*Did you mean 'home'"),
        ("[[building]]\nat = [50, 10]", "line 2.*lacks use and floor_area"),
        ('[[building]]\nat = [10, 50]\nuse = "home"\nfloor_area = 5', "line 2.*wrong way round"),
        ('[[building]]\nat = [50, 10]\nuse = "shop"\nfloor_area = 1e9', "line 2.*floor_area"),
    ],
)
def test_mistakes_name_their_line(homes, lived_in, plan, text, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.what_if(homes, lived_in, plan=plan(text), days=1)


@pytest.mark.parametrize(
    ("charge_residents", "option", "file"), [(False, "plan", "plan.toml"), (True, "tariff", "tariff.csv")]
)
def test_a_tariff_spares_residents_unless_told_and_runs_again(
    homes, lived_in, tmp_path, charge_residents, option, file
):
    tariff = cp.tariff(homes, lived_in, zones=2, days=1, floor=0.5, charge_residents=charge_residents)
    drivers = with_streets(tariff.effects.outcomes["after"])
    assert drivers.query("resident and street == 'Oak'")["paid"].any() == charge_residents
    write_folder(homes, tariff, tmp_path)
    again = cp.what_if(homes, lived_in, days=10, **{option: tmp_path / file})
    pd.testing.assert_frame_equal(again.table, tariff.effects.table)
    assert cp.load_tariff(tmp_path / "tariff.csv", homes).prices.shape[1] == homes.n_slots
    visitors = cp.Demand(homes, departures=True).sample()
    assert cp.simulate(homes, visitors, cp.mechanism("posted", tariff=tariff)).revenue > 0


def test_a_day_with_residents_is_exported_with_the_city_as_it_was_loaded(homes, lived_in, tmp_path):
    day = cp.day(homes, lived_in.sample(), ["free", cp.mechanism("posted", tariff=np.ones(homes.n_slots))])
    assert "Zed" in set(with_streets(day.outcomes["free"])["street"])
    write_folder(homes, day, tmp_path)
    assert "Zed" in set(pd.read_csv(tmp_path / "night.csv")["street"])
    assert "How far residents park from home" in (tmp_path / "report.html").read_text("utf-8")
    assert len(cp.plot_maps(homes, iter(day.outcomes.values()))) == 2
