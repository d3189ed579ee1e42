import io
import subprocess
import sys
import warnings
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from matplotlib.text import Text

import cityparking as cp
from cityparking.export import palette
from cityparking.export.pictures import lettering
from cityparking.export.pictures.colourings import walk_difference
from cityparking.export.pictures.maps import map_png
from cityparking.export.pictures.marks import PlaceMarks
from cityparking.export.pictures.saving import new_figure
from cityparking.model.structure import places_of
from tests.export.town import CYRILLIC, JAPANESE, MATHS

pytestmark = pytest.mark.filterwarnings("error")


def drawn(city, result, **options):
    ax = new_figure(figsize=(9, 9), dpi=120).add_subplot()
    assert cp.plot_map(city, result, ax=ax, **options) is ax
    ax.figure.canvas.draw()
    return ax


def colours_at(ax, points):
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3] / 255
    x, y = ax.transData.transform(points.get_coordinates()).astype(int).T
    return pixels[y, x]


def has_colour(colours, colour):
    return np.abs(colours - to_rgb(colour)).max(axis=1) < 0.02


def words(artist):
    return [text.get_text() for text in artist.findobj(Text)]


@pytest.fixture
def no_names(monkeypatch):
    monkeypatch.setattr("cityparking.export.pictures.street_names._MOST_NAMES", 0)


def test_taken_and_empty_slots_have_their_colours(town, no_names):
    outcome = cp.simulate(town, cp.Demand(town, drivers=100).sample(), "free")
    kerb = town.slots[town.slots["kind"] == "kerb"]
    colours, taken = colours_at(drawn(town, outcome, colour_by="occupied"), kerb), kerb.index.isin(outcome.slot)
    assert 0 < taken.sum() < len(taken)
    assert list(has_colour(colours, palette.OCCUPIED)) == list(taken)
    assert list(has_colour(colours, palette.EMPTY)) == list(~taken)


def test_a_slots_colour_reads_as_its_walk_on_the_colour_bar(town, comparison, no_names):
    parked = (
        comparison.optimum.to_frame().query("slot >= 0").join(town.slots["kind"], on="slot").query("kind == 'kerb'")
    )
    ax = drawn(town, comparison.optimum)
    bar = ax.figure.axes[1]
    assert bar.get_ylabel().endswith("(m)")
    expected = bar._colorbar.mappable.to_rgba(parked["walk"].to_numpy())[:, :3]
    np.testing.assert_allclose(colours_at(ax, town.slots.iloc[parked["slot"]]), expected, atol=0.02)


def test_buildings_that_turned_drivers_away_are_shaded(town, comparison, no_names):
    outcome = comparison.outcomes["free"]
    unlucky = np.isin(np.arange(town.n_goals), outcome.population.goal[outcome.slot < 0])
    colours = colours_at(drawn(town, outcome), town.buildings.iloc[town.goals["building"]].centroid)
    assert unlucky.any()
    assert list(has_colour(colours, palette.BUILDING)) == list(~unlucky)


def test_a_map_has_the_credit_and_a_true_scale_bar(town):
    ax = drawn(town, None)
    assert {"© OpenStreetMap contributors, ODbL", f"tagged: {town.n_slots} slots", "50 m"} <= set(words(ax))
    (bar,) = ax.artists[0].size_bar.get_children()
    assert bar.get_window_extent().transformed(ax.transData.inverted()).width == pytest.approx(50)


def test_the_key_fits_a_figure_of_the_default_size(town, comparison):
    ax = cp.plot_map(town, comparison, ax=new_figure().add_subplot())
    ax.figure.canvas.draw()
    assert ax.get_legend().get_window_extent().y0 > -1


def test_maps_side_by_side_share_one_scale(town, comparison, no_names):
    cheap = comparison.outcomes["flat(price=2)"]
    mixed = replace(cheap, name="mixed", prices=np.where(np.arange(town.n_slots) % 2, 8.0, 2.0))
    figure = new_figure(figsize=(16, 8), dpi=120)
    left, right = cp.plot_maps(town, [cheap, mixed], colour_by="price", axes=figure.subplots(1, 2))
    figure.canvas.draw()
    kerb = town.slots[town.slots["kind"] == "kerb"]
    same = np.abs(colours_at(left, kerb) - colours_at(right, kerb)).max(axis=1) < 0.1
    assert list(same) == list(kerb.index % 2 == 0)
    assert len(figure.axes) == 3


def test_a_comparison_on_one_map_shows_its_best_mechanism(town, comparison):
    assert drawn(town, comparison).get_title("left") == "Town: gsp-park"


