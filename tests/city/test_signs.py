"""Who may park and when, on a Tuesday. A kerb and a car park with the same sign must come out the same."""

import pytest

import cityparking as cp
from tests.city.maps import NO_GUESS, RIGHT_SIDE, Map, left_out

WORKDAYS = "Mo-Fr 09:00-18:00"
# The keys of a car park; those that start with a colon are of the old scheme. None stands for no slots.
SIGNS = [
    ({}, {}),
    ({"access": "no", "motorcar": "designated"}, {}),
    ({"access": "private", "motor_vehicle": "yes"}, {}),
    ({"access": "yes", "motorcar": "no"}, None),
    ({"vehicle": "customers"}, None),
    ({"disabled": "designated"}, None),
    ({"disabled": "designated", "access": "yes"}, {}),
    ({"taxi": "designated"}, None),
    ({"restriction": "loading_only"}, None),
    ({"restriction": "no_parking", "restriction:motorcar": "none"}, {}),
    ({":": "private"}, None),
    ({":": "residents", "access": "yes"}, {}),
    ({":": "ticket;residents"}, {}),
    ({":": "free", ":vehicles": "motorcycle"}, None),
    ({":": "no_parking", ":vehicles": "hgv"}, {}),
    (
        {"restriction:conditional": "no_stopping @ (Mo-FR 07:00-09:00,15:00-18:00)"},
        {"closed": "07:00-09:00,15:00-18:00"},
    ),
    ({"restriction:conditional": "no_stopping @ (Mo-Sa 06:00-22:00)"}, None),
    (
        {"restriction:conditional": "no_parking @ (We 07:00-14:00); no_stopping @ (Mo 22:00-03:00)"},
        {"closed": "00:00-03:00"},
    ),
    ({"restriction:conditional": "no_parking @ (Nov-Mar)"}, {}),
    ({"restriction:conditional": 'no_parking @ (snow > 2")'}, {}),
    (
        {"restriction": "no_parking", "restriction:conditional": "none @ (10:00-15:00)"},
        {"closed": "00:00-10:00,15:00-24:00"},
    ),
    ({"access:conditional": "permit @ (18:00-24:00)"}, {"closed": "18:00-24:00"}),
    ({"access": "private", "restriction:conditional": "no_parking @ (07:00-08:00)"}, None),
    ({":": "no_parking", ":time_interval": "Tu 02:00-04:00", ":default": "free"}, {"closed": "02:00-04:00"}),
    ({":": "free", ":time_interval": WORKDAYS, ":default": "residents"}, {"closed": "00:00-09:00,18:00-24:00"}),
    ({":": "free", ":2": "no_parking", ":2:time_interval": "Mo-Fr 15:00-18:00"}, {"closed": "15:00-18:00"}),
    (
        {":conditional": f'ticket "A" @ ({WORKDAYS}; Sa 09:00-12:00); no_parking @ (Tu 00:00-06:00)'},
        {"closed": "00:00-06:00", "paid_hours": "09:00-18:00"},
    ),
    (
        {":": "ticket", ":time_interval": WORKDAYS, ":maxstay": "2 h"},
        {"paid_hours": "09:00-18:00", "time_limit": "120 min @ 09:00-18:00"},
    ),
    ({"fee": "yes"}, {}),
    ({"fee": WORKDAYS}, {"paid_hours": "09:00-18:00"}),
    ({"fee": "no", "fee:conditional": f"yes @ ({WORKDAYS})"}, {"paid_hours": "09:00-18:00"}),
    ({"fee:conditional": "no @ (20:00-08:00)"}, {"paid_hours": "08:00-20:00"}),
    ({"fee:conditional": "yes @ (Sa)"}, {"paid_hours": "none"}),
    *(
        ({"maxstay": text}, {"time_limit": "90 min"})
        for text in ("90 minutes", "1.5 hours", "1 h 30 min", "1:30", "90")
    ),
    ({"maxstay": "unlimited"}, {}),
    ({"maxstay": "1/2 hour"}, {"time_limit": "30 min"}),
    ({"maxstay": f"2 hours @ ({WORKDAYS})"}, {"time_limit": "120 min @ 09:00-18:00"}),
    ({"maxstay": "2 hours, or 4 with a disc"}, {}),
    ({"fee": "Sa-Su"}, {"paid_hours": "none"}),
    ({"fee": f"yes @ ({WORKDAYS})"}, {"paid_hours": "09:00-18:00"}),
    ({"fee": "yes", "fee:conditional": "no @ stay < 2 hours"}, {}),
    ({":": "free", ":conditional": f"ticket; residents @ ({WORKDAYS})"}, {"paid_hours": "09:00-18:00"}),
    ({":": "free", ":time_interval": "19:00-07:00", ":default": "ticket"}, {"paid_hours": "07:00-19:00"}),
    ({":": "ticket", ":time_interval": "Mo-Fr 07-17"}, {"paid_hours": "07:00-17:00"}),
    ({":": "ticket", ":time_interval": "in summer"}, {}),
    ({"restriction": "no_parking @ (07:00-09:00)"}, {"closed": "07:00-09:00"}),
    ({"restriction": "no_parking", "restriction:conditional": "none @ (2-30/2)"}, {}),
    *(
        ({"restriction:conditional": f"no_parking @ {when}"}, rules)
        for when, rules in {
            "(2-30/2)": None,
            "(1-31/2)": {},
            "(1-15)": None,
            "(16-31)": {},
            "(2-30/2 07:00-09:00)": {"closed": "07:00-09:00"},
            "(Mo-Fr AND 07:00-09:00)": {"closed": "07:00-09:00"},
            "(Apr-Oct) AND (Tu 07:00-09:00)": {"closed": "07:00-09:00"},
            "(Sa AND 07:00-09:00)": {},
            "(07:00-09:00 AND weight > 7.5)": {},
            '"market days"': {},
            '(Tu "market days")': {},
        }.items()
    ),
    (
        {"maxstay": "4", "maxstay:conditional": f"30 min @ ({WORKDAYS}); no @ residents"},
        {"time_limit": "30 min @ 09:00-18:00; 240 min @ 00:00-09:00,18:00-24:00"},
    ),
]


