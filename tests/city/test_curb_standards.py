"""CurbLR and the Curb Data Specification, read for a Tuesday, the second of May."""

import json
from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, box

import cityparking as cp
from cityparking.city.own.curb_fields import CURBLR_REGULATION, read_fields
from cityparking.city.own.curb_rates import cds_rates, curblr_rates
from cityparking.city.own.curb_times import cds_minutes
from tests.tables.helpers import shapes, slots, written

TERMS = ["closed", "time_limit", "paid_hours", "price"]
NO_PRICE = -1


def drawn(shape):
    return shapes(shape).to_crs(4326).geometry[0].__geo_interface__


def feature(start, end, activity, category, *, rule=None, where=None, **regulation):
    location = {"shstRefId": "a", "sideOfStreet": "left", "shstLocationStart": start, "shstLocationEnd": end}
    location |= where or {}
    regulation["rule"] = {"activity": activity, "priorityCategory": category} | (rule or {})
    line = drawn(LineString([(20 + start, 3), (20 + end, 3)]))
    return {"type": "Feature", "geometry": line, "properties": {"location": location, "regulations": [regulation]}}


def feed(tmp_path, *features, **manifest):
    manifest["priorityHierarchy"] = ["ban", "reserved", "paid"]
    content = {"manifest": manifest, "type": "FeatureCollection", "features": features}
    return slots(written(tmp_path, json.dumps(content), "curbs.json"))


def terms(read):
    return read.frame.fillna({"price": NO_PRICE}).groupby(TERMS).size().to_dict()


def curblr(tmp_path, *features, **manifest):
    return terms(feed(tmp_path, *features, **manifest))


def hours(start, end, **more):
    return [{"timesOfDay": [{"from": start, "to": end}], **more}]


METERS = feature(
    0, 52, "parking", "paid", rule={"maxStay": 120}, timeSpans=hours("08:00", "18:00"),
    payment={"rates": [{"fees": [0.25, 0.5], "durations": [30, 15]}]},
)  # fmt: skip
METERED = ("120 min @ 08:00-18:00", "08:00-18:00", 1.25)


def test_overlapping_features_are_cut_and_the_higher_priority_wins(tmp_path):
    permit = feature(0, 10.4, "parking", "reserved", userClasses=[{"classes": ["permit"]}])
    rush = feature(26, 52, "no standing", "ban", timeSpans=hours("06:00", "08:00"))
    no_trucks = feature(0, 52, "no parking", "ban", userClasses=[{"classes": ["truck"]}])
    assert curblr(tmp_path, METERS, permit, rush, no_trucks) == {
        ("00:00-24:00", "", "", 0): 2,
        ("", *METERED): 3,
        ("06:00-08:00", *METERED): 5,
    }


@pytest.mark.parametrize(
    ("span", "holds"),
    [
        ({"daysOfWeek": {"days": ["mo", "tu"]}}, True),
        ({"daysOfWeek": {"days": ["We"]}}, False),
        ({"daysOfWeek": {"days": ["tu"], "occurrencesInMonth": ["2nd", "4th"]}}, True),
        ({"daysOfWeek": {"days": ["tu"], "occurrencesInMonth": ["1st", "last"]}}, False),
        ({"daysOfMonth": ["even"]}, True),
        ({"daysOfMonth": ["1", "last"]}, False),
        ({"effectiveDates": [{"from": "04-01", "to": "11-30"}]}, True),
        ({"effectiveDates": [{"from": "12-01", "to": "03-31"}]}, False),
        ({"effectiveDates": [{"from": "2018-05-01", "until": "2018-05-30"}]}, False),
        ({"designatedPeriods": [{"name": "holidays", "apply": "except during"}]}, True),
        ({"designatedPeriods": [{"name": "snow emergency", "apply": "only during"}]}, False),
    ],
)
def test_the_days_of_a_time_span(tmp_path, span, holds):
    ban = feature(0, 52, "no parking", "ban", timeSpans=hours("22:00", "02:00", **span))
    assert curblr(tmp_path, METERS, ban) == {("00:00-02:00,22:00-24:00" * holds, *METERED): 10}


