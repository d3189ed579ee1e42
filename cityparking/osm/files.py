"""From a file of any accepted form to its objects, as lines of OPL."""

import bz2
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import ParseError

import osmium
import pyarrow as pa
import shapely

from cityparking.osm.exports import is_unusual_xml, json_elements, partial_reply, write_plain, xml_elements
from cityparking.osm.opl import batches
from cityparking.osm.plain_paths import plain_folder, plain_path
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import require_memory

_REMEDY = "Download it again, or give an .osm.pbf, .osm, .osm.gz or .osm.bz2 file, or JSON from Overpass."
_MEMORY_FOR_EACH_BYTE = {"pbf": 100, "osm": 4, "osm.gz": 40, "osm.bz2": 50, "json": 10, "json.gz": 100, "json.bz2": 120}
_HEAD_BYTES = 100_000
_OPENERS: dict[str, Callable[..., Any]] = {"gz": gzip.open, "bz2": bz2.open}
_DAMAGE = (
    RuntimeError,
    ValueError,
    IndexError,
    osmium.InvalidLocationError,
    AttributeError,
    EOFError,
    KeyError,
    OverflowError,
    ParseError,
    RecursionError,
    TypeError,
    zlib.error,
)


@dataclass(frozen=True)
class MapFile:
    """A file that can be read any number of times. `bounds` is the box in degrees that it says it covers, if any."""

    given: Path
    readable: Path
    file_format: str
    bounds: shapely.Geometry | None

    def lines(self, entities: osmium.osm.osm_entity_bits) -> Iterator[pa.Array]:
        """Yield its objects of these kinds, in batches."""
        with _reading(self.given):
            yield from batches(self.readable, self.file_format, entities)


@contextmanager
def opened(file: Path, *, whole: bool) -> Iterator[MapFile]:
    """Check a file, and rewrite it if need be. `whole` says whether all of it will be held in memory."""
    file_format = _format_of(file)
    needed = file.stat().st_size * _MEMORY_FOR_EACH_BYTE[file_format]
    if file_format.startswith("json"):
        require_memory(needed, str(file), "Give the map as an .osm.pbf or .osm file, and cut it with --bbox.")
    elif whole:
        require_memory(needed, f"All of {file}", "Cut a district out of it with --bbox (bbox= or polygon= in Python).")
    with plain_folder() as folder:
        with _reading(file):
            is_rewritten = _rewrite_if_need_be(file, file_format, plain := folder / "plain.opl")
            bounds = None if file_format.startswith("json") else _bounds_of(plain_path(file, folder), file_format)
        yield MapFile(file, plain, "opl", bounds) if is_rewritten else MapFile(file, file, file_format, bounds)


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    try:
        yield
    except CityParkingError:
        raise
    except _DAMAGE as error:
        raise CityParkingError(f"{file} is cut short or damaged ({error}). {_REMEDY}") from None
    except OSError as error:
        if error.errno is None:  # from unpacking
            raise CityParkingError(f"{file} is cut short or damaged ({error}). {_REMEDY}") from None
        raise CityParkingError(f"Cannot unpack {file}: {error}. Make room in the temporary folder.") from None


def _unpacked(file: Path, file_format: str) -> IO[bytes]:
    stream: IO[bytes] = _OPENERS.get(file_format.rpartition(".")[2], open)(file, "rb")
    return stream


def _rewrite_if_need_be(file: Path, file_format: str, plain: Path) -> bool:
    if file_format == "pbf":
        return False
    with _unpacked(file, file_format) as stream:
        if file_format.startswith("json"):
            write_plain(json_elements(stream, file), file, plain)
        elif is_unusual_xml(stream):
            stream.seek(0)
            write_plain(xml_elements(stream), file, plain)
    return plain.exists()


def _bounds_of(file: Path, file_format: str) -> shapely.Geometry | None:
    if file_format == "pbf":
        with osmium.io.Reader(osmium.io.File(str(file), "pbf"), osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        return (
            shapely.box(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)
            if box.valid()
            else None
        )
    with _unpacked(file, file_format) as stream:
        head = re.split(rb"<(?:node|way|relation)\b", stream.read(_HEAD_BYTES))[0]
    # An editor's file has a box for each download.
    corners = (dict(re.findall(rb"""(\w+)=["']([^"']*)""", tag)) for tag in re.findall(rb"<bounds\b[^>]*>", head))
    boxes = [
        shapely.box(*(float(each[key]) for key in (b"minlon", b"minlat", b"maxlon", b"maxlat"))) for each in corners
    ]
    return shapely.union_all(boxes) if boxes else None


def _format_of(file: Path) -> str:
    """Tell the format from the first bytes, since names mislead: browsers unpack downloads and keep the `.gz`."""
    try:
        with file.open("rb") as stream:
            head = stream.read(4096)
            stream.seek(max(file.stat().st_size - 4096, 0))
            tail = stream.read()
        if b"OSMHeader" in head[:32]:
            return "pbf"
        packing = ".gz" if head.startswith(b"\x1f\x8b") else ".bz2" if head.startswith(b"BZh") else ""
        with _unpacked(file, packing) as unpacked:
            head = unpacked.read(4096)
    except (OSError, EOFError, zlib.error) as error:
        if reason := getattr(error, "strerror", None):
            raise CityParkingError(f"Cannot read {file}: {reason}. Check its name and permissions.") from None
        raise CityParkingError(f"{file} is cut short or damaged ({error}). {_REMEDY}") from None
    if not head.strip():
        raise CityParkingError(f"{file} is empty. {_REMEDY}")
    if head.removeprefix(b"\xef\xbb\xbf").lstrip().startswith((b"{", b"[")):
        return "json" + packing
    if b"<osm" not in head and b"<osm" in head.replace(b"\0", b""):
        raise CityParkingError(f"{file} is in UTF-16, as PowerShell writes it: save it as UTF-8.")
    if b"<osm" not in head or b"<osmChange" in head:
        raise CityParkingError(f"{file} is not an OpenStreetMap extract: it begins with {head[:24]!r}. {_REMEDY}")
    if re.search(rb"<remark>\s*runtime error", tail):
        raise partial_reply(file)
    return "osm" + packing
