import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.demand.counts.reading import read_counts
from cityparking.demand.demand import ReadyDemand, model_of
from cityparking.demand.fitting.cells import cells_of
from cityparking.demand.fitting.overlap import unseen_part
from cityparking.demand.other_drivers import Factors, with_other_drivers
from cityparking.experiments.changes.hourly_prices import todays_prices
from cityparking.model.population import origin_of
from tests.city.maps import BOTH_SIDES, Map
from tests.demand.counted_town import STREETS, counts_of, draw_streets, error_between, truth_of

UNSEEN = range(100, 130)


def same_day(first, second):
    return first.sample(3).to_frame().equals(second.sample(3).to_frame())


def test_the_fit_finds_a_truth_that_the_map_does_not_show(streets, fit):
    truth, fitted, modelled = (
        counts_of(streets, demand, price=2.0, days=UNSEEN)
        for demand in (truth_of(streets), fit.demand, cp.Demand(streets, departures=True))
    )
    assert error_between(streets, fitted, truth) < 2.5 < 10 < error_between(streets, modelled, truth)
    best = fit.errors.iloc[0]
    assert best["error"] == pytest.approx(error_between(streets, fitted, truth), abs=0.8)
    assert best["error"] < best["hour_mean"] / 4


def test_the_fit_answers_for_prices_that_were_never_counted(streets, counts, fit):
    truth, fitted = (counts_of(streets, each, price=8.0, days=UNSEEN) for each in (truth_of(streets), fit.demand))
    assert error_between(streets, fitted, truth) < error_between(streets, counts, truth) / 3
    assert "assumed, not fitted" in fit.notes[0]


def test_the_naive_guesses_are_those_of_the_fitted_counts(streets, counts, fit):
    checked = fit.table[fit.table["counts"] == fit.errors["counts"][0]].merge(counts, on=["name", "hour"])
    share = checked["occupied"] / checked["name"].map(streets.slots["name"].value_counts())
    assert checked["last_count"].to_numpy() == pytest.approx(share)
    assert checked["hour_mean"].to_numpy() == pytest.approx(share.groupby(checked["hour"]).transform("mean"))
    assert fit.errors["last_count"][0] == pytest.approx(100 * (share - checked["counted"]).abs().mean())


def test_neither_the_check_nor_the_number_of_threads_changes_the_demand(streets, counts, fit, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0}, raising=False)
    assert same_day(cp.fit(streets, counts, counts.assign(occupied=counts["occupied"] / 2)).demand, fit.demand)


def test_places_that_are_held_out_are_not_seen_by_the_fit_that_is_scored_on_them(streets, counts, fit):
    def held_out(fit):
        return fit.table[fit.table["counts"].str.startswith("places")]

    is_hidden = counts["name"].isin(held_out(fit)["name"])
    other = cp.fit(streets, counts.assign(occupied=counts["occupied"].mask(is_hidden, counts["occupied"] / 2)))
    assert held_out(other)["simulated"].tolist() == held_out(fit)["simulated"].tolist()
    assert held_out(other)["counted"].to_numpy() == pytest.approx(held_out(fit)["counted"] / 2)


def test_days_that_are_held_out_are_not_seen_by_the_fit_that_is_scored_on_them(streets, counts):
    def later_days(share_on_friday):
        week = [
            counts.assign(date=f"2024-03-0{day}", occupied=counts["occupied"] * (1 - day / 50)) for day in (4, 5, 6, 7)
        ]
        friday = counts.assign(date="2024-03-08", occupied=share_on_friday * counts["occupied"])
        return cp.fit(streets, pd.concat([*week, friday])).table.query("counts.str.startswith('later')")

    usual, quiet = later_days(1.0), later_days(0.5)
    assert quiet[["simulated", "last_count"]].equals(usual[["simulated", "last_count"]])
    assert quiet["counted"].to_numpy() == pytest.approx(usual["counted"] / 2)
    assert usual["last_count"].to_numpy() == pytest.approx(0.89 * usual["counted"])


def test_of_two_streets_that_serve_the_same_door_the_fit_learns_which_is_liked(tmp_path):
    town = Map(tmp_path)
    for name, end in (("Liked", 150), ("Shunned", -150)):
        town.street([(0, 0), (end, 0)], BOTH_SIDES, name=name)
    town.street([(0, 0), (0, 40)], {"parking:both": "no"})
    town.building((5, 30), building="retail")
    shares = {"Liked": 0.7, "Shunned": 0.15}
    rows = [(name, hour, share + hour / 1000) for name, share in shares.items() for hour in range(11, 16)]
    table = cp.fit(town.load(), pd.DataFrame(rows, columns=["name", "hour", "occupancy"])).table
    fitted = table.query("counts.str.contains('fitted')").groupby("name")["simulated"].mean()
    assert fitted.to_dict() == pytest.approx(shares, abs=0.06)


