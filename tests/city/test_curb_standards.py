"""CurbLR and the Curb Data Specification, read for a Tuesday, the second of May."""

import json

import pytest
from shapely import LineString, box

import cityparking as cp
from tests.tables.helpers import shapes, slots, written

TERMS = ["closed", "time_limit", "paid_hours", "price"]


def drawn(shape):
    return shapes(shape).to_crs(4326).geometry[0].__geo_interface__


def feature(start, end, activity, category, *, rule=None, **regulation):
    location = {"shstRefId": "a", "sideOfStreet": "left", "shstLocationStart": start, "shstLocationEnd": end}
    regulation["rule"] = {"activity": activity, "priorityCategory": category} | (rule or {})
    line = drawn(LineString([(20 + start, 3), (20 + end, 3)]))
    return {"type": "Feature", "geometry": line, "properties": {"location": location, "regulations": [regulation]}}


def curblr(tmp_path, *features):
    content = {
        "manifest": {"priorityHierarchy": ["ban", "reserved", "paid"]},
        "type": "FeatureCollection",
        "features": features,
    }
    return slots(written(tmp_path, json.dumps(content), "curbs.json")).frame.groupby(TERMS).size().to_dict()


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
    with pytest.raises(cp.CityParkingError, match="does not follow CurbLR"):
        curblr(tmp_path, feature(0, 52, "parking", "paid", timeSpans=hours("8 am", "noon")))
