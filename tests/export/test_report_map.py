"""The report's map in headless Chromium, opened from a file."""

import base64
import io
import re
from contextlib import contextmanager

import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor
from playwright.sync_api import expect

import cityparking as cp
from cityparking.export import palette
from cityparking.model.outcome import searches_of
from cityparking.model.structure import places_of
from tests.export.chromium import chromium
from tests.export.town import CYRILLIC, JAPANESE, MARKUP, draw_town

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def report_of(tmp_path_factory):
    written = {}

    def write(city, result):
        if (city, result) not in written:
            written[city, result] = tmp_path_factory.mktemp("report") / "report.html"
            cp.export_map(city, result, written[city, result])
        return written[city, result]

    return write


@pytest.fixture
def opened(browser, report_of):
    """Opens a report, and fails the test if the page makes a request, logs an error or shows a dialog."""

    @contextmanager
    def open_report(city, result, *, live=True, before="", **options):
        address, faults = report_of(city, result).as_uri(), []
        page = browser.new_page(**{"viewport": {"width": 1000, "height": 560}} | options)
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.on("console", lambda message: message.type != "error" or faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.add_init_script(before)
        page.goto(address)
        try:
            if live:
                page.wait_for_selector("#map[data-ready]")
                page.locator("#frame").evaluate("frame => frame.scrollIntoView({block: 'center'})")
                drawn(page)
            yield page
        finally:
            page.close()
            assert faults == []

    return open_report


@pytest.fixture(scope="module")
def in_helsinki(helsinki):
    return cp.compare(helsinki, cp.Demand(helsinki).sample(0), ["free", "flat(price=2.5)", "balance"], runs=2)


def drawn(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def picture(page):
    """The map's own canvas, without the caption and controls that lie on it."""
    drawn(page)
    png = page.evaluate("document.querySelector('#frame canvas').toDataURL()")
    return np.array(Image.open(io.BytesIO(base64.b64decode(png.partition(",")[2]))).convert("RGB"), dtype=int)


def centre_on(page, city, point):
    """Zoom in on a point of the city, and give its position in the window."""
    shift = (shapely.get_coordinates(point) - shapely.get_coordinates(city.slots.geometry[0]))[0]
    page.evaluate(
        """([east, north]) => {
            const { city: { places }, camera } = parkingMap;
            const [x, y] = [places.x[0] + east, places.y[0] + north];
            camera.fit([x, y, x, y], 2.5);
        }""",
        shift.tolist(),
    )
    page.locator("#frame").scroll_into_view_if_needed()
    drawn(page)
    box = page.locator("#frame").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def colour_in_the_middle(page):
    pixels = picture(page)
    return tuple(pixels[pixels.shape[0] // 2, pixels.shape[1] // 2])


def rows_of(page, table):
    page.locator(table).wait_for()
    return page.locator(f"{table} tr").evaluate_all("rows => rows.map((row) => [...row.cells].map((c) => c.innerText))")


def whole_metres(walk):
    return f"{np.rint(walk):,.0f} m"


def test_switching_mechanism_changes_the_picture_and_the_tooltip(helsinki, in_helsinki, opened, report_of):
    assert report_of(helsinki, in_helsinki).stat().st_size < 4e6
    free, flat = in_helsinki.outcomes["free"], in_helsinki.outcomes["flat(price=2.5)"]
    single = np.flatnonzero((helsinki.slots["name"] != "") & ~helsinki.slots["place"].duplicated(keep=False))
    slot = np.intersect1d(np.setdiff1d(free.slot, flat.slot), single)[0]
    in_block = helsinki.block == helsinki.block[slot]
    blocks = [f"{np.isin(np.flatnonzero(in_block), each.slot).mean():.0%}" for each in (free, flat)]
    walk = whole_metres(free.walk[free.slot == slot][0])

    with opened(helsinki, in_helsinki) as page:
        expect(page.locator("#caption")).to_have_text("balance")
        before = picture(page)
        page.select_option("[name=shown]", label="free")
        assert (picture(page) != before).any(axis=2).sum() > 500
        page.select_option("[name=shown]", label="balance")
        assert (picture(page) == before).all()

        page.select_option("[name=shown]", label="free")
        page.mouse.move(*centre_on(page, helsinki, helsinki.slots.geometry[slot]))
        expect(page.locator("#tooltip h3")).to_have_text(helsinki.slots["name"][slot])
        expected = [["Occupied", "yes"], ["Block occupied", blocks[0]], ["Price", "0.00"], ["Walk", walk]]
        assert rows_of(page, "#tooltip") == expected
        assert colour_in_the_middle(page) == ImageColor.getrgb(palette.OCCUPIED)

        page.select_option("[name=shown]", label="flat(price=2.5)")
        assert colour_in_the_middle(page) == ImageColor.getrgb(palette.EMPTY)
        page.select_option("[name=against]", label="free")
        assert colour_in_the_middle(page) == ImageColor.getrgb(palette.DIFFERENCE_SCALE[0])
        x, y = centre_on(page, helsinki, helsinki.slots.geometry[slot])
        page.mouse.move(x + 1, y)
        assert rows_of(page, "#tooltip") == [
            ["", "flat(price=2.5)", "free"],
            ["Occupied", "no", "yes"],
            ["Block occupied", blocks[1], blocks[0]],
            ["Price", "2.50", "0.00"],
            ["Walk", "–", walk],
        ]


def test_clicking_a_building_lists_its_drivers_under_its_name_as_text(town, comparison, opened):
    outcome, goal = comparison.optimum, np.flatnonzero(town.goals["name"] == MARKUP)[0]
    drivers = np.flatnonzero(outcome.population.goal == goal)
    expected = {
        str(driver): ["turned away", "–", "–"]
        if (slot := outcome.slot[driver]) < 0
        else [
            town.slots["name"][slot] or "Unnamed street",
            whole_metres(outcome.walk[driver]),
            f"{outcome.paid[driver]:.2f}",
        ]
        for driver in drivers
    }
    with opened(town, comparison) as page:
        page.select_option("[name=shown]", label="optimum")
        page.mouse.click(*centre_on(page, town, town.buildings.geometry[town.goals["building"][goal]].centroid))
        expect(page.locator("#details h3")).to_have_text(MARKUP)
        away = str((outcome.slot[drivers] < 0).sum())
        assert rows_of(page, "#details .facts")[:2] == [["Drivers", str(len(drivers))], ["Turned away", away]]
        assert {number: cells for number, *cells in rows_of(page, "#details .drivers")[1:]} == expected
        assert page.locator("img").count() == 1


def test_the_map_works_by_keyboard_alone(town, comparison, opened):
    taken = np.isin(np.flatnonzero(town.slots["kind"] == "lot"), comparison.outcomes["free"].slot).sum()
    with opened(town, comparison) as page:
        page.select_option("[name=shown]", label="free")
        page.focus("#find")
        for typed, name in ((JAPANESE[:2], JAPANESE), ("МИРА ул", CYRILLIC), ("sum(", "@SUM(A1)")):
            page.fill("#find", typed)
            page.keyboard.press("Enter")
            expect(page.locator("#find")).to_have_value(name)
        page.keyboard.press("Tab")
        expect(page.locator("#frame")).to_be_focused()
        page.keyboard.press("Escape")
        expect(page.locator("#details")).to_be_hidden()

        page.keyboard.press("+")
        assert rows_of(page, "#tooltip")[0] == ["Occupied", f"{taken} of 30"]
        page.keyboard.press("ArrowRight")
        expect(page.locator("#tooltip")).to_be_hidden()
        for key in ("ArrowLeft", "Enter"):
            drawn(page)
            page.keyboard.press(key)
        expect(page.locator("#details h3")).to_have_text("@SUM(A1)")


def test_dragging_moves_the_map_and_the_scale_bar_is_true(town, comparison, opened):
    with opened(town, comparison) as page:
        x, y = centre_on(page, town, town.slots.geometry[0])
        before = np.array(page.evaluate("parkingMap.camera.pixelOf([0, 0])"))
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 90, y + 60, steps=3)
        page.mouse.up()
        drawn(page)
        assert (page.evaluate("parkingMap.camera.pixelOf([0, 0])") - before > 30).all()
        expect(page.locator("#details")).to_be_hidden()

        # With the middle that many metres west of a slot, the slot lies one bar's length to the right.
        bar = page.locator("#scale-bar")
        metres, pixels = float(bar.inner_text().removesuffix(" m")), bar.bounding_box()["width"]
        slot = town.slots.iloc[0]
        x, y = centre_on(page, town, shapely.Point(slot.geometry.x - metres, slot.geometry.y))
        page.mouse.click(x + pixels, y)
        assert page.evaluate("parkingMap.scene.selected") == {"kind": "place", "index": 0}


def test_the_slider_shows_each_hour_as_the_days_tables_do(town, day, opened):
    with opened(town, day) as page:
        page.select_option("[name=shown]", label="flat")
        pictures = []
        for hour in (9, 17):
            page.fill("[name=hour]", str(hour))
            expect(page.locator("#caption")).to_have_text(f"flat, {hour:02}:00–{hour + 1:02}:00")
            blocks, away = page.evaluate(
                "(({block, turnedAway}) => [[...block], [...turnedAway]])(parkingMap.scene.tallies[0])"
            )
            row = f"name == 'flat' and hour == {hour}"
            expected = day.by_block.query(row)["occupancy"].to_numpy()[places_of(town).first_of(town.block)]
            assert blocks == pytest.approx(expected, abs=1e-3)
            assert sum(away) == day.by_hour.query(row)["turned_away"].item()
            pictures.append(picture(page))
        assert (pictures[0] != pictures[1]).any()
        page.check("[name=wholeDay]")
        assert page.evaluate("parkingMap.scene.tallies[0].wanted.reduce((a, b) => a + b)") == len(day.population)


def test_each_outcome_has_its_own_departures_and_fates(town, day, opened):
    frames = {name: day.outcomes[name].to_frame() for name in ("free", "flat")}
    assert (frames["flat"]["stay"] < frames["free"]["stay"] - 0.1).any()
    goal = frames["flat"].groupby("goal")["fate"].nunique().idxmax()
    with opened(town, day) as page:
        page.check("[name=wholeDay]")
        for name, frame in frames.items():
            page.select_option("[name=shown]", label=name)
            taken, hours = page.evaluate("[[...parkingMap.scene.tallies[0].taken], parkingMap.city.hours]")
            parked = frame.query("slot >= 0")
            expected = np.bincount(places_of(town).of_slot[parked["slot"]], parked["stay"], len(taken))
            assert np.array(taken) * (hours["last"] + 1 - hours["first"]) == pytest.approx(expected, abs=0.02)
        page.mouse.click(*centre_on(page, town, town.buildings.geometry[town.goals["building"][goal]].centroid))
        listed = {int(row[0]): row[1] for row in rows_of(page, "#details .drivers")[1:]}
    away = frames["flat"].query("goal == @goal and slot < 0")["fate"]
    assert set(away) == {"priced out", "went elsewhere"}
    assert all(listed[driver].startswith(fate) for driver, fate in away.items())


def test_on_a_day_the_price_is_that_of_the_hour(town, day, opened):
    class Dearer(cp.Mechanism):
        with_departures = True

        def prices(self, market):
            return cp.BandPrices(starts=[0, 12], prices=np.outer([0.25, 0.75], np.ones(town.n_slots)))

    drivers = cp.Population.max_distance([0, 0], 5000.0, 10.0, arrival=[8 + 1 / 6, 14.0], stay=[1.0, 2.0])
    outcome = cp.simulate(town, drivers, Dearer)
    assert outcome.slot[0] == outcome.slot[1]
    with opened(town, outcome) as page:
        page.mouse.click(*centre_on(page, town, town.slots.geometry[outcome.slot[0]]))
        for hour, share, price, times, paid in (
            (8, "83%", "0.25", "08:10–09:10", "0.25"),
            (15, "100%", "0.75", "14:00–16:00", "1.50"),
        ):
            page.fill("[name=hour]", str(hour))
            facts = dict(rows_of(page, "#details .facts"))
            assert (facts["Occupied"], facts["Price an hour"]) == (share, price)
            [(_, where, _, pays)] = rows_of(page, "#details .drivers")[1:]
            assert (where.splitlines()[-1], pays) == (times, paid)


@pytest.mark.parametrize(
    ("result", "colourings"),
    [
        ("comparison", ["occupied", "block", "price", "walk", "source"]),
        ("day", ["occupied", "block", "price", "walk", "source"]),
        ("tariff", ["price", "zone", "source"]),
        (None, ["source"]),
    ],
)
def test_every_colouring_has_a_legend_and_the_page_fits_a_phone(town, opened, request, result, colourings):
    with opened(town, result and request.getfixturevalue(result), **PHONE) as page:
        assert page.locator("[name=colourBy] option").evaluate_all("all => all.map((o) => o.value)") == colourings
        legends = set()
        for colouring in colourings:
            page.select_option("[name=colourBy]", colouring)
            legends.add(page.locator("#colour-keys").inner_text())
        assert len(legends) == len(colourings)
        assert not re.search("NaN|undefined|Infinity", "".join(legends))
        page.touchscreen.tap(*centre_on(page, town, town.slots.query("kind == 'lot'").geometry.iloc[0]))
        expect(page.locator("#details")).to_contain_text("Car park, 30 slots")
        expect(page.locator("#frame .credit")).to_contain_text("OpenStreetMap contributors")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]


def test_closed_slots_and_goals_without_buildings_are_shown(tmp_path, opened):
    drawing = draw_town(tmp_path)
    lon, lat = drawing.degrees(70, 40)
    (tmp_path / "goals.csv").write_text(f"name,lon,lat\nKiosk,{lon},{lat}\n")
    city = drawing.load(goals=tmp_path / "goals.csv")
    prices = np.where(np.arange(city.n_slots) == 0, np.inf, 1.0)
    outcome = cp.simulate(city, cp.Demand(city, drivers=3).sample(0), cp.mechanism("posted", tariff=prices))
    with opened(city, outcome) as page:
        page.select_option("[name=colourBy]", "price")
        expect(page.locator("#colour-keys")).to_contain_text("closed")
        page.mouse.move(*centre_on(page, city, city.slots.geometry[0]))
        assert dict(rows_of(page, "#tooltip"))["Price"] == "closed"
        page.mouse.click(*centre_on(page, city, city.goals.geometry[0]))
        expect(page.locator("#details h3")).to_have_text("Kiosk")
        assert page.evaluate("parkingMap.scene.routes.map((route) => route.length)") == outcome.walk.tolist()


@pytest.mark.parametrize(
    "lack", [{"before": "HTMLCanvasElement.prototype.getContext = () => null"}, {"java_script_enabled": False}]
)
def test_without_webgl_or_scripts_the_still_picture_and_the_charts_remain(town, comparison, opened, lack):
    with opened(town, comparison, live=False, **lack) as page:
        expect(page.locator("#frame")).to_be_hidden()
        expect(page.locator("#ratios .dot")).to_have_count(3)
        shown = Image.open(io.BytesIO(page.locator(".still img").screenshot()))
        assert shown.width > 500
        assert len(shown.getcolors(shown.width * shown.height)) > 1000


def test_aachen_stays_small_enough_to_mail(real_city, report_of):
    city = real_city("aachen.osm.pbf")
    drivers = cp.Demand(city, "max-distance").sample(0)
    comparison = cp.compare(city, drivers, ["free", "flat", "balance", "ranking", "layers"], runs=1)
    assert report_of(city, comparison).stat().st_size < 20e6


def test_the_map_shows_cruising_traffic_and_a_drivers_search(town, opened):
    day = cp.simulate(town, cp.Demand(town, drivers=4 * town.n_slots, departures=True, app_share=0).sample(1), "free")
    legs, driver = searches_of(day).legs, int(day.search.argmax())
    layer = (
        "id => parkingMap.camera.renderer.props.layers.find(each => each.id === id)?.props.data.map(each => each.path)"
    )
    with opened(town, day) as page:
        page.check("[name=wholeDay]")
        expect(page.locator("#legend")).to_contain_text("Cruising cars under free")
        assert 0 < len(page.evaluate(layer, "cruising")) <= len(np.unique(legs.road))
        destination = int(town.goals["building"][day.population.goal[driver]])
        page.evaluate("index => parkingMap.select({kind: 'destination', index})", destination)
        row = page.locator("#details tr", has=page.locator(f"td:first-child:text-is('{driver}')"))
        expect(row).to_contain_text(f"searched {60 * day.search[driver]:.1f} min")
        row.focus()
        paths = page.evaluate(layer, "search")
        assert len(paths) == (legs.driver == driver).sum()
        drawn_metres = sum(shapely.LineString(path).length for path in paths)
        assert drawn_metres == pytest.approx(legs.metres[legs.driver == driver].sum(), rel=0.02)
        page.uncheck("[name=cruising]")
        assert page.evaluate(layer, "cruising") == []


def test_a_what_if_switches_between_before_and_after(helsinki, opened):
    change = cp.what_if(helsinki, cp.Demand(helsinki, departures=True), close="Fabianinkatu", days=1)
    slot = np.flatnonzero(helsinki.slots["name"] == "Fabianinkatu")[0]
    with opened(helsinki, change) as page:
        middle = centre_on(page, helsinki, helsinki.slots.geometry[slot])
        for nudge, (when, is_closed) in enumerate((("Before", False), ("After", True))):
            page.get_by_text(when, exact=True).first.click()
            page.mouse.move(middle[0] + nudge, middle[1])
            expect(page.locator("#tooltip h3")).to_have_text("Fabianinkatu")
            assert ("closed" in page.locator("#tooltip").inner_text().lower()) == is_closed