def test_counts_are_averaged_by_their_days_at_the_latest_price(streets):
    rows = [("Ash", 9, 0.9, 1.0, 5), ("Ash", 9, 0.2, 2.0, 3), ("Ash", 9, 0.6, 2.0, 1)]
    frame = pd.DataFrame(rows, columns=["name", "hour", "occupancy", "price", "days"])
    cells = cells_of(read_counts(frame, streets, columns=None, crs=None, encoding=None).rows)
    assert cells[["share", "price"]].to_numpy().tolist() == [[pytest.approx(0.3), 2.0]]


@pytest.mark.parametrize(("value_per_hour", "heed"), [(0.2, 4), (18.0, 1)])
def test_a_change_of_price_in_the_counts_fits_the_response(streets, value_per_hour, heed):
    truth = ReadyDemand(
        with_other_drivers(model_of(truth_of(streets, value_per_hour=value_per_hour)), Factors(heed=heed))
    )
    both = pd.concat([counts_of(streets, truth, price=1.0), counts_of(streets, truth, price=3.0, days=range(30, 60))])
    fitted, assumed = cp.fit(streets, both), cp.fit(streets, both[both["price"] == 3])
    real, *guesses = (
        counts_of(streets, each, price=6.0, days=UNSEEN) for each in (truth, fitted.demand, assumed.demand)
    )
    assert error_between(streets, guesses[0], real) < error_between(streets, guesses[1], real) / 1.5
    assert "response to prices is fitted" in fitted.notes[0]


def test_the_verdict_gives_both_errors_each_with_its_share_of_the_slots(helsinki):
    fit = cp.fit(helsinki, "simulated")
    counted = (fit.sites[fit.errors["counts"][0]] >= 0).mean()
    (again, hidden, _), origin = fit.errors.itertuples(), str(origin_of(fit.demand))
    assert 0.3 < counted < 0.7
    assert (again.share_of_slots, hidden.share_of_slots) == pytest.approx((counted, 1 - counted))
    assert f"({counted:.0%} of the slots), occupancy is off by {again.error:.1f}" in fit.verdict[0]
    assert f"({1 - counted:.0%} of the slots), expect {hidden.error:.1f}" in fit.verdict[1]
    assert f"the {1 - counted:.0%} of the slots that were not counted, the error is about {hidden.error:.1f}" in origin


@pytest.mark.parametrize(("is_random", "judged"), [(True, "is not clearly better"), (False, "is clearly better")])
def test_memorising_a_level_for_each_place_earns_no_praise(tmp_path, is_random, judged):
    town, rng = Map(tmp_path), np.random.default_rng(0)
    for number in range(40):
        town.street([(0, 60 * number), (80, 60 * number)], BOTH_SIDES, name=f"Street {number}")
        town.building((40, 60 * number + 10), building="retail")
    town.street([(0, 60 * number) for number in range(40)])
    levels = np.linspace(0.1, 0.8, 40)
    levels = rng.permutation(levels) if is_random else levels
    rows = [(f"Street {at}", hour, level + hour / 200) for at, level in enumerate(levels) for hour in range(11, 16)]
    assert judged in cp.fit(town.load(), pd.DataFrame(rows, columns=["name", "hour", "occupancy"])).verdict[1]


@pytest.mark.parametrize("dated", [False, True])
def test_a_check_is_scored_only_where_it_does_not_repeat_the_counts(streets, counts, dated):
    def unseen(check):
        files = (each if dated else each.drop(columns="date") for each in (check, monday))
        part = unseen_part(*(read_counts(each, streets, columns=None, crs=None, encoding=None) for each in files))
        return part and len(part.rows)

    monday, tuesday = (
        counts.assign(date="2024-03-04"),
        counts.assign(date="2024-03-05", occupied=counts["occupied"] - 0.5),
    )
    with warnings.catch_warnings(action="error", category=cp.CityParkingWarning):
        assert unseen(tuesday) == len(counts)
    with pytest.warns(cp.CityParkingWarning, match="54 of the 108 rows of the check.*overlap"):
        assert unseen(pd.concat([monday, tuesday])) == len(counts)
    with pytest.warns(cp.CityParkingWarning, match="only repeats the counts"):
        assert unseen(monday.query("name != 'Ash'").iloc[::-1]) is None


def test_the_counts_as_their_own_check_lead_no_result(streets, counts):
    fit = cp.fit(streets, counts, counts)
    assert fit.errors["counts"].str.contains("checking").sum() == 0
    assert "the error on another day is not known" in fit.verdict[0]
    assert any("only repeats" in caution for caution in fit.cautions)


