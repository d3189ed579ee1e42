"""What the report says, read from its HTML. test_report_map.py runs it in a browser."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cityparking as cp
from cityparking.experiments.forecasts import MISTAKES
from cityparking.export.report import page
from cityparking.export.report.charts import hourly_lines, ratio_axis, walk_bands
from cityparking.export.report.page import write_report
from cityparking.export.report.wording import percent
from tests.export.town import CYRILLIC, JAPANESE, MARKUP


@pytest.fixture
def source_of(tmp_path, monkeypatch):
    # Drawing the still picture takes most of the time, and the browser's tests look at it.
    monkeypatch.setattr(page, "still_picture", lambda png: "data:,")
    monkeypatch.setattr(page, "map_png", lambda city, result: b"")

    def write(city, result, **options):
        write_report(city, result, tmp_path / "report.html", **options)
        return (tmp_path / "report.html").read_text("utf-8")

    return write


def text_of(source, section=None):
    pattern = rf'<section id="{section}"[^>]*>(.*?)</section>' if section else "<main>(.*?)</main>"
    markup = re.sub(r"</?(b|strong|em|a|code)\b[^>]*>", "", re.search(pattern, source, re.DOTALL)[1])
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def with_ratios(comparison, ratios):
    """The comparison as if each mechanism's runs had reached these ratios."""
    runs = pd.DataFrame(
        {"name": name, "run": run, "ratio": ratio} for name, each in ratios.items() for run, ratio in enumerate(each)
    )
    table = comparison.table.assign(ratio=comparison.table["name"].map(runs.groupby("name")["ratio"].mean()))
    return replace(comparison, runs=runs, table=table)


def test_it_answers_first_with_the_best_rule_and_what_that_means(helsinki, source_of):
    comparison = cp.compare(helsinki, cp.Demand(helsinki).sample(0), ["free", "flat", "balance", "gsp-park"], runs=3)
    source = source_of(helsinki, comparison)
    table = comparison.table.set_index("name")
    best, free = table.loc["balance"], table.loc["free"]
    assert best["ratio"] == table.query("needs == 'nothing'")["ratio"].max() < table.loc["gsp-park", "ratio"]
    ratios = comparison.runs.pivot(index="run", columns="name", values="ratio")
    low, high = 100 * np.array(stats.ttest_rel(ratios["balance"], ratios["free"]).confidence_interval())

    answer = text_of(source, "answer")
    assert text_of(source).startswith(
        f"Of the 3 pricing rules that a city could post, balance did best. It reaches {best['ratio']:.1%} of the "
        f"optimum, {100 * (best['ratio'] - free['ratio']):.1f} points ahead of free parking "
        f"(95% interval {low:.1f} to {high:.1f})."
    )
    assert f"{free['parked'] - best['parked']:.0f} fewer than with free parking" in answer
    assert f"{free['mean_walk'] - best['mean_walk']:.0f} m shorter than with free parking" in answer
    assert "in advance, and each arriving driver’s destination gsp-park 100.0%" in answer
    guessed = (helsinki.slots["source"] == "guessed").mean()
    assert f"Demand is modelled, not observed, and {guessed:.0%} of the slots are guessed" in answer
    assert (
        f"balance {best['ratio']:.1%} {best['parked']:,.0f} {best['share_parked']:.1%} {best['mean_walk']:.0f} "
        f"{best['p95_walk']:.0f} {best['mean_price']:.2f} {best['revenue']:,.0f} {best['surplus']:,.0f} "
        f"{best['welfare']:,.0f}"
    ) in text_of(source, "table")


@pytest.mark.parametrize(
    ("flat", "verdict"),
    [
        ([0.8, 0.8, 0.8], "free shares first place. It reaches 80.0% of the optimum, level with flat(price=2)."),
        ([0.7, 0.9, 0.86], "2.0 points ahead of free parking, which is too close to call (95% interval −24.3 to 28.3)"),
        ([0.7, 0.7, 0.7], "free did best. It reaches 80.0% of the optimum, 10.0 points ahead of flat(price=2)."),
    ],
)
def test_it_claims_no_more_than_the_runs_show(town, comparison, source_of, flat, verdict):
    doctored = with_ratios(comparison, {"free": [0.8] * 3, "flat(price=2)": flat, "gsp-park": [1.0] * 3})
    assert verdict in text_of(source_of(town, doctored), "answer")


