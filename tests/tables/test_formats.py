"""However a table was saved, it gives the clean file's result, or an error with the cause."""

import io
import json
import shutil
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from cityparking import CityParkingError
from cityparking.support import limits
from tests.tables.helpers import slots, written

CLEAN = "name,lat,lon,capacity,price\nTöölö,60.16983,24.94181,2,0.5\nKamppi,60.16797,24.94021,1200,2.25\n"
FRAME = pd.read_csv(io.StringIO(CLEAN))
POINTS = gpd.GeoDataFrame(
    FRAME[["name", "capacity", "price"]], geometry=gpd.points_from_xy(FRAME["lon"], FRAME["lat"]), crs=4326
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def assert_clean(rows):
    assert rows.frame[["name", "kind", "capacity", "price"]].to_numpy().tolist() == [
        ["Töölö", "kerb", 2, 0.5],
        ["Kamppi", "lot", 1200, 2.25],
    ]
    expected = shapely.get_coordinates(POINTS.to_crs(3067).geometry)
    np.testing.assert_allclose(shapely.get_coordinates(rows.frame.geometry), expected, rtol=0, atol=0.05)


def with_place(header, first, second):
    return f"name;{header};capacity;price\nTöölö;{first};2;0.5\nKamppi;{second};1200;2.25\n"


TEXTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("ö".encode(), b"\xf6", 1),
    "accents apart": CLEAN.replace("ö", "o\u0308"),
    "colour codes": CLEAN.replace("Kamppi", "\x1b[31mKamppi\x1b[0m\0"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1200", "1\xa0200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "separator line": "sep=;\n" + EUROPEAN,
    "title": "Parking, by name\nExported: 2024-03-01\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\nK", "\n\n , ,\nK") + ",,,,\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "units row": CLEAN.replace("price\n", "price\n,deg,deg,spaces,€/h\n"),
    "repeated header": CLEAN.replace("\nK", "\nname,lat,lon,capacity,price\nK"),
    "totals": CLEAN + "Total,,,1202,\n",
    "other headers": CLEAN.replace("name,lat,lon,capacity,price", "NAME ,Latitude,Long_,Spaces,Price (€/h)"),
    "longer headers": CLEAN.replace("lat,lon", "MeterLatitude,meter_lng"),
    "dollars": CLEAN.replace("0.5", "$ .50").replace("2.25", "$2.25/hr"),
    "euros": EUROPEAN.replace("0,5", "0,50 €").replace("2,25", "2,25€"),
    "full-width digits": CLEAN.replace("1200", "１２００"),
    "lat, lon": with_place("where", "60.16983, 24.94181", "(60.16797 24.94021)"),
    "lon, lat by the header": with_place("lon, lat", "24.94181, 60.16983", "24.94021,60.16797"),
    "a JSON pair": with_place("coordinates", "[24.94181, 60.16983]", "[24.94021, 60.16797]"),
    "a pair with decimal commas": with_place("position", "60,16983, 24,94181", "60,16797 24,94021"),
    "hemispheres": with_place("lat;lon", "60.16983 N;E24.94181", "60°10'4.692\"N;24° 56.4126' E"),
    "WKT": with_place("the_geom", "POINT (24.94181 60.16983)", "point z(24.94021 60.16797 5)"),
    "WKB": with_place(
        "geom", *shapely.to_wkb(shapely.set_srid(POINTS.to_crs(3067).geometry, 3067), True, include_srid=True)
    ),
    "GeoJSON in a cell": with_place("Geom", *shapely.to_geojson(POINTS.geometry)),
    "GeoJSON": POINTS.to_json(),
    "GeoJSON in UTF-16": POINTS.to_json(ensure_ascii=False).encode("utf-16"),
    "GeoJSON with a CRS": POINTS.to_crs(3879).to_json(),
    "JSON records": FRAME.to_json(orient="records"),
}


@pytest.mark.parametrize("content", TEXTS.values(), ids=TEXTS)
def test_text_gives_the_clean_result(tmp_path, content):
    assert_clean(slots(written(tmp_path, content)))


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "fgb", "geojson", "parquet"])
@pytest.mark.parametrize("crs", [4326, 3879, 3857])
def test_gis_files_in_any_crs(tmp_path, suffix, crs):
    path, frame = tmp_path / f"slots.{suffix}", POINTS.to_crs(crs)
    options = {"SPATIAL_INDEX": "NO"} if suffix == "fgb" else {}
    frame.to_parquet(path) if suffix == "parquet" else frame.to_file(path, **options)
    assert_clean(slots(path))


def test_frames_are_read_and_left_unchanged():
    for frame in (FRAME, POINTS, FRAME.set_index("name"), FRAME.convert_dtypes(), FRAME.astype({"price": "float32"})):
        before = frame.copy()
        assert_clean(slots(frame))
        pd.testing.assert_frame_equal(frame, before)


