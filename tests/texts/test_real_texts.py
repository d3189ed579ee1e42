"""Every distinct text on the signs of the real extracts is understood, or listed here."""

import re

import osmium
import pandas as pd

from cityparking.osm.conditions import conditional_parts, minutes_when
from cityparking.texts.clauses import has_only_rates, read_hours, read_limits

SIGN_KEY = re.compile(r"(?:^|:)(charge|fee|maxstay|opening_hours|time_interval|restriction:|access:)(:?conditional)?$")
NOT_UNDERSTOOD = {"7", "only RWTH"}


def texts_on_signs(path):
    """Each kind of key with its value or its condition."""
    for each in osmium.FileProcessor(path).with_filter(osmium.filter.KeyFilter("amenity", "highway")):
        is_car_park = each.tags.get("amenity", "").startswith("parking")
        for key, text in each.tags if is_car_park or each.is_way() else ():
            if (is_car_park or key.startswith("parking:")) and (found := SIGN_KEY.search(key)):
                for value, condition in conditional_parts(text) if found[2] else [(text, "24/7")]:
                    yield from [(found[1], value), ("opening_hours", condition)]


def is_understood(kind, text):
    if kind == "maxstay":
        return read_limits(text, 1) is not None
    if kind in ("charge", "fee"):
        return text in ("yes", "no") or has_only_rates(text)
    return minutes_when(text, "2026-05-12") is not None


def test_the_signs_of_the_extracts(extract):
    paths = extract("aachen.osm.pbf").parent.glob("*.osm.*")
    texts = {each for path in paths for each in texts_on_signs(path) if not each[0].endswith(":")}
    assert len(texts) > 50
    assert {text for kind, text in texts if not is_understood(kind, text)} == NOT_UNDERSTOOD


def test_the_meters_of_vancouver(extract):
    meters = pd.read_csv(extract("vancouver_parking-meters.csv"), sep=";", dtype=str)

    def distinct(headers):
        return set(meters.filter(regex=headers).melt()["value"].dropna())

    assert {has_only_rates(text) for text in distinct("^R_|^RATE")} == {True}
    assert [read_hours(text, 1).sum() for text in distinct("^TIMEIN")] == [13 * 60]
    limits = {text: read_limits(text, 1) for text in distinct("^T_|^TIME_")}
    assert limits.pop("other") is None
    assert {text: longest[0] / 60 for text, longest in limits.items()} == {
        **{f"{hours} Hr": hours for hours in (2, 3, 4)},
        **{f"{hours} Hrs": hours for hours in (10, 13, 26)},
        "30 min": 0.5,
        "No Time Limit": float("inf"),
    }