def test_it_says_how_to_repeat_the_run(town, comparison, source_of):
    call = re.search(r"cityparking\.compare\(.*\)", text_of(source_of(town, comparison), "assumptions"))[0]
    again = eval(call, {"cityparking": cp, "city": town, "population": comparison.population})
    pd.testing.assert_frame_equal(again.table, comparison.table)

    typed = "cityparking compare 'a <b>.osm' --seed 4"
    assumptions = text_of(source_of(town, comparison, command=typed), "assumptions")
    assert assumptions.endswith(f"cityparking {cp.__version__}, on the same input files: {typed}")


def test_wrong_forecasts_get_a_section_only_when_they_were_tried(town, comparison, source_of):
    assert 'id="wrong-forecasts"' not in source_of(town, comparison)
    misled = cp.compare(town, comparison.population, ["free", "gsp-park"], runs=1, wrong_forecasts=True)
    source = source_of(town, misled)
    ratios = misled.wrong_forecasts.set_index("forecast")["ratio"]
    for mistake, words in MISTAKES.items():
        assert f"{words} {percent(ratios[mistake])}" in text_of(source, "wrong-forecasts")
    assert f"gsp-park loses up to {100 * (ratios['true'] - ratios.min()):.1f} points" in text_of(source)
    assert f"falls as low as {ratios.min():.1%}" in text_of(source, "answer")


def test_a_mistaken_forecast_is_owned_up_to_at_the_top(town, comparison, source_of):
    misled = cp.compare(town, comparison.population, ["gsp-park"], runs=1, forecast="too-few")
    assert MISTAKES["too-few"] in text_of(source_of(town, misled), "answer")


def test_a_day_is_measured_against_a_bound_and_never_an_optimum(town, day, source_of):
    source = source_of(town, day)
    assert "optim" not in text_of(source).lower()
    assert f"The best allocation found lies {percent(day.gap)} below it" in text_of(source, "answer")
    assert "nobody cruises in this run" in text_of(source, "assumptions")
    row = day.by_hour.query("name == 'flat' and hour == 12").iloc[0]
    assert f"12:00 {row['arrivals']} {row['turned_away']} {row['occupancy']:.1%}" in text_of(source, "hours")


def test_a_day_says_what_became_of_those_who_did_not_park(town, source_of):
    day = cp.day(town, cp.Demand(town, drivers=8 * town.n_slots, departures=True, app_share=0.5).sample(0), "flat")
    source, fates = source_of(town, day), day.outcomes["flat"].to_frame()["fate"].value_counts()
    priced_out, gave_up, elsewhere = (f"{fates[name]:,}" for name in ("priced out", "gave up", "went elsewhere"))
    assert "Welfare Priced out Gave up Went elsewhere Mean search" in text_of(source, "table")
    assert f"{day.table['welfare'][0]:,.0f} {priced_out} {gave_up} {elsewhere} " in text_of(source, "table")
    noon = day.by_hour.set_index("hour").loc[12]
    assert f" {noon['priced_out']} {noon['gave_up']} {noon['went_elsewhere']} " in text_of(source, "hours")
    said = f"{priced_out} were priced out, {gave_up} gave up searching and {elsewhere} went elsewhere"
    assert said in text_of(source_of(town, day.outcomes["flat"]), "answer")


def test_the_drivers_are_described_as_they_are(town, day, source_of):
    drivers = replace(day.population, pays=np.arange(len(day.population)) % 5 > 0)
    text = text_of(source_of(town, cp.simulate(town, drivers, "free")), "assumptions")
    assert f"{1 - drivers.regular.mean():.0%} are visitors, who may cut a stay" in text
    assert "she minds walking and searching 4.0 times as much" in text
    assert f"{drivers.overstays.mean():.0%} ignore time limits, but nobody stands in a ban. 20% do not pay" in text
    assert "for each side of a block" in text
    assert not re.search("fallback garage|heeds only", text)


def test_the_drivers_of_release_1_1_are_described_as_they_were(source_of):
    city = cp.load_city((samples := Path(__file__).parents[1] / "formats") / "city-v2.gpkg")
    drivers = cp.load_population(samples / "population-v2.json", city)
    text = text_of(source_of(city, cp.simulate(city, drivers, "free")), "assumptions")
    assert all(said in text for said in ("fallback garage", "Nobody cuts a stay short", "taste for each block."))
    assert "heeds only 10% of a difference in price" in text
    assert not re.search("visitor|ignore time limits|do not pay", text)


