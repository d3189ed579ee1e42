import os
import re
import socket
import time
from dataclasses import asdict, replace
from types import SimpleNamespace

import osmium
import osmnx
import pytest
import shapely

import cityparking as cp
from cityparking.city.city import data_of
from cityparking.city.source import SAMPLES
from cityparking.city.wanted_tags import WANTED_TAGS
from cityparking.osm.download import session
from cityparking.osm.download.overpass import download_osm
from cityparking.settings.download import DownloadSettings
from tests.city.small_town import assert_same_frames, write_small_town
from tests.osm.loopback_osm import Overpass, serving

BOX = (7.999, 49.999, 8.006, 50.002)
PLACE = "Smalltown, Germany"


def match(shape):
    return {
        "lat": "50.0005",
        "lon": "8.002",
        "importance": 0.5,
        "display_name": "Smalltown, Hesse, Germany",
        "boundingbox": ["49.999", "50.002", "7.999", "8.006"],
        "geojson": shapely.geometry.mapping(shape),
    }


POINT = match(shapely.Point(8.002, 50.0005)) | {"importance": 0.6}
PARK = match(shapely.box(*BOX)) | {"class": "leisure", "type": "park", "display_name": "Smalltown Park", "lon": "8.1"}


def refusal(status, **headers):
    return lambda handler, _: handler.send(b"<html>No</html>", status, {"Retry-After": 0} | headers)


def sending(change):
    return lambda handler, body: handler.send(change(body))


@pytest.fixture
def town(tmp_path):
    return write_small_town(tmp_path / "town.osm")


