"""Random maps, full of repeated nodes, open rings and overlaps, either load with exact distances or are refused."""

import random

import networkx as nx
import numpy as np

import cityparking as cp
from tests.city.maps import BOTH_SIDES, Map

TAGS = [
    {"highway": "residential"},
    {"highway": "service", "parking:left": "lane", "parking:left:capacity": 3},
    {"highway": "primary", "oneway": "yes", "parking:right": "separate"},
    {"highway": "footway"},
    {"highway": "footway", "tunnel": "yes"},
    {"highway": "pedestrian", "area": "yes"},
    {"highway": "motorway"},
    {"building": "yes"},
    {"amenity": "parking"},
    {"amenity": "parking", "parking": "street_side"},
    {"amenity": "parking_space"},
    {"natural": "water"},
    {"railway": "rail"},
]


def scribble(town, rng):
    def position():
        return 30 * rng.randrange(5), 30 * rng.randrange(5)

    def line():
        positions = [position() for _ in range(rng.randrange(6))]
        return positions + positions[: rng.randrange(2)]

    town.street([position(), position()], BOTH_SIDES)
    town.building(position())
    for tags in rng.choices(TAGS, k=15):
        if rng.random() < 0.2:
            town.multipolygon([line(), line()], [line()], **tags)
        else:
            town.way(line(), tags)
    town.missing.add(position())


def test_scribbles_load_with_the_distances_of_networkx(tmp_path):
    loaded = 0
    for seed in range(15):
        town = Map(tmp_path)
        scribble(town, random.Random(seed))
        try:
            city = town.load(None)
        except cp.CityParkingError:
            continue
        loaded += 1
        graph = city.to_networkx()
        for goal in range(city.n_goals):
            lengths = nx.single_source_dijkstra_path_length(graph, ("goal", goal), weight="length")
            expected = [lengths.get(("slot", slot), np.inf) for slot in range(city.n_slots)]
            np.testing.assert_allclose(city.distances_from(goal), expected, rtol=0, atol=0.01)
    assert loaded >= 10