def test_a_shapefile_zipped_without_its_code_page_or_without_its_table(tmp_path):
    POINTS.to_file(tmp_path / "slots.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("slots.*"):
            archive.write(part, part.name)
    assert_clean(slots(tmp_path / "all.zip"))
    assert_clean(slots(shutil.copytree(tmp_path, tmp_path / "new!") / "slots.shp"))
    (tmp_path / "slots.cpg").unlink()
    assert_clean(slots(tmp_path / "slots.shp"))
    (tmp_path / "slots.dbf").unlink()
    with pytest.raises(CityParkingError, match=r"needs slots\.dbf"):
        slots(tmp_path / "slots.shp")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


ROWS = [list(FRAME.columns), *FRAME.to_numpy().tolist()]


def test_a_workbook_with_notes_a_title_and_a_margin(tmp_path):
    data = [["Inventory"], [], *([None, *row] for row in ROWS)]
    rows = slots(workbook(tmp_path / "a.xlsx", Notes=[["name"], ["by the planning office"]], Data=data))
    assert_clean(rows)
    assert rows.frame["row"].tolist() == [4, 5]


def test_of_two_likely_sheets_or_layers_the_user_names_one(tmp_path):
    POINTS.iloc[:1].to_file(tmp_path / "a.gpkg", layer="old")
    POINTS.to_file(tmp_path / "a.gpkg", layer="new")
    for path in (workbook(tmp_path / "a.xlsx", old=ROWS[:2], new=ROWS), tmp_path / "a.gpkg"):
        with pytest.raises(CityParkingError, match=rf"'old', 'new'.*{path.name}::old"):
            slots(path)
        assert_clean(slots(f"{path}::new"))
    assert_clean(slots(workbook(tmp_path / "b.xlsx", Goals=ROWS[:2], Slots=ROWS)))


def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path):
    with pytest.raises(CityParkingError, match=r"row 2: 'capacity' is '=1\+1'"):
        slots(workbook(tmp_path / "a.xlsx", Data=[ROWS[0], ["A", 60.16983, 24.94181, "=1+1", 1]]))


@pytest.mark.parametrize(
    ("name", "page"), [("Площадь", "cp1251"), ("駐車場表", "cp932"), ("停车场", "gbk"), ("주차장", "cp949")]
)
def test_other_code_pages_are_named_not_guessed(tmp_path, name, page):
    path = written(tmp_path, CLEAN.replace("Töölö", name), encoding=page)
    with pytest.raises(CityParkingError, match=r"line 2.*--encoding"):
        slots(path)
    assert slots(path, encoding=page).frame["name"][0] == name


def test_an_assumed_code_page_is_noted_and_the_option_spares_utf8(tmp_path):
    assert "Windows-1252: line 2 has 'Töölö" in slots(written(tmp_path, CLEAN, encoding="cp1252")).notes[0]
    assert_clean(slots(written(tmp_path, CLEAN), encoding="cp1251"))
    with pytest.raises(CityParkingError, match="Unknown --encoding 'klingon'"):
        slots(written(tmp_path, CLEAN), encoding="klingon")


def test_a_last_row_called_total_stays_unless_it_sums_the_others(tmp_path):
    assert len(slots(written(tmp_path, CLEAN + "Total,60.16976,24.94001,5,1\n")).frame) == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        ("name,lat,lon\n", "no rows of data"),
        ("name,street\nA,B\n", "no coordinates.*--column lat=COLUMN.*'name', 'street'"),
        (CLEAN.replace("0.5", "0,5"), "row 2 has 6 cells under 5 headers"),
        (CLEAN.replace("Töölö", '"Töölö'), "row 2: a quotation mark"),
        (CLEAN.replace("name", "Lat"), "'Lat', 'lat' could each be the lat"),
        (POINTS.to_json()[:-20], "line 1.*cut short"),
        (json.dumps({"version": 1}), "neither GeoJSON"),
        (b"%PDF-1.7 ...", "not a table"),
        (b"\x80\x04\x95 a pickle", "not a table"),
    ],
)
def test_files_that_cannot_be_used_name_the_cause(tmp_path, content, cause):
    with pytest.raises(CityParkingError, match=f"slots.csv.*{cause}"):
        slots(written(tmp_path, content))


@pytest.mark.parametrize("suffix", ["gpkg", "parquet", "xlsx", "shp"])
def test_a_file_cut_short(tmp_path, suffix):
    path = tmp_path / f"slots.{suffix}"
    {"parquet": POINTS.to_parquet, "xlsx": FRAME.to_excel}.get(suffix, POINTS.to_file)(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(CityParkingError, match=f"slots.{suffix}"):
        slots(path)


def test_what_is_no_file(tmp_path):
    for source, cause in ((tmp_path / "no.csv", "does not exist"), (tmp_path, "is a folder"), ([1], "not a list")):
        with pytest.raises(CityParkingError, match=cause):
            slots(source)


def test_a_file_too_large_for_memory_is_refused_before_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "usable_memory", lambda: 1e6)
    with pytest.raises(CityParkingError, match=r"would need about 0\.1 GB"):
        slots(written(tmp_path, b"x" * 4_000_000))
