"""The report's scripts that compute, run in a blank page against Python's answers."""

import json

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.export.report.assets import joined
from cityparking.export.report.map_data import outcome_data
from cityparking.export.report.packing import pack, pack_polygons
from tests.export.chromium import chromium

EVERY_WALK = """async ([data, kind]) => {
    const city = cityFrom(await unpack(JSON.parse(data)));
    const routes = routesOf(city, city.outcomes[0], indicesOf(city.drivers.goal), kind);
    const drawn = (path) => path.slice(1).reduce((sum, point, at) => sum + distance(point, path[at]), 0);
    return JSON.stringify(routes.map(({ driver, length, path }) => [city.drivers.number[driver], length, drawn(path)]));
}"""


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        blank = browser.new_page()
        blank.add_script_tag(content=joined("unpack.js", "routes.js", "background.js"))
        yield blank


@settings(max_examples=40)
@given(st.lists(st.integers(-(2**50), 2**50) | st.integers(-3, 300)), st.sampled_from([1, 1024]), st.booleans())
def test_the_page_unpacks_what_was_packed(page, numbers, steps, rising):
    values = np.array(sorted(numbers) if rising else numbers) / steps
    assert page.evaluate("async (data) => [...(await unpack(data))]", pack(values, steps)) == values.tolist()


def test_courtyards_and_separate_wings_survive_packing(page):
    with_courtyard = shapely.box(0, 0, 30, 30) - shapely.box(10, 10, 20, 20)
    shapes = np.array([with_courtyard, shapely.Polygon(), shapely.box(40, 0, 50, 5) | shapely.box(60, 0, 70, 5)])
    parts = page.evaluate(
        "async (d) => partsOf(await unpack(d)).map(({row, polygon: p}) => [row, [...p.positions], p.holeIndices])",
        pack_polygons(shapes, np.zeros(2)),
    )
    assert [row for row, _, _ in parts] == [0, 2, 2]
    for (_, positions, holes), original in zip(parts, shapely.get_parts(shapes[[0, 2]]), strict=True):
        shell, *inner = (ring.reshape(-1, 2) for ring in np.split(np.array(positions), holes))
        assert shapely.Polygon(shell, inner).equals(original)


@pytest.mark.parametrize("searched_from", ["destination", "place"])
@pytest.mark.parametrize("name", ["helsinki", "monaco.osm.pbf"])
def test_every_walk_drawn_is_as_long_as_the_drivers(page, helsinki, real_city, name, searched_from):
    city = helsinki if name == "helsinki" else real_city(name)
    outcome = cp.simulate(city, cp.Demand(city, drivers=2000).sample(0), "free")
    data = json.dumps(outcome_data(city, {"free": outcome}))
    drivers, found, drawn = np.array(json.loads(page.evaluate(EVERY_WALK, [data, searched_from]))).T
    assert sorted(drivers) == np.flatnonzero(outcome.slot >= 0).tolist()
    walks = outcome.walk[drivers.astype(int)]
    assert (found == walks).all()
    # The drawn vertices are rounded to a tenth of a metre.
    assert np.abs(drawn - walks).max() < 1