def test_a_day_shows_who_is_parked_at_the_busiest_time(town, no_names):
    drivers = cp.Population.max_distance([0, 1, 2], 100, arrival=[8, 12, 12.5], stay=[1, 2, 2])
    outcome = cp.simulate(town, drivers, "free")
    ax = drawn(town, outcome, colour_by="occupied")
    assert "Taken at 12:30, the busiest time" in words(ax)
    assert list(has_colour(colours_at(ax, town.slots.iloc[outcome.slot]), palette.OCCUPIED)) == [False, True, True]


def test_a_tariff_lists_its_prices(town, tariff):
    assert {f"Price {price:.2f}" for price in tariff.prices} <= set(words(drawn(town, tariff)))


def test_names_stay_text(town, comparison):
    ax = drawn(town, replace(comparison.optimum, name=f"{MATHS}\n{CYRILLIC}"))
    assert {f"Town: {MATHS} {CYRILLIC}", MATHS, CYRILLIC} <= set(words(ax))


def test_japanese_takes_an_installed_font(town, comparison):
    if not lettering.can_draw(JAPANESE):
        pytest.skip("install a Japanese font, such as Noto Sans CJK")
    assert {f"Town: {JAPANESE}", JAPANESE} <= set(words(drawn(town, replace(comparison.optimum, name=JAPANESE))))


def test_without_such_a_font_there_is_one_warning(town, comparison, monkeypatch):
    monkeypatch.setattr(lettering, "_installed_families", list)
    assert JAPANESE not in words(drawn(town, None))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        map_png(town, replace(comparison.optimum, name=JAPANESE))
    assert [each.category for each in caught] == [cp.CityParkingWarning]


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".SVG", b"<?xml"), (".pdf", b"%PDF")])
def test_the_same_result_gives_the_same_file(town, comparison, tmp_path, suffix, start):
    before = dict(mpl.rcParams)
    first, second = (cp.export_map(town, comparison.optimum, tmp_path / f"{n}{suffix}").read_bytes() for n in "ab")
    assert first.startswith(start)
    assert first == second
    assert dict(mpl.rcParams) == before


def test_writing_a_picture_does_not_import_pyplot(town, tmp_path):
    town.save(tmp_path / "town.gpkg")
    program = (
        "import sys, cityparking as cp; cp.export_map(cp.load_city('town.gpkg'), None, 'map.png');"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert imread(io.BytesIO((tmp_path / "map.png").read_bytes())).shape[0] > 1000


def test_without_axes_one_pyplot_figure_opens_and_a_mistake_opens_none(town, comparison):
    mpl.use("agg")
    import matplotlib.pyplot as plt

    before = plt.get_fignums()
    for result, options, message in [
        (comparison, {"colour_by": "prices"}, "Did you mean 'price'"),
        (None, {"colour_by": "walk"}, "needs drivers"),
        (None, {"colour_by": "price"}, "have no prices"),
        (comparison, {"axes": new_figure().subplots(1, 2)}, "4 maps to draw"),
        ([], {}, "empty"),
    ]:
        with pytest.raises(cp.CityParkingError, match=message):
            cp.plot_maps(town, result, **options)
    assert plt.get_fignums() == before
    axes = cp.plot_maps(town, comparison)
    assert [ax.get_title("left") for ax in axes] == [*comparison.outcomes, "optimum"]
    assert len(plt.get_fignums()) == len(before) + 1
    plt.close(axes[0].figure)


def test_a_map_too_small_for_its_slots_shows_each_block_in_one_of_its_colours(helsinki):
    places, ax = places_of(helsinki), new_figure().add_subplot()
    is_first = np.append(True, np.diff(places.first_of(helsinki.block)) != 0)
    colours = np.where(is_first[:, None], (1.0, 0, 0, 1), (0, 0, 1.0, 1))
    PlaceMarks(helsinki, 0.03).draw(ax, colours, np.ones(len(places)), "grey")
    spots = np.unique(np.vstack([each.get_offsets() for each in ax.collections]), axis=0)
    assert len(spots) == helsinki.block.max() + 1
    assert {tuple(rgb) for each in ax.collections for rgb in each.get_facecolor()} == {(1, 0, 0, 1), (0, 0, 1, 1)}


def test_the_panel_of_differences_is_orange_where_walks_got_shorter(town, comparison):
    free = comparison.outcomes["free"]
    shorter = walk_difference(free, replace(free, walk=free.walk - 30))
    red, _, blue, _ = shorter.colours[0][shorter.shares[0] > 0].T
    assert len(red) > 0
    assert (red > blue + 0.3).all()
