import pytest

from tests.city.maps import RIGHT_SIDE

EAST = [(0, 0), (106, 0)]  # room for 20 cars a side


def guessed_on(town, taggings):
    for row, tags in enumerate(taggings):
        town.street([(0, 100 * row), (106, 100 * row)], tags, name=str(tags))
    slots, city = town.supply(None)
    assert len(slots) == city.summary()["slots_by_source"]["guessed"]
    return [int((slots["name"] == str(tags)).sum()) for tags in taggings]


def test_untagged_kerb_is_guessed_by_class(town):
    counts = {"residential": 24, "tertiary": 18, "secondary": 10, "primary": 4, "trunk": 0, "service": 0}
    assert guessed_on(town, [{"highway": highway} for highway in counts]) == list(counts.values())


def test_where_nothing_is_guessed(town):
    taggings = [
        {"highway": "motorway"},
        {"highway": "primary_link"},
        {"tunnel": "yes"},
        {"bridge": "yes"},
        {"junction": "roundabout"},
        {"access": "private"},
        {"motor_vehicle": "no"},
        {"motorroad": "yes"},
        {"area": "yes"},
        {"parking:both": "no"},
        {"parking:both:restriction": "no_stopping"},
        {"parking:condition:both": "residents"},
    ]
    assert guessed_on(town, [{}, *taggings]) == [24] + [0] * len(taggings)


def test_only_the_untagged_side_is_guessed(town):
    town.street(EAST, {"parking:right": "lane"})
    slots, _ = town.supply(None)
    assert slots.groupby(slots["y"] > 0)["source"].agg(list).to_dict() == {
        False: ["tagged"] * 20,
        True: ["guessed"] * 12,
    }


@pytest.mark.parametrize("keep_left", [False, True])
@pytest.mark.parametrize("drawn_backwards", [False, True])
def test_the_inner_sides_of_a_dual_carriageway_get_none(town, keep_left, drawn_backwards):
    east, west = (12, 0) if keep_left else (0, 12)
    town.street([(0, east), (106, east)], name="Avenue", oneway="yes")
    back = [(106, west), (0, west)]
    town.street(back[::-1] if drawn_backwards else back, name="Avenue", oneway="-1" if drawn_backwards else "yes")
    slots, _ = town.supply(None)
    assert len(slots) == 24
    assert not slots["y"].between(0, 12).any()


def test_two_different_one_way_streets_keep_both_sides(town):
    town.street(EAST, name="First", oneway="yes")
    town.street([(106, 25), (0, 25)], name="Second", oneway="yes")
    assert len(town.supply(None)[0]) == 48


@pytest.mark.parametrize(
    ("guess", "count"),
    [({}, 20), ({"learn": False}, 24), ({"least_tagged_km": 3}, 24), ({"least_tagged_share": 0.95}, 24)],
)
def test_enough_tagged_streets_set_the_rate(town, guess, count):
    town.street(EAST)
    for row in range(1, 11):
        town.street([(0, 50 * row), (106, 50 * row)], RIGHT_SIDE)
    slots, city = town.supply({"guess": guess})
    assert (slots["source"] == "guessed").sum() == count
    assert any("residential 49%" in note for note in city.summary()["notes"]) == (count == 20)
