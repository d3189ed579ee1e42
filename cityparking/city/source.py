"""Telling a sample, a file and a place name apart."""

import difflib
import os
import re
from contextlib import suppress
from pathlib import Path

from cityparking.support.errors import CityParkingError

SAMPLES = {"helsinki": Path(__file__).parents[1] / "data" / "helsinki.osm.pbf"}

_OSM_SUFFIXES = re.compile(r"(\.(osm|osh|pbf|xml|json|gz|bz2|gpkg))+$", re.IGNORECASE)
# A dot with a short tail and no space after it, as in `town.osm` or `town.pfb`, but not `St. Gallen` or `D.C.`
_ANY_SUFFIX = re.compile(r"\.(osm\b.*|[a-z][a-z0-9]{1,6}|(?i:pbf|osm|xml|gz|bz2|gpkg|csv|zip|shp|geojson))$")
_PATH_MARKS = re.compile(r"[/\\_]|^[~.]")
_NEAR_MISS = 0.85


def file_of(source: object) -> Path | None:
    """Give the file that `source` names, or None if it is a place name. A mistyped file name is an error."""
    if not isinstance(source, str | os.PathLike) or not str(source).strip():
        raise CityParkingError(
            f'The city is {source!r:.80}: give "helsinki", an OSM file, a saved city or a place name. '
            "For an osmnx graph, use city_from_osmnx."
        )
    text = os.fspath(source)
    if isinstance(source, str) and text.strip().lower() in SAMPLES:
        return SAMPLES[text.strip().lower()]
    if re.match(r"\w+://", text):
        raise CityParkingError(f"{text} is a web address: download the file first, and give its path.")
    file = Path(os.path.expanduser(text))  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    looks_like_a_file = not isinstance(source, str) or _PATH_MARKS.search(text) or _ANY_SUFFIX.search(text)
    with suppress(OSError, ValueError):
        if file.is_file():
            return file
        if file.is_dir() and looks_like_a_file:
            raise CityParkingError(f"{file} is a folder: give an OSM file or a saved city.")
    meant = _near_miss(file)
    if not looks_like_a_file and meant is None:
        return None
    hint = f"Did you mean {meant}?" if meant else "Check its name and folder."
    place = "" if _ANY_SUFFIX.search(text) else ' To download a place, write it as "Town, Country", with no slash.'
    raise CityParkingError(f"The file {text} does not exist. {hint}{place}")


def name_of(file: Path) -> str:
    """Give the name of the city in a file."""
    return _OSM_SUFFIXES.sub("", file.name) or file.name


def _near_miss(file: Path) -> str | None:
    candidates = {name: f'the sample "{name}"' for name in SAMPLES}
    with suppress(OSError, ValueError):
        for other in sorted(file.parent.iterdir()):
            if _OSM_SUFFIXES.search(other.name):
                candidates[name_of(other).lower()] = candidates[other.name.lower()] = str(other)
    for typed in (file.name, name_of(file)):
        # A comma marks a place: "Aachen, DE" must be a way past aachen.osm.pbf.
        if "," not in typed and (close := difflib.get_close_matches(typed.lower(), candidates, 1, _NEAR_MISS)):
            return candidates[close[0]]
    return None