@pytest.fixture
def server(town, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("osmnx._nominatim.time", SimpleNamespace(sleep=lambda _: None))
    with serving(Overpass(town)) as server:
        server.places = [match(shapely.box(*BOX))]
        yield server


@pytest.fixture
def pauses(monkeypatch):
    pauses = []
    monkeypatch.setattr(session, "time", SimpleNamespace(**vars(time) | {"sleep": pauses.append}))
    return pauses


@pytest.fixture
def settings(server, tmp_path):
    return DownloadSettings(
        overpass_url=f"{server.url}/api", nominatim_url=server.url, cache_folder=str(tmp_path / "cache"), deadline=30
    )


def test_a_download_gives_the_same_city_as_the_file(town, server, settings):
    options = {"settings": {"download": asdict(settings)}}
    by_name = cp.load_city(PLACE, **options)
    assert by_name.name == "Smalltown, Hesse, Germany"
    assert [path for path, _ in server.asked] == ["/search", "/api/interpreter"]
    assert_same_frames(data_of(by_name), data_of(cp.load_city(town, bbox=BOX)))
    circle = {"point": (50.0003, 8.001), "radius": 90}
    assert_same_frames(data_of(cp.load_city(**circle, **options)), data_of(cp.load_city(town, **circle)))


def test_the_query_asks_for_all_that_a_real_district_is_built_from(server, settings, tmp_path):
    with osmium.SimpleWriter(tmp_path / "helsinki.osm") as writer:
        osmium.apply(SAMPLES["helsinki"], writer)
    server.overpass, box = Overpass(tmp_path / "helsinki.osm"), (24.944, 60.171, 24.953, 60.177)
    downloaded = cp.load_city(bbox=box, settings={"download": asdict(settings)})
    from_file = cp.load_city("helsinki", bbox=box)
    assert_same_frames(data_of(downloaded), data_of(from_file))
    assert downloaded.summary()["notes"] == from_file.summary()["notes"]


def test_a_place_name_stays_text(server, settings):
    name = 'Åre"];out;&limit=1#'
    download_osm(name, WANTED_TAGS, settings=settings)
    assert server.asked[0][1]["q"] == [name]
    assert "Åre" not in server.asked[1][1]["data"][0]


def test_the_user_s_osmnx_settings_and_sockets_are_left_as_they_were(server, settings, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "requests_timeout", 7)
    before, getaddrinfo = dict(vars(osmnx.settings)), socket.getaddrinfo
    server.script = [refusal(403)]
    with pytest.raises(cp.CityParkingError, match=r"refused the request \(HTTP 403"):
        download_osm(PLACE, WANTED_TAGS, settings=settings)
    download_osm(PLACE, WANTED_TAGS, settings=settings)
    assert (vars(osmnx.settings), socket.getaddrinfo) == (before, getaddrinfo)


@pytest.mark.parametrize("what", [shapely.box(*BOX), PLACE], ids=["overpass", "nominatim"])
class TestEitherServer:
    def test_a_busy_server_is_asked_again_but_never_within_30_s_of_a_429(self, server, settings, what, pauses):
        server.script = [refusal(429), refusal(504), refusal(429, **{"Retry-After": 40})]
        assert len(download_osm(what, WANTED_TAGS, settings=replace(settings, deadline=300))[0].ways) == 7
        assert pauses == [30, 0, 40]

    @pytest.mark.parametrize(("status", "expected"), [(429, [30, 30, 45]), (504, [5, 15, 45])])
    def test_but_not_without_end(self, server, settings, what, status, expected, pauses):
        server.script = [refusal(status, **{"Retry-After": ""})] * 9
        with pytest.raises(cp.CityParkingError, match=f"too busy .HTTP {status}"):
            download_osm(what, WANTED_TAGS, settings=replace(settings, deadline=300))
        assert (pauses, len(server.asked)) == (expected, 4)

    def test_nor_after_the_deadline(self, server, settings, what):
        server.script = [refusal(429, **{"Retry-After": 3600})]
        with pytest.raises(cp.CityParkingError, match="too busy"):
            download_osm(what, WANTED_TAGS, settings=settings)

    @pytest.mark.parametrize("drips", [False, True])
    def test_the_deadline_holds_for_a_silent_or_dripping_server(self, server, settings, what, drips):
        def stall(handler, _):
            if drips:
                handler.send(b"", headers={"Content-Length": 10**6})
            while not server.closing.wait(0.05):
                handler.wfile.write(b" " * drips)

        server.script = [stall]
        with pytest.raises(cp.CityParkingError, match=r"deadline of 0\.3 s"):
            download_osm(what, WANTED_TAGS, settings=replace(settings, deadline=0.3))

    def test_offline_says_how_to_use_a_file(self, server, settings, what):
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            url = f"http://127.0.0.1:{closed.getsockname()[1]}"
            with pytest.raises(cp.CityParkingError, match=r"Cannot reach 127\.0\.0\.1.*\.osm\.pbf"):
                download_osm(what, WANTED_TAGS, settings=replace(settings, overpass_url=url, nominatim_url=url))


ERROR_PAGE = (
    b'<html><p><strong style="color:red">Error</strong>: runtime error: The server is &quot;too busy&quot;\n</p>'
)
REMARK = b"<remark> runtime error: Query timed out in &quot;recurse&quot; after 26 seconds. </remark></osm>"


@pytest.mark.parametrize(
    ("behave", "cause"),
    [
        (sending(lambda body: body.replace(b"</osm>", REMARK)), 'gave up part way.*timed out in "recurse"'),
        (sending(lambda body: body[:-500]), "broke off"),
        (lambda handler, body: handler.send(body[:-500], headers={"Content-Length": len(body)}), "broke off"),
        (sending(lambda _: b""), "is empty"),
        (sending(lambda _: b"<html>Sign in to the Wi-Fi</html>"), "is no map"),
        (sending(lambda _: b'<osm version="0.6"></osm>'), "has no streets.*order of the coordinates"),
        (refusal(400), "HTTP 400"),
        (refusal(406), "refuses to serve this program.*another server"),
        (sending(lambda _: ERROR_PAGE), 'in place of a map: \'runtime error: The server is "too busy"'),
        (lambda handler, _: handler.send(ERROR_PAGE, 400), "HTTP 400., saying 'runtime error"),
    ],
)
def test_a_bad_reply_is_neither_used_nor_kept(server, settings, behave, cause):
    server.script = [behave]
    with pytest.raises(cp.CityParkingError, match=cause):
        download_osm(shapely.box(*BOX), WANTED_TAGS, settings=settings)
    assert len(download_osm(shapely.box(*BOX), WANTED_TAGS, settings=settings)[0].ways) == 7
    assert len(server.asked) == 2


@pytest.mark.parametrize(
    ("places", "cause"),
    [
        ([], "No place called 'Smalltown, Germany'"),
        ([match(shapely.Point(8, 50))], "only a point.*--point 50.00050,8.00200 --radius"),
        ([PARK, POINT], "only a point.*--point 50.00050,8.00200.*If you mean 'Smalltown Park'"),
        ([POINT, match(shapely.box(9, 51, 9.1, 51.1)) | {"type": "administrative"}], "only a point"),
        ({"error": "down"}, "not Nominatim's"),
        ([match(shapely.box(6, 47, 15, 55))], "km², and downloads are limited to 1,000 km²"),
    ],
)
def test_a_name_that_gives_no_city_never_reaches_overpass(server, settings, places, cause):
    server.places = places
    with pytest.raises(cp.CityParkingError, match=cause):
        download_osm(PLACE, WANTED_TAGS, settings=settings)
    assert len(server.asked) == 1


def test_the_area_limit_leaves_out_the_sea_between_islands(server, settings):
    with pytest.raises(cp.CityParkingError, match=r"covers 7,8\d\d\.\d km²"):
        download_osm(shapely.box(8, 50, 9, 51), WANTED_TAGS, settings=settings)
    assert not server.asked
    islands = shapely.box(*BOX) | shapely.box(9, 51, 9.001, 51.001)
    assert len(download_osm(islands, WANTED_TAGS, settings=settings)[0].ways) == 7


def test_replies_are_kept_until_too_old_or_damaged(server, settings, tmp_path):
    def requests_made(**changes):
        before = len(server.asked)
        assert len(download_osm(PLACE, WANTED_TAGS, settings=replace(settings, **changes))[0].ways) == 7
        return len(server.asked) - before

    assert (requests_made(), requests_made(deadline=20), requests_made(cache_days=0)) == (2, 0, 2)
    for file in (tmp_path / "cache").iterdir():
        os.utime(file, (0, time.time() - 3 * 24 * 3600))
    assert (requests_made(cache_days=4), requests_made(cache_days=2)) == (0, 2)
    for file in (tmp_path / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:-30])
    assert (requests_made(), requests_made()) == (2, 0)


