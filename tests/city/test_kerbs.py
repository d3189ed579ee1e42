import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cityparking.city.supply.ranges import Ranges, round_in_groups
from tests.city.maps import BOTH_SIDES, CLOSE, RIGHT_SIDE, Map, left_out

EAST = [(0, 0), (106, 0)]  # room for 20 parallel, 34 diagonal or 42 perpendicular cars
THROUGH = [(0, 0), (100, 0), (200, 0)]


def north_and_south(slots):
    return int((slots["y"] > 0).sum()), int((slots["y"] < 0).sum())


def tags_of(text):
    return {f"parking:{key}": value for key, value in (pair.split("=") for pair in text.split())}


TAGGINGS = [
    *((f"both={where}", 20, 20) for where in ("lane", "street_side", "on_kerb", "half_on_kerb", "shoulder", "yes")),
    ("left=lane", 20, 0),
    ("right=lane", 0, 20),
    ("both=lane left=no", 0, 20),
    ("both=no right=lane", 0, 20),
    ("both=lane left=separate", 0, 20),
    ("both=lane both:orientation=diagonal right:orientation=perpendicular", 34, 42),
    ("left:orientation=parallel", 20, 0),
    *(
        (f"both=lane left:restriction={ban}", 0, 20)
        for ban in ("no_parking", "no_standing", "no_stopping", "loading_only", "charging_only")
    ),
    ("both=lane both:restriction=no_parking right:restriction=none", 0, 20),
    *((f"both=lane left:access={who}", 0, 20) for who in ("private", "no", "customers", "permit")),
    ("both=lane both:access=yes;private", 20, 20),
    ("both=lane both:capacity=7 right:capacity=30", 7, 30),
    ("both=lane left:capacity=0 right:capacity=many", 0, 20),
    ("both=lane left:capacity=-4 right:capacity=9999", 20, 20),
    *((f"lane:both={old}", 20, 20) for old in ("parallel", "marked", "yes", "inline")),
    ("lane:left=diagonal lane:right=orthogonal", 34, 42),
    *(
        (f"lane:both=parallel lane:left={old}", 0, 20)
        for old in ("no", "no_parking", "no_stopping", "fire_lane", "separate")
    ),
    *(
        (f"lane:both=parallel condition:left={condition}", 0, 20)
        for condition in ("no_parking", "no_stopping", "residents", "private", "disabled", "loading")
    ),
    ("lane:both=parallel condition:both=ticket;residents", 20, 20),
    ("lane:both=parallel lane:right:capacity=3", 20, 3),
    ("left=no right=lane lane:left=parallel lane:right=no_stopping", 0, 20),
    ("both=lane lane:left=no_parking condition:right=no_stopping", 20, 20),
    ("left=no lane:both=perpendicular", 0, 42),
]


@pytest.fixture(scope="module")
def tagged_streets(tmp_path_factory):
    town = Map(tmp_path_factory.mktemp("tagged"))
    for row, (tags, _, _) in enumerate(TAGGINGS):
        town.street([(0, 100 * row), (106, 100 * row)], tags_of(tags), name=tags)
    slots, _ = town.supply()
    return slots.assign(y=(slots["y"] + 50) % 100 - 50)


@pytest.mark.parametrize(("tags", "left", "right"), TAGGINGS, ids=str)
def test_tags_give_slots_on_their_side(tagged_streets, tags, left, right):
    slots = tagged_streets[tagged_streets["name"] == tags]
    assert north_and_south(slots) == (left, right)
    assert set(slots["source"]) == {"tagged"}


def test_slots_are_evenly_spaced_beside_the_centre_line(town):
    town.street(EAST, RIGHT_SIDE, name="High Street")
    slots, _ = town.supply()
    assert slots["x"].to_numpy() == pytest.approx(np.arange(2.65, 106, 5.3), abs=CLOSE)
    assert slots["position"].to_numpy() == pytest.approx(slots["x"].to_numpy(), abs=CLOSE)
    assert slots["y"].to_numpy() == pytest.approx(-3.5, abs=CLOSE)
    assert set(slots["name"]) == {"High Street"}


def test_kerb_that_is_not_public_is_counted_and_can_be_let_in(town):
    town.street(EAST, tags_of("both=lane left:access=permit"))
    assert left_out(town.supply()[1], "kerb slots", "not public") == 20
    assert len(town.supply({"access": {"not_public": ["private"]}})[0]) == 40


def test_a_private_street_has_no_public_slots(town):
    town.street(EAST, BOTH_SIDES, access="private")
    slots, city = town.supply()
    assert (len(slots), left_out(city, "kerb slots", "not public")) == (0, 40)


def test_ways_drawn_head_to_head_park_on_opposite_sides_of_one_block(town):
    town.street([(0, 0), (53, 0)], RIGHT_SIDE)
    town.street([(106, 0), (53, 0)], RIGHT_SIDE)
    slots, _ = town.supply()
    assert north_and_south(slots) == (10, 10)
    assert ((slots["x"] < 53) == (slots["y"] < 0)).all()
    assert slots["block"].nunique() == 1
    assert slots["position"].is_monotonic_increasing


def test_a_reversed_one_way_keeps_the_sides_of_its_node_order(town):
    town.street(EAST, RIGHT_SIDE, oneway="-1")
    assert north_and_south(town.supply()[0]) == (0, 20)


def test_no_slot_is_lost_where_a_way_bends_or_is_split(town):
    for start in range(0, 104, 8):
        town.street([(start, 0), (start + 4, 0), (start + 8 + 2 * (start == 96), 0)], RIGHT_SIDE)
    assert len(town.supply()[0]) == 20