def spelled(sign, new, old):
    return {old + key.rstrip(":") if key.startswith(":") else new + key: value for key, value in sign.items()}


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    town = Map(tmp_path_factory.mktemp("signs"))
    for row, (sign, _) in enumerate(SIGNS):
        position = {"parking:lane:both": "parallel"} if any(key[0] == ":" for key in sign) else {"parking:both": "lane"}
        town.street(
            [(0, 100 * row), (27, 100 * row)],
            position | spelled(sign, "parking:both:", "parking:condition:both"),
            name=str(row),
        )
        town.node((10, 100 * row + 30), spelled(sign, "", "parking:condition:area"), amenity="parking", name=str(row))
    return town.supply()[0]


@pytest.mark.parametrize("kind", ["kerb", "lot"])
@pytest.mark.parametrize("row", range(len(SIGNS)), ids=lambda row: str(SIGNS[row][0]))
def test_a_sign(signed, row, kind):
    slots, rules = signed.query(f"name == '{row}' and kind == '{kind}'"), SIGNS[row][1]
    expected = [] if rules is None else [dict.fromkeys(("closed", "paid_hours", "time_limit"), "") | rules] * 10
    assert slots[["closed", "paid_hours", "time_limit"]].to_dict("records") == expected


@pytest.mark.parametrize("tags", [{"disused": "yes"}, {"abandoned": "yes"}, {"opening_hours": "closed"}])
def test_a_car_park_that_is_out_of_use_is_counted(town, tags):
    town.street([(0, 0), (50, 0)])
    town.node((10, 20), tags, amenity="parking", capacity=90)
    slots, city = town.supply()
    assert (len(slots), left_out(city, "slots in car parks", "disused")) == (0, 90)


@pytest.mark.parametrize(("other_side", "count"), [("lane", 20), ("no", 20)])
def test_staggered_sides_share_the_room_of_one(town, other_side, count):
    town.street(
        [(0, 0), (106, 0)], {"parking:left": other_side, "parking:right": "lane", "parking:both:staggered": "yes"}
    )
    assert len(town.supply()[0]) == count


def test_charges_become_hourly_prices(town):
    town.street([(0, 0), (900, 0)])
    for x, tags in enumerate(
        ({"charge": "2.50 EUR/hour"}, {"charge": "$1/30 minutes"}, {"fee": "no"}, {"charge": "9 EUR/day"})
    ):
        town.node((200 * x, 20), tags, amenity="parking", capacity=1)
    slots, city = town.supply()
    assert slots.sort_values("x")["price"].fillna(-1).tolist() == [2.5, 2, 0, -1]
    assert city.posted_prices.per == "hour"


def kerb_with(town, tags):
    town.street([(0, 0), (106, 0)], RIGHT_SIDE | spelled(tags, "parking:right:", "parking:condition:right"))
    return town.supply()