def test_the_cache_is_in_the_user_s_folder_and_may_be_unwritable(settings, town, tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name: str(tmp_path / "home" / name))
    download_osm(shapely.box(*BOX), WANTED_TAGS, settings=replace(settings, cache_folder=""))
    assert len(list((tmp_path / "home" / "cityparking").glob("*.osm.gz"))) == 1
    with pytest.warns(cp.CityParkingWarning, match="could not be kept"):
        download_osm(shapely.box(*BOX), WANTED_TAGS, settings=replace(settings, cache_folder=str(town)))


@pytest.mark.parametrize(
    "setting", [{"deadline": 0}, {"largest_area": float("nan")}, {"cache_days": -1}, {"overpass_url": "file:///a"}]
)
def test_absurd_settings(setting):
    with pytest.raises(cp.CityParkingError, match=next(iter(setting))):
        DownloadSettings(**setting)


def test_by_default_the_servers_are_those_that_osmnx_is_set_to(server, settings, monkeypatch):
    for name in ("overpass_url", "nominatim_url"):
        monkeypatch.setattr(osmnx.settings, name, getattr(settings, name))
    assert len(download_osm(PLACE, WANTED_TAGS, replace(settings, overpass_url="", nominatim_url=""))[0].ways) == 7


def test_a_point_gives_way_only_to_the_boundary_round_it_and_says_so(server, settings):
    server.places = [POINT, match(shapely.box(*BOX)) | {"class": "boundary", "type": "administrative"}]
    with pytest.warns(cp.CityParkingWarning, match="as a point, so the boundary round it was taken: 'Smalltown, Hesse"):
        assert len(download_osm(PLACE, WANTED_TAGS, settings)[0].ways) == 7


def test_the_memory_asked_of_the_server_grows_with_the_area(server, settings):
    for side in (0.01, 0.1, 0.3):
        download_osm(shapely.box(7.999, 49.999, 7.999 + side, 49.999 + side), WANTED_TAGS, settings)
    small, town, large = (int(re.search(r"maxsize:(\d+)", fields["data"][0])[1]) / 2**20 for _, fields in server.asked)
    assert small == 128 < 512 < town < large == 2048
