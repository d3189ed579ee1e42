"""Prices, limits and hours as people write them, on a Tuesday."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import Point

from cityparking.city.rule_texts import hours_in_words, limit_in_words
from cityparking.texts.clauses import read_clauses, read_hours, read_limits
from tests.tables.helpers import shapes, slots

TUESDAY = 1
DAYTIME = "08:00-18:00"
LIMITS = {
    "30 min": ("1/2 hr", "½ h", ".5 hr", "half an hour", "30 m", "0:30", "1/2P"),
    "90 min": (
        "1½ h",
        "1 1/2 hours",
        "1-1/2 HR",
        "1,5 Std.",
        "1h30",
        "1h 30m",
        "1h30m",
        "PT1H30M",
        "1 hour and 30 minutes",
    ),
    "120 min": ("2HR", "02:00", "2:00:00", "2-hour parking", "max. 2 Std", "2 h M-F", "7200.000000 s", "2 heures"),
    "120 min @ 08:00-18:00; 240 min @ 18:00-22:00": ("2 hr 8-6, 4 hr 6pm-10pm", "8-18 2 h 18-22 4 h"),
    "": ("No Time Limit", "2 h Sa-Su"),
    None: ("1-2 hours", "2 hours, no return within 1 hour", "30 min 2 h", "2 h; 4 h 1 h", "9-18", "3/2 hr", "$2"),
}
HOURS = {
    DAYTIME: (
        *("M-SAT 8AM-6PM", "8a-6p M-F", "M/T/W 8-6", "Sun-Thu 0800-1800", "MON THRU FRI 8 A.M. - 6 P.M."),
        *("Mon-Fri 8am-6pm Sat 8am-10pm", "8am-6pm Mon-Fri, Sat 9-1", "9-1 Sat 8-6 Tue", "Mo, Di 8.00-18.00 Uhr"),
        *(
            "except Sunday 8am-6pm",
            "daily 8-18",
            "du lundi au samedi de 8h à 18h",
            "METER IN EFFECT: 8:00 AM TO 6:00 PM",
        ),
    ),
    "08:00-12:00": ("Tu 8am-noon", "8-noon", "8-12pm"),
    "12:00-24:00": ("noon-midnight", "12pm-12am", "12 noon - 12 midnight"),
    "07:00-09:00,16:00-18:00": ("weekdays 7-9am & 4-6pm", "Mo-Fr 7-9, 16-18, Sa 9-20"),
    "00:00-02:00,07:00-24:00": ("7:00-2:00", "7am-2am"),
    "00:00-03:00": ("Mon 10pm-3am",),
    "00:00-24:00": ("24/7", "24 hours", "0-24", "M-SAT"),
    "": ("Sa-Su", "M,W,F 8-6", "8am-6pm except Sun and Tue", "Mo-Su 8-18; Tu off", "Fr 9.00-18.00"),
    None: (
        "Nov-Mar 8am-6pm",
        "school days 8-4",
        "8-25",
        "9-12, 2-6",
        "9-18 (9-21)",
        "M-S 8-6",
        "8-6 Mon-Fri 9-1",
        "8-6 except Sun 10-4",
        "2 h",
        "",
    ),
}
PRICES = [
    ("$1.50/hr 2 hr 9a-6p MON-SAT", 1.5, "hour", "09:00-18:00", "120 min @ 09:00-18:00"),
    ("2 Hour Max $1.00 HR 8am-6pm", 1, "hour", DAYTIME, f"120 min @ {DAYTIME}"),
    ("0,70 € je 20 Min., Mo-Fr 9-20 Uhr", 2.1, "hour", "09:00-20:00", ""),
    ("$0.25 per 15 minutes, max 4 hours", 1, "hour", "", "240 min"),
    ("$1/hr 8am-11am; $3/hr 11am-6pm", 3, "hour", DAYTIME, ""),
    ("Sat 8-11 $1/hr, 11-18 $3/hr", 1, "hour", "none", ""),
    ("$2/hr 1 hr 8-noon, 2 hr noon-6", 2, "hour", DAYTIME, "60 min @ 08:00-12:00; 120 min @ 12:00-18:00"),
    ("$0.5 - $2", 1.25, "", "", ""),
    ("1,50-2,50 €/h", 2, "hour", "", ""),
    ("£12 per day", 12, "visit", "", ""),
    ("€0.05/min", 3, "hour", "", ""),
    ("$2/hr Sat-Sun 10:00-16:00", 2, "hour", "none", ""),
    ("$2/hr, Tue free", 2, "hour", "none", ""),
    ("$1,250/hr 9a-6p", 1250, "hour", "09:00-18:00", ""),
    ("Rp 5.000/hour 8-18", 5000, "hour", DAYTIME, ""),
    ("1.500 KWD/hour", 1.5, "hour", "", ""),
    ("CHF 2.-/Std.", 2, "hour", "", ""),
    ("£1.20 ph", 1.2, "hour", "", ""),
    ("£3 up to 2 hours", 1.5, "hour", "", ""),
    ("$2/hr for the first 2 hours, $3/hr after", 2, "hour", "", ""),
    ("25¢ per 1/4 hr", 1, "hour", "", ""),
    ("first 15 min free, then $3/hr", 2.25, "hour", "", ""),
    ("First hour free, $2/hr thereafter", 2, "hour", "", ""),
    ("30 min free, then $5 flat", 5, "visit", "", ""),
    ("$2/hr 8-6, daily max $10", 2, "hour", DAYTIME, ""),
    ("1 EUR/30 min; 1.5 EUR/hour", 1.5, "hour", "", ""),
]
UNDERSTOOD = [
    *(text for texts in (LIMITS, HOURS) for meaning, some in texts.items() if meaning is not None for text in some),
    *(row[0] for row in PRICES),
]


def pairs(meanings):
    return [(text, meaning) for meaning, texts in meanings.items() for text in texts]


@pytest.mark.parametrize(("text", "meaning"), pairs(LIMITS))
def test_a_limit(text, meaning):
    longest = read_limits(text, TUESDAY)
    assert (None if longest is None else limit_in_words(longest)) == meaning


@pytest.mark.parametrize(("text", "meaning"), pairs(HOURS))
def test_days_and_hours(text, meaning):
    minutes = read_hours(text, TUESDAY)
    assert (None if minutes is None else hours_in_words(minutes)) == meaning


@pytest.mark.parametrize(("text", "price", "per", "paid_hours", "limit"), PRICES)
def test_a_price_in_a_table(text, price, per, paid_hours, limit):
    row = slots(shapes(Point(20, 5), price=[text])).frame.iloc[0]
    assert row[["price", "per", "paid_hours", "time_limit"]].tolist() == [pytest.approx(price), per, paid_hours, limit]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("price", "$2/hr on event days"),
        ("price", "1,250 €/h 9-18"),
        ("price", "30 min 1 €, 1 h 2 €"),
        ("time_limit", "1-2 hours"),
        ("paid_hours", "school days 8-4"),
        ("closed", "sunset-sunrise"),
    ],
)
def test_a_cell_that_is_not_understood_is_shown_and_not_used(name, text):
    found = slots(shapes(Point(20, 5), capacity=[1], **{name: [text]}))
    assert found.frame[["price", "closed", "paid_hours", "time_limit"]].fillna("").iloc[0].tolist() == [""] * 4
    assert f"row 0, such as '{text}'" in found.cautions[0]


def test_a_tariff_keeps_its_tiers():
    (clause,) = read_clauses("first 15 min free, then $3/hr, max $12/day")
    assert [(rate.low, rate.minutes, rate.after, rate.until, rate.is_cap) for rate in clause.rates] == [
        (0, 15, 0, 15, False),
        (3, 60, 15, math.inf, False),
        (12, 1440, 0, math.inf, True),
    ]


@given(st.integers(1, 1439), st.sampled_from(["{2} min", "{0} h {1} min", "{0}h{1:02}", "{0}:{1:02}", "PT{0}H{1}M"]))
def test_a_duration_reads_back(minutes, form):
    assert set(read_limits(form.format(*divmod(minutes, 60), minutes), TUESDAY)) == {minutes}


@given(
    st.integers(0, 10**9),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from(["€{}", "{} EUR", "{} zł"]),
    st.sampled_from([("/hour", 60), (" per 20 min", 20), ("/minute", 1), (" a day", 1440)]),
)
def test_a_rate_reads_back(cents, marks, form, period):
    digits = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    ((rate,),) = (
        clause.rates for clause in read_clauses((form if " " not in digits else "{} €").format(digits) + period[0])
    )
    assert (rate.low, rate.high, rate.minutes) == (cents / 100, cents / 100, period[1])


def on_the_clock(minute, is_american):
    hour, rest = divmod(minute, 60)
    return f"{hour % 12 or 12}:{rest:02}{'ap'[hour // 12]}m" if is_american else f"{hour:02}:{rest:02}"


@given(
    st.lists(st.tuples(*[st.integers(0, 6)] * 2, st.integers(0, 1439), st.integers(1, 1439)), min_size=1, max_size=3),
    st.sampled_from(["M Tu W Th F Sat Sun", "Mon Tue Wed Thu Fri Sat Sun", "Mo Di Mi Do Fr Sa So"]),
    st.sampled_from(["{0}-{1} {2}-{3}", "{2}-{3} {0}-{1}", "{0} to {1} {2} - {3}"]),
    st.sampled_from([" ", ", ", "; "]),
    st.booleans(),
)
def test_a_week_reads_back(groups, names, form, between, is_american):
    week, parts = np.zeros(7 * 1440, bool), []
    for first, more, start, length in groups:
        for day in range(first, first + more + 1):
            week[(1440 * day + start + np.arange(length)) % len(week)] = True
        days = (names.split()[day % 7] for day in (first, first + more))
        parts.append(form.format(*days, *(on_the_clock(at % 1440, is_american) for at in (start, start + length))))
    assert np.array_equal(np.concatenate([read_hours(between.join(parts), day) for day in range(7)]), week)


@given(
    st.sampled_from(UNDERSTOOD), st.sampled_from(["snow", "if", "June", "?", "#4", "hgv", "unless", "雪"]), st.data()
)
def test_a_text_with_junk_is_never_read_in_part(text, junk, data):
    words = text.split()
    words.insert(data.draw(st.integers(0, len(words))), junk)
    assert read_clauses(text) is not None
    assert read_clauses(" ".join(words)) is None


@given(st.lists(st.sampled_from(sorted({word for text in UNDERSTOOD for word in text.split()})), max_size=6))
def test_any_jumble_of_words_is_unread_or_makes_sense(words):
    for clause in read_clauses(" ".join(words)) or ():
        assert clause.rates or clause.longest is not None or clause.periods
        assert all(0 <= rate.low <= rate.high < math.inf for rate in clause.rates)
        assert all(0 <= start < end <= start + 1440 for _, (start, end) in clause.periods or ())