POLICIES = [
    {
        "curb_policy_id": "meter",
        "priority": 3,
        "rules": [
            {
                "activity": "parking",
                "max_stay": 2,
                "max_stay_unit": "hour",
                "rate": [{"rate": 5, "rate_unit": "minute"}],
            }
        ],
        "time_spans": [{"days_of_week": ["mon", "tue"], "time_of_day_start": "08:00", "time_of_day_end": "18:00"}],
    },
    {
        "curb_policy_id": "rush",
        "priority": 1,
        "rules": [{"activity": "no stopping"}],
        "time_spans": [{"time_of_day_start": "16:00", "time_of_day_end": "18:00"}],
    },
    {"curb_policy_id": "trucks", "priority": 2, "rules": [{"activity": "loading", "user_classes": ["truck"]}]},
]
ZONES = [
    {"curb_zone_id": "a", "geometry": drawn(box(20, 3, 46.5, 5)), "curb_policy_ids": ["meter", "rush"]},
    {"curb_zone_id": "b", "geometry": drawn(box(60, 3, 90, 5)), "curb_policy_ids": ["trucks"], "num_spaces": 2},
    {"curb_zone_id": "c", "geometry": drawn(box(100, 3, 130, 5)), "curb_policy_ids": ["meter"], "end_date": 1.6e12},
]


@pytest.mark.parametrize("is_one_file", [True, False])
def test_zones_with_their_policies(tmp_path, is_one_file):
    path = written(
        tmp_path,
        json.dumps({"currency": "USD", "data": {"zones": ZONES} | {"policies": POLICIES * is_one_file}}),
        "zones.json",
    )
    if not is_one_file:
        with pytest.raises(cp.CityParkingError, match=r"'meter' is not in the file.*policies\.json"):
            slots(path)
        written(tmp_path, json.dumps({"data": {"policies": POLICIES}}), "policies.json")
    assert slots(path).frame.groupby(TERMS).size().to_dict() == {
        ("16:00-18:00", "120 min @ 08:00-16:00", "08:00-16:00", 3): 5,
        ("00:00-24:00", "", "", 0): 2,
    }


def test_a_feed_that_breaks_the_standard_is_refused(tmp_path):
    with pytest.raises(cp.CityParkingError, match=r"does not follow CurbLR.*timesOfDay.from cannot be '8 am'"):
        curblr(tmp_path, feature(0, 52, "parking", "paid", timeSpans=hours("8 am", "noon")))


@pytest.mark.parametrize(
    ("rates", "price"),
    [
        ([], NO_PRICE),
        ([{}], NO_PRICE),
        ([{"fees": [0, 3], "durations": [60, 60]}], 3),
        ({"fees": [1, 2], "durations": [30]}, 3),
    ],
)
def test_a_paid_kerb_keeps_its_hours(tmp_path, rates, price):
    paid = feature(
        0, 52, "parking", "paid", rule={"payment": True}, timeSpans=hours("8:00", "18:00"), payment={"rates": rates}
    )
    assert curblr(tmp_path, paid) == {("", "", "08:00-18:00", price): 10}


@pytest.mark.parametrize(
    ("users", "units", "binds"),
    [
        ({"minLength": 22}, {}, False),
        ({"minLength": 10}, {"unitHeightLength": "Feet"}, True),
        ({"minLength": 10}, {"unitHeightLength": "metres"}, False),
        ({"maxHeight": 6}, {}, True),
        ({"minWeight": 6000}, {"unitWeight": "pounds"}, False),
        ({"subclasses": ["zone 4"]}, {}, False),
        ({"classes": ["truck", "Passenger"]}, {}, True),
    ],
)
def test_whom_a_ban_binds(tmp_path, users, units, binds):
    ban = feature(0, 52, "no parking", "ban", userClasses=[users], timeSpans=hours("06:00", "07:00"))
    assert curblr(tmp_path, METERS, ban, **units) == {("06:00-07:00" * binds, *METERED): 10}


