"""Plans: reading them, what they charge and close, the year's money, and several side by side."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

import cityparking as cp
from cityparking.experiments.changes.plan_writing import tariff_as_a_plan
from cityparking.experiments.tariffs.areas import areas_of
from cityparking.export.folder import write_folder


def kerbs(*lines):
    return "\n".join(("[[change]]", 'where = "kerbs"', *lines, ""))


def lone_driver(city, arrival, stay, **options):
    driver = cp.Population.linear_cost([0], 0.01, 1000, arrival=arrival, stay=stay)
    return cp.what_if(city, driver, days=1, **options).table.set_index("measure")


def differences(result):
    return result.table[["before", "after", "least", "most"]].to_numpy()


@pytest.mark.parametrize(
    ("text", "arrival", "stay", "bill"),
    [
        (kerbs("price = 2"), 10, 1.25, 2.5),
        (kerbs("price = 2", 'hours = "09:00-18:00"'), 17, 3, 2),
        (kerbs("price = 2", 'hours = "22:00-02:30"'), 21, 8, 9),
        (kerbs("price = 2", 'paid_hours = "09:00-12:00"'), 8, 8, 6),
        (kerbs("price = 2", "free_minutes = 30"), 10, 0.5, 0),
        (kerbs("price = 2", "free_minutes = 30"), 10, 2, 3),
        (kerbs("price = 2", "day_cap = 10"), 8, 9, 10),
        (kerbs("price = 2", "day_cap = 10"), 8, 4, 8),
        (kerbs("price = 2", "step_minutes = 60"), 10, 1.1, 4),
        (kerbs("price = 2", "step_minutes = 60"), 10.1, 2, 4),
        (kerbs("price = [1, 2, 4]"), 10, 3.5, 9),
        (kerbs("price = [0, 3]"), 10, 2.5, 4.5),
        (kerbs("fee = 5"), 22, 6, 5),
        (kerbs("price = 2") + kerbs("fee = 3", 'hours = "18:00-02:00"'), 17, 8, 5),
        (kerbs("price = 2") + kerbs("fee = 3", 'hours = "18:00-02:00"'), 15, 3, 6),
        (kerbs("fee = 5") + kerbs("price = 1"), 10, 2, 2),
        (kerbs("price = 2") + kerbs("price = 3", 'hours = "12:00-13:00"'), 11, 3, 7),
        (kerbs('bands = { "09:00" = 2, "20:00" = 0.5 }'), 8, 2, 2.5),
    ],
)
def test_a_driver_pays_what_the_plan_says(streets, plan, text, arrival, stay, bill):
    assert lone_driver(streets, arrival, stay, plan=plan(text)).loc["revenue", "after"] == pytest.approx(bill)


@pytest.mark.parametrize(
    ("lines", "arrival", "parks"),
    [
        (["time_limit = 120"], 19, False),
        (["time_limit = 120", 'hours = "09:00-18:00"'], 10, False),
        (["time_limit = 120", 'hours = "09:00-18:00"'], 16.5, True),
        (["close = true", 'hours = "07:00-09:00"'], 6, False),
        (["close = true", 'hours = "07:00-09:00"'], 9, True),
    ],
)
def test_limits_and_closures_hold_in_their_hours(streets, plan, lines, arrival, parks):
    assert lone_driver(streets, arrival, 3, plan=plan(kerbs(*lines))).loc["parked", "after"] == parks


def test_the_options_are_short_for_a_plan(streets, busy, plan):
    text = 'growth = 0.1\n[[change]]\nwhere = "Ash"\nclose = true\n'
    text += '[[change]]\nwhere = ["Birch", "Cedar"]\nprice = 2\ntime_limit = 120'
    options = {"close": "Ash", "price": 2, "time_limit": 120, "area": ["Birch", "Cedar"], "growth": 0.1}
    planned, short = (cp.what_if(streets, busy, days=2, **each) for each in ({"plan": plan(text)}, options))
    assert np.array_equal(differences(planned), differences(short))
    assert planned.changes == short.changes
    assert planned.table.set_index("measure").loc["revenue", "after"] > 0


def test_a_later_price_leaves_a_street_closed_but_close_false_opens_it(streets, plan):
    closing, ash = '[[change]]\nwhere = "Ash"\nclose = true\n', (streets.slots["name"] == "Ash").sum()
    for later, lost in ((kerbs("price = 1"), ash), (kerbs("close = false"), 0)):
        assert lone_driver(streets, 9, 1, plan=plan(closing + later)).loc["slots", "difference"] == -lost


def test_today_may_be_a_plan_which_the_next_one_builds_on(streets, plan):
    door = streets.goals.to_crs(4326).geometry[5]
    garage = f"[[new_slots]]\nat = [{door.y}, {door.x}]\ncapacity = 30\nprice = 9\n"
    today = plan(kerbs("price = 2", "day_cap = 7") + garage, "today")
    table = lone_driver(streets, 9, 3, today=today, plan=plan(kerbs("price = 3") + garage))
    assert table.loc["revenue", ["before", "after"]].tolist() == [6, 7]
    assert table.loc["slots", ["before", "after"]].tolist() == [streets.n_slots + 30, streets.n_slots + 60]


def test_a_shape_or_a_file_beside_the_plan_picks_slots(streets, plan, tmp_path):
    on_ash = (streets.slots["name"] == "Ash").to_numpy()
    area = streets.slots[on_ash].buffer(2).to_crs(4326)
    area.to_file(tmp_path / "ash.geojson")
    for where in (shapely.convex_hull(area.union_all()).wkt, "ash.geojson"):
        table = lone_driver(streets, 9, 1, plan=plan(f'[[change]]\nwhere = "{where}"\nclose = true'))
        assert table.loc["slots", "difference"] == -on_ash.sum()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (kerbs("price = 1") + kerbs("prise = 2"), "line 7: Unknown key 'prise'. Did you mean 'price'"),
        ('nmae = "x"', "line 2: Unknown key 'nmae'"),
        (kerbs("price = 1") + '\n[[change]]\nclose = true\nwhere = "Asch"', "line 8: where is 'Asch'.*Ash"),
        ('[[change]]\nwhere = "POINT (0 0)"\nclose = true', "line 3: where (holds no slot|lies far)"),
        ('[[change]]\nwhere = "POLYGON ((0 0, 1"\nclose = true', "line 3: where is not a shape"),
        ('[[change]]\nwhere = "car-parks"\nprice = 1', "line 3: where holds no slot"),
        ('[[change]]\nwhere = "gone.gpkg"\nprice = 1', "line 3: .*no such file"),
        ("[[change]]\nprice = 1", "line 2: .*does not say where"),
        (kerbs(), "line 2: .*changes nothing"),
        (kerbs('price = "2"'), "line 4: .*without quotes"),
        (kerbs("price = true"), "line 4: .*a number"),
        (kerbs("price = -1"), "line 4: price is -1"),
        (kerbs("price = 1", 'hours = "9-18"'), "line 5: .*09:00-18:00"),
        (kerbs("day_cap = 1", 'hours = "09:00-18:00"'), "line 2: hours says when"),
        (kerbs("time_limit = 2"), "line 4: .*give minutes"),
        (kerbs('bands = { "9" = 2 }'), "line 4: bands has"),
        ('[change]\nwhere = "kerbs"', r"line 2: .*\[\[change\]\]"),
        ("[[new_slots]]\ncapacity = 5", "line 2: give either"),
        ("price = 2,5", "not TOML.*line 2"),
    ],
)
def test_a_fault_names_its_line(streets, busy, plan, text, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.what_if(streets, busy, plan=plan(text))


@pytest.mark.parametrize(("text", "message"), [("", "states no version"), ("version = 2", "Upgrade")])
def test_a_plan_states_a_version_that_is_known(streets, busy, tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(cp.CityParkingError, match=message):
        cp.what_if(streets, busy, plan=tmp_path / "plan.toml")


def test_the_years_money_adds_up(streets, busy, plan):
    saturday = cp.Population.linear_cost([0], 0.01, 1000, arrival=10, stay=2)
    year = {"charging_days": 200, "saturday": saturday, "saturdays": 50, "paying_share": 0.8, "cost_per_year": 300}
    result = cp.what_if(streets, busy, plan=plan("cost_per_year = 700\n" + kerbs("price = 3")), today=1, days=2, **year)
    purse, money = result.table.set_index("measure").loc["purse"], result.year.set_index("item")
    assert money.index.tolist() == ["weekdays", "Saturdays", "costs", "net income"]
    assert money.loc["net income", "before"] == pytest.approx(0.8 * (200 * purse["before"] + 50 * 2))
    for figure in ("difference", "least", "most"):
        assert money.loc["net income", figure] == pytest.approx(0.8 * (200 * purse[figure] + 50 * 4) - 1000)
    assert all(each in " ".join(result.assumptions) for each in ("200 charged days", "50 Saturdays", "80% of"))
    assert f"{float(f'{money.difference.iloc[-1]:.3g}'):,.0f} a year" in result.headline[-1]


@pytest.fixture
def two_plans(streets, busy, plan):
    door = streets.goals.to_crs(4326).geometry[0]
    garage = f'name = "<i>$x^$</i>"\ngrowth = 1.5\n[[new_slots]]\nat = [{door.y}, {door.x}]\ncapacity = 30\nprice = 1'
    files = [plan(garage), plan('[[change]]\nwhere = "Ash"\nclose = true', "lane")]
    return cp.what_if(streets, busy, plan=files, days=3)


def test_plans_side_by_side_meet_the_same_drivers_and_share_their_files(streets, busy, two_plans, tmp_path):
    garage, lane = two_plans.results.values()
    assert garage.table["before"].tolist() == pytest.approx(lane.table["before"].tolist())
    assert np.array_equal(differences(lane), differences(cp.what_if(streets, busy, close="Ash", days=3)))
    ash = (streets.slots["name"] == "Ash").sum()
    assert (garage.headline[0], lane.headline[0]) == ("30 slots gained.", f"{ash} slots lost.")
    fullest = garage.streets.iloc[0]
    assert f"{fullest['name']} ({fullest['hour']:02}:00)" in garage.headline[1]
    assert 11 <= fullest["hour"] <= 15
    assert f"{-lane.table.set_index('measure').difference['parked']:.0f} fewer drivers" in lane.headline[2]

    write_folder(streets, two_plans, tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "differences.csv").set_index(["plan", "measure"])["difference"]
    assert table["lane", "slots"] == -ash
    assert table[garage.name, "net_income"] == pytest.approx(garage.year["difference"].iloc[-1])
    page = (tmp_path / "out" / "what_if.html").read_text("utf-8")
    assert "<i>" not in page
    assert page.index("Slots") < page.index("net income") < page.index("Welfare, a day")
    assert [each["name"] for each in json.loads(json.dumps(two_plans.summary()))["plans"]] == [garage.name, "lane"]


@pytest.mark.parametrize("by_zone", [True, False])
def test_a_tariff_written_as_a_plan_gives_the_same_days(streets, busy, tmp_path, by_zone):
    zone = streets.slots["name"].isin(["Ash", "Birch"]).to_numpy().astype(int)
    is_fixed, rows = (streets.slots["name"] == "Fir").to_numpy(), np.array([[0, 0], [1, 2.5], [1, 0.5]])
    by_slot = rows[:, zone] + (0 if by_zone else streets.block % 2)
    prices = cp.BandPrices(starts=[0, 9.5, 18], prices=np.where(is_fixed, 1.5, by_slot))
    table = pd.DataFrame(prices.prices, prices.starts).rename_axis(index="start", columns="slot").stack()
    table.rename("price").reset_index().assign(per="hour").to_csv(tmp_path / "tariff.csv", index=False)
    text = tariff_as_a_plan(streets, prices, zone, areas_of(streets, zone, is_fixed), is_fixed, "tariff.csv")
    (tmp_path / "plan.toml").write_text(text, "utf-8")
    assert ("tariff.csv" not in text) == by_zone
    planned = cp.what_if(streets, busy, plan=tmp_path / "plan.toml", today=1.5, days=2)
    direct = cp.what_if(streets, busy, tariff=prices, fixed="Fir", today=1.5, days=2)
    assert differences(planned) == pytest.approx(differences(direct))


def test_the_plan_that_tariff_writes_gives_its_effects_and_loses_no_edited_one(streets, busy, plan, tmp_path):
    today = plan(kerbs("price = 0.5", "free_minutes = 20", "day_cap = 6", "fee = 1", "time_limit = 300"), "today")
    today.write_text(today.read_text().replace("\n", '\nfixed = "Fir"\ngrowth = 0.1\n', 1))
    made, mine = cp.tariff(streets, busy, zones=2, days=1, today=today), plan(kerbs("price = 9")).read_text()
    assert not made.keeps_today
    with pytest.warns(cp.CityParkingWarning, match="which is now plan-earlier-1.toml"):
        write_folder(streets, made, tmp_path, parts=["tables"])
    write_folder(streets, made, tmp_path, parts=["tables"])
    assert [each.read_text() for each in tmp_path.glob("plan-earlier*")] == [mine]
    assert "bands = " in (tmp_path / "plan.toml").read_text()
    again = cp.what_if(streets, busy, plan=tmp_path / "plan.toml", today=today, days=made.effects.days)
    assert differences(again) == pytest.approx(differences(made.effects))
    assert again.headline == made.effects.headline
    day = made.effects.outcomes["after"]
    assert day.paid.max() <= 6
    assert day.paid[day.stay <= 1 / 3].sum() == 0 < day.paid.sum()


def test_a_tariff_is_made_for_the_slots_that_todays_plan_leaves(streets, busy, plan, tmp_path):
    at = streets.slots.to_crs(4326).geometry[0]
    garage = f"[[new_slots]]\nat = [{at.y}, {at.x}]\ncapacity = 15\nprice = 1\n"
    today = plan(f'{garage}[[change]]\nwhere = "Ash"\nclose = true\n', "today")
    made = cp.tariff(streets, busy, zones=2, days=1, today=today, floor=1.5)
    assert made.structure.n_slots == streets.n_slots + 15
    assert np.array_equal(np.isinf(made.prices), made.structure.slots["name"] == "Ash")
    write_folder(streets, made, tmp_path, parts=["tables", "gis"])
    assert cp.load_city(tmp_path / "city.gpkg").n_slots == streets.n_slots
    again = cp.what_if(streets, busy, plan=tmp_path / "plan.toml", today=today, days=made.effects.days)
    assert differences(again)[:, :2] == pytest.approx(differences(made.effects)[:, :2])