def test_one_outcome_a_tariff_and_the_city_alone_each_get_a_page(town, comparison, tariff, source_of):
    outcome = comparison.outcomes["free"]
    parked = (outcome.slot >= 0).sum()
    assert f"Under free, {parked} of {len(outcome.slot)} drivers found a slot" in text_of(source_of(town, outcome))
    ratio = tariff.table.set_index("name")["ratio"]["zone"]
    assert f"a price for each zone, the city reaches {percent(ratio)}" in text_of(source_of(town, tariff))
    assert "30 slots in 1 car park" in text_of(source_of(town, None))


@pytest.mark.parametrize("times", [{}, {"arrival": 8.0, "stay": 1.0}])
@pytest.mark.parametrize("goals", [[], [0, 1]])
def test_a_run_in_which_nobody_parks_reads_cleanly(town, source_of, goals, times):
    drivers = cp.Population.max_distance(np.array(goals, int), max_walk=0.0, **times)
    results = (cp.day if times else cp.compare)(town, drivers, ["free", "flat"], runs=2)
    for result in (results, results.outcomes["free"]):
        text = text_of(source_of(town, result))
        assert not re.search(r"\b(nan|inf|None)\b", text)
        assert "were supplied with the run" in text


def test_names_stay_text(town, comparison, source_of):
    class Hostile(cp.Mechanism):
        name = MARKUP

        def prices(self, market):
            return 1.0

    source = source_of(town, cp.compare(town, comparison.population, [Hostile], runs=1))
    assert "<img onerror" not in source
    assert source.count("</script") == source.count("<script") == 3
    assert f"The pricing rule {MARKUP} reaches" in text_of(source)
    assert JAPANESE in source
    assert CYRILLIC in source


def test_a_failed_export_leaves_the_earlier_report_whole(town, comparison, helsinki, tmp_path, monkeypatch):
    path = tmp_path / "report.html"
    path.write_text("earlier")
    with pytest.raises(cp.CityParkingError, match="computed on"):
        write_report(helsinki, comparison, path)

    def interrupted(scratch, content):
        scratch.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr(type(path), "write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_report(town, None, path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("report.html", "earlier")]


def test_the_same_result_gives_the_same_page(town, comparison, source_of):
    assert source_of(town, comparison) == source_of(town, comparison)


def test_walk_bands_count_every_driver_once(comparison):
    outcome = replace(
        comparison.optimum,
        slot=np.array([0, 1, 2, 3, -1]),
        walk=np.array([0, 99.9, 100, 600, np.nan]),
        paid=np.zeros(5),
    )
    outcome.__dict__["value"] = np.zeros(5)
    chart = walk_bands({"made up": outcome})
    shares = dict(zip((band["label"] for band in chart["bands"]), chart["shares"]["made up"], strict=True))
    assert {label: share for label, share in shares.items() if share} == {
        "0–100 m": 0.4,
        "100–200 m": 0.2,
        "500 m or more": 0.2,
        "turned away": 0.2,
    }


def test_charts_put_values_where_their_axes_say():
    axis = ratio_axis(pd.DataFrame({"ratio": [0.9, 1.0], "ratio_low": [0.83, np.nan]}))
    assert (axis.ticks, axis.at(0.9), axis.at(1.2)) == ([0.8, 0.85, 0.9, 0.95, 1.0], 50, 100)
    chart = hourly_lines(pd.DataFrame({"name": "free", "hour": [8, 9], "occupancy": [0.2, 1.0]}), "occupancy", 1)
    assert (chart["across"].ticks, chart["lines"][0]["points"]) == ([8, 9, 10], "25.0,80.00 75.0,0.00")


@pytest.mark.parametrize(
    ("share", "written"), [(1, "100.0%"), (0.9997, ">99.9%"), (0.0001, "<0.1%"), (0, "0.0%"), (np.nan, "–")]
)
def test_a_share_is_never_rounded_to_all_or_nothing(share, written):
    assert percent(share) == written


def test_the_headline_says_how_the_winner_does_with_a_patchy_forecast_and_what_drivers_keep(helsinki, source_of):
    drivers, names = cp.Demand(helsinki).sample(0), ["free", "forecast(days=2)"]
    comparison = cp.compare(helsinki, drivers, names, runs=2)
    free, priced = comparison.table.itertuples()
    patchy = cp.compare(helsinki, drivers, names[1], runs=2, forecast="patchy").table["ratio"].item()
    answer = text_of(source_of(helsinki, comparison), "answer")
    assert patchy < priced.ratio - 0.02
    assert f"forecast(days=2) reaches {percent(patchy)}" in answer
    assert priced.surplus == pytest.approx(priced.welfare - priced.revenue)
    assert f"{1 - priced.surplus / free.surplus:.0%} less than with free parking" in answer