def test_overlapping_ways_share_one_kerb(town):
    town.street(EAST)
    town.street(EAST, RIGHT_SIDE)
    assert north_and_south(town.supply()[0]) == (0, 20)


def test_a_ring_road_has_slots_all_round(town):
    town.street([(0, 0), (53, 0), (53, 53)], RIGHT_SIDE)
    town.street([(53, 53), (0, 53), (0, 0)], RIGHT_SIDE)
    slots, _ = town.supply()
    assert len(slots) == 40
    assert not (slots["x"].between(1, 52) & slots["y"].between(1, 52)).any()


def gap_round(slots, x, side):
    """The free kerb either side of x, between the bumpers of evenly spaced cars."""
    at = np.sort(slots.loc[np.sign(slots["y"]) == side, "x"])
    before, after = at[at < x], at[at > x]
    return x - before[-1] - (before[-1] - before[-2]) / 2, after[0] - (after[1] - after[0]) / 2 - x


@pytest.mark.parametrize(("crossing_street", "clear"), [("residential", 10), ("primary", 12.5)])
def test_junctions_stay_clear_and_part_blocks(town, crossing_street, clear):
    town.street(THROUGH, BOTH_SIDES)
    town.street([(100, -50), (100, 0), (100, 50)], highway=crossing_street)
    slots, _ = town.supply()
    assert [*gap_round(slots, 100, 1), *gap_round(slots, 100, -1)] == pytest.approx([clear] * 4, abs=CLOSE)
    assert slots["block"].nunique() == 2


@pytest.mark.parametrize(
    ("tags", "clear"),
    [
        ({"crossing": "zebra"}, 4.5),
        ({"crossing": "traffic_signals"}, 4.5),
        ({"crossing": "uncontrolled", "crossing:markings": "zebra"}, 4.5),
        ({"crossing": "marked"}, 2),
        ({"crossing": "unmarked"}, 0),
    ],
)
def test_crossings_stay_clear(town, tags, clear):
    town.street(THROUGH, BOTH_SIDES)
    town.node((100, 0), tags, highway="crossing")
    town.footway([(100, -9), (100, 0), (100, 9)])
    slots, _ = town.supply()
    assert gap_round(slots, 100, 1) == pytest.approx((clear, clear), abs=CLOSE)
    assert slots["block"].nunique() == 1


@pytest.mark.parametrize("drawn", [THROUGH, THROUGH[::-1]])
def test_a_bus_stop_clears_its_own_side(town, drawn):
    town.street(drawn, BOTH_SIDES)
    town.node((100, 6), highway="bus_stop")
    slots, _ = town.supply()
    assert gap_round(slots, 100, 1) == pytest.approx((15, 15), abs=CLOSE)
    assert north_and_south(slots) == (32, 38)


@pytest.mark.parametrize("drawn", [[(100, 0), (100, -30)], [(100, -30), (100, 0)]])
def test_a_driveway_clears_its_own_side(town, drawn):
    town.street(THROUGH, BOTH_SIDES)
    town.way(drawn, highway="service")
    slots, _ = town.supply()
    assert gap_round(slots, 100, -1) == pytest.approx((2, 2), abs=CLOSE)
    assert north_and_south(slots) == (38, 36)


def test_a_capacity_holds_for_the_whole_way_across_junctions(town):
    town.street(THROUGH, tags_of("right=lane right:capacity=11"))
    town.street([(100, 0), (100, 50)])
    slots, _ = town.supply()
    assert len(slots) == 11
    assert (abs(slots["x"] - 100) > 10).all()


def test_a_missing_node_leaves_a_gap_without_slots(town):
    town.street([(0, 0), (53, 0), (100, 0), (147, 0), (200, 0)], tags_of("both=lane left:capacity=12"))
    town.missing.add((100, 0))
    slots, city = town.supply()
    assert north_and_south(slots) == (6, 20)
    assert not slots["x"].between(53, 147).any()
    assert left_out(city, "parts of ways") == 1


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"highway": "motorway"}])
def test_tagged_slots_in_tunnels_and_on_motorways_are_left_out(town, tags):
    town.street(EAST, BOTH_SIDES | tags)
    slots, city = town.supply()
    assert (len(slots), left_out(city, "kerb slots", "tunnel")) == (0, 40)


_RANGES = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 12)), max_size=6)


@given(_RANGES, _RANGES)
def test_subtracting_ranges_agrees_with_sets(kerbs, zones):
    def ranges(pairs):
        start, length = np.array(pairs, dtype=float).reshape(-1, 2).T
        return Ranges(start, start + length)

    left, origin = ranges(kerbs).without(ranges(zones))
    taken = {metre for start, length in zones for metre in range(start, start + length)}
    found = [(row, metre) for row, *ends in zip(origin, *left, strict=True) for metre in range(*map(int, ends))]
    assert found == [
        (row, metre)
        for row, (start, size) in enumerate(kerbs)
        for metre in range(start, start + size)
        if metre not in taken
    ]


@given(st.lists(st.tuples(st.integers(0, 3), st.floats(0, 9)), min_size=1))
def test_rounding_keeps_each_total_and_each_amount_close(rows):
    group, amount = map(np.array, zip(*rows, strict=True))
    rounded = round_in_groups(amount, group)
    assert (abs(rounded - amount) <= 1 + 1e-4).all()
    assert (abs(np.bincount(group, weights=rounded - amount)) <= 0.5 + 1e-4).all()