@pytest.mark.parametrize(
    ("tags", "price", "paid_hours", "rates"),
    [
        ({"charge": "0.05 EUR/minute"}, 3, "", ""),
        ({"charge": "$.50/hour"}, 0.5, "", ""),
        ({"charge": "5,000 IDR/hour"}, 5000, "", ""),
        ({"fee": "3.60 €/h"}, 3.6, "", ""),
        ({"charge": "2 EUR/hour, 12 EUR/day"}, 2, "", "2/h; cap 12"),
        ({"charge": "12 EUR/day;2 EUR/hour"}, 2, "", "2/h; cap 12"),
        (
            {"fee": "yes", "charge": "1 EUR/hour", "charge:conditional": f"3 EUR/hour @ ({WORKDAYS})"},
            *(3, "", "1/h @ 00:00-09:00,18:00-24:00; 3/h @ 09:00-18:00"),
        ),
        ({"charge": "1 EUR/hour", "charge:conditional": "3 EUR/hour @ Sa"}, 1, "", ""),
        ({"fee": "no", "charge:conditional": f"3 EUR/hour @ ({WORKDAYS})"}, 3, "09:00-18:00", ""),
        (
            {"charge": "2 EUR/hour", "fee": "no", "fee:conditional": f"yes @ ({WORKDAYS} AND stay > 1 hour)"},
            *(2, "09:00-18:00", "2/h; free 60 min"),
        ),
        (
            {"charge": "2 EUR/hour", "fee": "no", "fee:conditional": "yes @ stay > 15 minutes"},
            2,
            "",
            "2/h; free 15 min",
        ),
    ],
)
def test_a_charge(town, tags, price, paid_hours, rates):
    slots, city = kerb_with(town, tags)
    assert slots[["price", "paid_hours", "rates"]].to_numpy().tolist() == [[price, paid_hours, rates]] * 20
    assert not any("simplified" in note for note in city.summary()["notes"])


@pytest.mark.parametrize(
    ("tags", "count", "shown"),
    [
        ({"charge": "2 EUR/hour in summer"}, 20, "20, such as '2 EUR/hour in summer'"),
        ({"charge": "90 EUR/month"}, 20, "20, such as '90 EUR/month'"),
        ({"charge": "2 EUR"}, 20, "20, such as '2 EUR'"),
        ({"fee:conditional": "no @ stay < 1 hour"}, 20, "20, such as 'no @ stay < 1 hour'"),
        ({"fee": "only RWTH"}, 20, "20, such as 'only RWTH'"),
        ({"maxstay": "2 hours or so"}, 20, "20, such as '2 hours or so'"),
        ({"restriction": "no_parking", "restriction:conditional": "none @ fair"}, 0, "1, such as 'fair'"),
    ],
)
def test_a_text_that_is_not_used_is_counted_and_shown(town, tags, count, shown):
    slots, city = kerb_with(town, tags)
    assert (len(slots), slots["price"].notna().sum(), set(slots["time_limit"]) - {""}) == (count, 0, set())
    assert any(shown in note for note in city.summary()["notes"])


def test_the_sun_rises_where_the_city_is(town):
    town.street([(0, 0), (50, 0)])
    town.node((10, 20), amenity="parking", capacity=1, opening_hours="sunrise-sunset")
    # At 50° N, 10° E on 12 May, it is up from about 5:40 to 20:55, summer time.
    assert town.supply()[0]["closed"].str.fullmatch(r"00:00-05:[34]\d,20:5\d-24:00").tolist() == [True]


@pytest.fixture
def clearway(town):
    tags = {"parking:both": "lane", "parking:both:restriction:conditional": "no_stopping @ (Mo-Fr 06:00-18:00)"}
    town.street([(0, 0), (106, 0)], tags)
    return town


@pytest.mark.parametrize(
    ("rules", "count"), [({}, 0), ({"hour": 19}, 40), ({"date": "2026-05-16"}, 40), ({"enabled": False}, 40)]
)
def test_the_city_has_the_slots_that_are_open_at_the_stated_moment(clearway, rules, count):
    slots, city = clearway.supply(NO_GUESS | {"rules": rules})
    assert (len(slots), left_out(city, "slots", "closed on a Tuesday at 12:00")) == (count, 40 - count)


def test_closed_slots_can_be_kept_for_days_but_never_enter_the_one_shot_market(clearway, tmp_path):
    clearway.building((50, 10))
    clearway.load(NO_GUESS | {"rules": {"keep_closed": True}}).save(tmp_path / "kept.gpkg")
    city = cp.load_city(tmp_path / "kept.gpkg")
    drivers = cp.Population.linear_cost([0] * 3, 0.01, 10, arrival=[4, 5, 18], stay=[2, 2, 2])
    assert (cp.day(city, drivers, "free").outcomes["free"].slot >= 0).tolist() == [True, False, True]
    with pytest.raises(cp.CityParkingError, match="keep_closed"):
        cp.optimum(city, drivers.without_departures())