def test_a_proposal_is_left_out_and_counted(tmp_path):
    read = feed(tmp_path, METERS, feature(0, 26, "no parking", "ban", where={"status": "Proposed"}))
    assert terms(read) == {("", *METERED): 10}
    assert [(row["count"], row["reason"]) for row in read.left_out] == [(1, "only planned or proposed (feature 2)")]


def test_counted_bays_are_shared_among_the_pieces(tmp_path):
    ban, bays = feature(0, 15, "no parking", "ban"), feature(0, 52, "parking", "paid", where={"baysCount": 7})
    assert curblr(tmp_path, ban, bays) == {("00:00-24:00", "", "", 0): 2, ("", "", "", 0): 5}


def respelt(value, spell):
    if isinstance(value, dict):
        return {spell(key): respelt(each, spell) for key, each in value.items()}
    if isinstance(value, list):
        return [respelt(each, spell) for each in value]
    return spell(value) if isinstance(value, str) else value


def test_case_does_not_matter(tmp_path):
    read = feed(tmp_path, METERS | {"properties": respelt(METERS["properties"], str.upper)})
    assert terms(read) == {("", *METERED): 10}
    assert not any("not understood" in note for note in read.notes)


def test_what_is_not_understood_is_counted_and_named(tmp_path):
    odd_field = feature(0, 26, "no parking", "ban", rule={"towAway": True}, timeSpans=hours("06:00", "07:00"))
    odd_value = feature(26, 52, "no parking", "ban", timeSpans=[{"daysOfWeek": {"days": ["tumbleweed"]}}])
    read = feed(tmp_path, METERS, odd_field, odd_value)
    assert terms(read) == {("06:00-07:00", *METERED): 5, ("", *METERED): 5}
    said = next(caution for caution in read.cautions if "not understood" in caution)
    assert "has 2 records" in said
    assert "features 2–3: 'rule.towAway', 'timeSpans.daysOfWeek.days=tumbleweed'" in said


@given(st.from_regex(r"x[a-z]{1,8}", fullmatch=True), st.sampled_from(["rule", "timeSpans", "payment", "userClasses"]))
def test_no_field_is_passed_over_in_silence(name, part):
    assert read_fields({part: {name: 1}}, CURBLR_REGULATION).unread == {f"{part}.{name}"}


def cds(tmp_path, rule, spans=(), zones=({},), **head):
    """A kerb of five slots that is free but for one policy."""
    policy = {"curb_policy_id": "p", "priority": 1, "rules": [rule], "time_spans": spans}
    zones = [ZONES[0] | {"curb_policy_ids": ["p"]} | zone for zone in zones]
    content = {"time_zone": "Europe/Berlin", "currency": "EUR", "data": {"zones": zones, "policies": [policy]}} | head
    return slots(written(tmp_path, json.dumps(content), "zones.json"))


def at(hour):
    return 1000 * datetime(2026, 5, 12, hour, tzinfo=UTC).timestamp()


ALL_DAY, MORNING = "00:00-24:00", {"time_of_day_start": "08:00", "time_of_day_end": "10:00"}
EXCEPT = {"designated_period_except": True}


@pytest.mark.parametrize(
    ("spans", "closed"),
    [
        ([{"weeks_of_month": [1, 4]}], ""),
        ([{"weeks_of_month": [2], "days_of_week": ["Tue"]}], ALL_DAY),
        ([{"months": [12]}], ""),
        ([{"days_of_week": ["sun"]} | EXCEPT], ALL_DAY),
        ([MORNING | EXCEPT], "00:00-08:00,10:00-24:00"),
        ([MORNING, {"days_of_week": ["tue"]} | EXCEPT], ""),
        ([MORNING, {"designated_period": "holidays"} | EXCEPT], "08:00-10:00"),
        ([MORNING | {"designated_period": "holidays"} | EXCEPT], "08:00-10:00"),
        ([{"designated_period": "New Year", "months": [1], "days_of_month": [1]} | EXCEPT], ALL_DAY),
        ([{"designated_period": "snow emergency"}], ""),
        ([{"start_date": at(4), "end_date": at(8)}], "06:00-10:00"),
    ],
)
def test_when_a_policy_holds(tmp_path, spans, closed):
    assert terms(cds(tmp_path, {"activity": "no parking"}, spans)) == {(closed, "", "", 0): 5}