def test_a_slot_that_was_not_counted_keeps_its_own_price_or_is_free(streets, counts):
    some = counts[counts["name"].isin(STREETS[::2])].assign(price=lambda rows: np.where(rows["name"] == "Ash", 3, 1))
    with pytest.warns(cp.CityParkingWarning, match="no known price today"):
        prices = todays_prices(streets, model_of(cp.fit(streets, some).demand)).prices
    assert (prices == streets.slots["name"].map({"Ash": 3, "Cedar": 1, "Fir": 1}).fillna(0).to_numpy()).all()


def test_a_full_street_is_only_a_floor_on_its_demand(streets):
    full = pd.DataFrame([(name, hour) for name in STREETS[:2] for hour in range(11, 15)], columns=["name", "hour"])
    fit = cp.fit(streets, full.assign(free=0))
    assert fit.table.query("counts.str.contains('fitted')")["simulated"].min() > 0.93
    assert fit.demand.drivers < 20 * streets.n_slots
    notes = " ".join(fit.notes)
    for said in ("2 of the counted places were full", "cover 11:00–15:00", "slots were not counted", "free of charge"):
        assert said in notes


def test_a_street_that_its_signs_close_is_not_chased_with_ever_more_drivers(counts, fit, tmp_path):
    town = draw_streets(tmp_path)
    town.ways[0][1]["parking:both:restriction:conditional"] = "no_stopping @ (06:00-11:00)"
    assert cp.fit(town.load(), counts[counts["name"] != "Ash"]).demand.drivers < 1.5 * fit.demand.drivers


def test_a_saved_demand_and_a_saved_population_give_the_same_day(streets, fit, tmp_path):
    fit.demand.save(tmp_path / "demand.json")
    fit.demand.sample(3).save(tmp_path / "day.json")
    opened = cp.load_demand(tmp_path / "demand.json", streets), cp.load_population(tmp_path / "day.json", streets)
    days = [cp.simulate(streets, each, "forecast") for each in (fit.demand.sample(3), opened[0].sample(3), opened[1])]
    assert all(day.to_frame().equals(days[0].to_frame()) and day.summary() == days[0].summary() for day in days)


def test_a_demand_meets_a_closed_street_but_not_other_goals(streets, helsinki, fit, tmp_path):
    fit.demand.save(tmp_path / "demand.json")
    closed = draw_streets(tmp_path, STREETS[1:]).load()
    before = counts_of(streets, fit.demand, days=range(5))
    after = counts_of(closed, cp.load_demand(tmp_path / "demand.json", closed), days=range(5))
    cars = [each.groupby("name")["occupied"].sum() for each in (before, after)]
    assert cars[1]["Birch"] > 1.1 * cars[0]["Birch"]
    assert cars[1][STREETS[-1]] == pytest.approx(cars[0][STREETS[-1]], rel=0.05)
    with pytest.raises(cp.CityParkingError, match="made for other goals"):
        cp.load_demand(tmp_path / "demand.json", helsinki)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.update(version=99), "Upgrade"),
        (lambda file: file["demand"]["fit"]["lift"].pop(), "lift needs a row"),
        (lambda file: file["behaviour"].update(price_attention=3), "price_attention"),
        (lambda file: file.pop("demand"), "demand.json"),
    ],
)
def test_a_damaged_demand_is_refused(streets, fit, tmp_path, damage, message):
    fit.demand.save(path := tmp_path / "demand.json")
    content = json.loads(path.read_text("utf-8"))
    damage(content)
    path.write_text(json.dumps(content), "utf-8")
    with pytest.raises(cp.CityParkingError, match=message):
        cp.load_demand(path, streets)


def test_the_page_gives_the_errors_and_keeps_names_as_text(streets, fit, tmp_path):
    cp.export_map(streets, fit, tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text("utf-8")
    words = re.sub(r"\s+", " ", re.sub(r"<[^>]*>", " ", page))
    for row in fit.errors.itertuples():
        assert f"{row.counts} {row.cells} {row.share_of_slots:.0%} {row.error:.1f} {row.hour_mean:.1f}" in words
    assert "<b>Gum" not in page
    assert "&lt;b&gt;Gum" in page


def test_a_fit_to_seattle_predicts_the_next_year(observed):
    files = {name: observed(f"seattle/{name}.csv") for name in ("slots", "goals")}
    city = cp.load_city(observed("seattle/streets.osm.pbf"), **files)
    fit = cp.fit(city, observed("seattle/counts_2016.csv"), observed("seattle/counts_2017.csv"))
    best = fit.errors.iloc[0]
    assert best["error"] < min(best["last_count"] + 1, best["hour_mean"] - 5)
    assert np.isfinite(model_of(fit.demand).lift).all()