def test_without_a_time_zone_that_of_the_place_is_used(tmp_path):
    read = cds(tmp_path, {"activity": "no parking"}, [{"start_date": at(4), "end_date": at(8)}], time_zone=None)
    assert terms(read) == {("07:00-11:00", "", "", 0): 5}
    assert any("Europe/Helsinki" in note for note in read.notes)


@pytest.mark.parametrize(
    ("rule", "closed"),
    [
        ({"activity": "no parking", "user_classes_except": ["bus", "Car"]}, ""),
        ({"activity": "no parking", "user_classes_except": "bus"}, ALL_DAY),
        ({"activity": "parking", "user_classes_except": ["car"]}, ALL_DAY),
        ({"activity": "parking", "purposes": ["permit"]}, ALL_DAY),
        ({"activity": "parking", "purposes": ["parking"], "user_classes": None}, ""),
    ],
)
def test_whom_a_policy_is_for(tmp_path, rule, closed):
    assert terms(cds(tmp_path, rule)) == {(closed, "", "", 0): 5}


@pytest.mark.parametrize(
    ("rates", "currency", "price"),
    [
        (
            [
                {"rate": 5, "rate_unit": "minute", "start_duration": 15},
                {"rate": 0, "rate_unit": "minute", "end_duration": 15},
            ],
            "EUR",
            2.25,
        ),
        ([{"rate": 5, "rate_unit": "minute", "end_duration": 30}], "EUR", 3),
        ([{"rate": 400, "rate_unit": "hour", "maximum_fee": 200}], "EUR", 2),
        ([{"rate": 500, "rate_unit": "hour"}], "KWD", 0.5),
        ([{"rate": 500, "rate_unit": "Hour"}], "xof", 500),
    ],
)
def test_the_price_of_a_policy(tmp_path, rates, currency, price):
    assert terms(cds(tmp_path, {"activity": "parking", "rate": rates}, currency=currency)) == {("", "", "", price): 5}


def test_a_zone_that_is_not_valid_yet_is_left_out_unless_all_are(tmp_path):
    later = {"start_date": at(23), "num_spaces": 2}
    assert len(cds(tmp_path, {"activity": "parking"}, zones=[{}, later]).frame) == 5
    alone = cds(tmp_path, {"activity": "parking"}, zones=[later])
    assert len(alone.frame) == 2
    assert any("valid only after" in caution for caution in alone.cautions)


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(1, 90)), min_size=1, max_size=4))
def test_both_standards_price_a_tariff_as_a_meter_would(tiers):
    by_minute = [cents for cents, minutes in tiers for _ in range(minutes)] + [tiers[-1][0]] * 420
    metered = next(filter(None, (sum(by_minute[start : start + 60]) for start in range(0, 420, 60))), 0) / 100
    minutes, unread = [length for _, length in tiers], set()
    fees = {"fees": [cents * length / 100 for cents, length in tiers], "durations": minutes}
    rates = [{"rate": cents, "rate_unit": 1, "start_duration": sum(minutes[:n])} for n, (cents, _) in enumerate(tiers)]
    assert curblr_rates(fees, unread).price() == pytest.approx(metered)
    assert cds_rates(rates, "USD", unread).price() == pytest.approx(metered)
    assert not unread


@given(
    st.dates(date(2020, 1, 1), date(2030, 1, 1)), st.integers(0, 1440), st.integers(0, 1440), st.sets(st.integers(0, 6))
)
def test_an_exception_is_the_rest_of_the_day(day, start, end, days):
    span = {"time_of_day_start": start, "time_of_day_end": end, "days_of_week": list(days)}
    assert (cds_minutes([span], day, UTC) != cds_minutes([span | EXCEPT], day, UTC)).all()
