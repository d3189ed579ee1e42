"""The columns that we know, the headers that people give them, and the sheet or layer that holds them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from pathlib import Path

from cityparking.support.errors import CityParkingError, unknown
from cityparking.support.text import clean, folded, shown
from cityparking.tables.units import is_unit_word
from cityparking.tables.vocabulary import HINTS, bare

# For each of our names, groups of headers from the surest to the least sure, without case, spaces or punctuation.
_HEADERS = {
    "lat": (
        "lat latitude latitud breitengrad ylat laty",
        "y northing north ycoord coordy ycoordinate pointy hochwert nordwert",
    ),
    "lon": (
        "lon lng long longitude longitud längengrad xlong xlon longx lonx",
        "x easting east xcoord coordx xcoordinate pointx rechtswert ostwert",
    ),
    "geometry": (
        "geometry",
        "geom thegeom wkt wktgeom geojson geoshape shape",
        "coordinates coords latlon latlng latlong lonlat lnglat longlat xy geopoint geopoint2d point position location",
    ),
    "name": ("name", "title label", "street streetname", "address", "bezeichnung nom nombre nome naam namn nimi nazwa"),
    "kind": ("kind",),
    "capacity": ("capacity", "spaces slots places stalls bays parkingspaces numspaces numberofspaces totalspaces"),
    "price": ("price", "rate hourlyrate hourlyprice priceperhour rateperhour"),
    "per": ("per priceper priceunit rateunit",),
    "rates": ("rates",),
    "status": ("status",),
    "closed": ("closed",),
    "paid_hours": ("paidhours",),
    "time_limit": ("timelimit", "maxstay"),
    "permit": (
        "permit permitzone permitarea",
        "residentzone residentszone residentialzone rpp rppzone rpparea rppdistrict rpz cpz bewohnerparkzone",
    ),
    "permit_only": ("permitonly",),
    "orientation": ("orientation",),
    "present": ("vehiclepresent",),
    "format_version": ("formatversion",),
    "use": ("use", "landuse buildinguse"),
    "floor_area": ("floorarea", "grossfloorarea gfa floorspace"),
    "osm_type": ("osmtype",),
    "osm_id": ("osmid",),
    "weight": ("weight",),
    "value": ("value", "goalvalue"),
    "goal": ("goal", "goalid goalnumber destination"),
    "goal_name": ("goalname", "destinationname"),
    "count": ("count", "drivers"),
    "max_walk": ("maxwalk", "maximumwalk longestwalk maxdistance"),
    "cost_per_metre": ("costpermetre", "costpermeter costperm"),
    "goal_value": ("goalvalue", "value"),
    "arrival": ("arrival", "arrivaltime arrive arrives", "start starttime entry entrytime"),
    "departure": ("departure", "departuretime depart departs leaves", "end endtime exit exittime"),
    "stay": ("stay", "duration lengthofstay dwell dwelltime durationin dauer parkdauer duree duracion durata duur"),
    "date": ("date", "day datum"),
    "hour": ("hour", "hourofday hr stunde heure"),
    "hours": ("hours",),
    "time": ("timestamp", "time datetime timeofday ts", "lastupdated updated observed observedat measuredat zeit"),
    "occupied": ("occupied", "cars parked vehicles used taken occupiedspaces belegt", "count"),
    "free": ("free", "available vacant empty freespaces freeplaces availablespaces numfree frei"),
    "occupancy": ("occupancy", "occupancyrate occupancypercent occupancypct percentoccupied percentfull auslastung"),
    "days": ("days",),
    "purpose": ("purpose", "trippurpose"),
    "own_value": ("ownvalue",),
    "taste": ("taste",),
    "regular": ("regular",),
    "overstays": ("overstays",),
    "pays": ("pays",),
    "resident": ("resident",),
    "has_app": ("hasapp",),
    "wanted_stay": ("wantedstay",),
    "search": ("search",),
    "band_start": ("start", "bandstart"),
    "cars": ("cars",),
    "people": ("people",),
    "slot": ("slot", "slotid slotnumber"),
}
PLACE = ("lat", "lon", "geometry")

_LONGEST = 200
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"[^\W_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
PART_MARK = "::"


@dataclass(frozen=True)
class Wanted:
    """What a reader looks for in a file.

    Attributes:
        what: What the rows are, as in "the slots file".
        names: Our names of the columns that it reads.
        named: The user's mapping from our names to headers. An empty header means "use none".
        where: The user's filters on rows.
        fill: The user's values, by our names, for empty cells and for a column that the file lacks.
        shared: One mapping serves all the files of a run, so this file may well lack the column named for these.
    """

    what: str
    names: tuple[str, ...]
    named: Mapping[str, str]
    shared: tuple[str, ...] = (*PLACE, "name")
    where: Sequence[str] = ()
    fill: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.named, Mapping):
            raise CityParkingError(f"columns is {self.named!r}: give a mapping such as {{'price': 'Hourly fee'}}.")
        if not isinstance(self.fill, Mapping):
            raise CityParkingError(f"fill is {self.fill!r}: give a mapping such as {{'kind': 'kerb'}}.")
        for name in (*self.named, *self.fill):
            if name not in _HEADERS:
                raise unknown("--column name", name, _HEADERS)

    def score(self, headers: Iterable[object]) -> int:
        """Count the wanted columns among these cells: the row that scores best is the header."""
        texts = [header for header in headers if isinstance(header, str) and 0 < len(header) <= _LONGEST]
        return sum(bool(self.as_named(name, texts) or usual(name, texts)) for name in self.names)

    def as_named(self, name: str, headers: list[str]) -> list[int]:
        """Give the positions of the header that the user named, preferring an exact match."""
        given = str(self.named.get(name) or "")
        if not given:
            return []
        exact = [at for at, header in enumerate(headers) if header == clean(given)]
        return exact or [at for at, header in enumerate(headers) if folded(header) == folded(given)]


def usual(name: str, headers: list[str]) -> list[int]:
    """Give the positions of the surest headers for one of our names."""
    keys = [_keys(header) for header in headers]
    for group, form in product(map(str.split, _HEADERS[name]), range(2)):
        if found := [at for at, key in enumerate(keys) if key[form] in group]:
            return found
    return []


def hinted(name: str, headers: list[str]) -> list[int]:
    """Give the positions of the headers that hold a word for one of our names, in any language."""
    if name not in HINTS:
        return []
    word, unless = HINTS[name]
    return [at for at, header in enumerate(map(bare, headers)) if word.search(header) and not unless.search(header)]


@lru_cache(maxsize=4096)
def _keys(header: str) -> tuple[str, str]:
    """Give a header as it is listed above: whole, and without its unit."""
    return "".join(words(header)), "".join(words(split_unit(header)[0]))


def words(header: str) -> list[str]:
    """Split `MeterLatitude`, `meter_latitude` or `Meter latitude` into the same words."""
    return _WORD.findall(folded(_CAMEL_HUMP.sub(" ", header)))


def keyword(text: str) -> str:
    """Give the form in which `On-street`, `on street` and `on_street.` are the same."""
    return " ".join(_WORD.findall(folded(text)))


def split_unit(header: str) -> tuple[str, str]:
    """Part `stay (min)` or `stay_min` into the name and its unit, which is empty if there is none."""
    if match := _BRACKETED.fullmatch(header):
        return match[1], match[2].strip()
    *name, last = words(header) or [""]
    if name and name[-1] != "per" and is_unit_word(last):
        return " ".join(name), last
    return header, ""


def choose_part(path: Path, kind: str, scores: Mapping[str, int], named: str | None, wanted: Wanted) -> str:
    """Give the part that the user named, or that is named after what is wanted, or that alone could hold it.

    `scores` counts the wanted columns in each part.
    """
    for name in scores:
        if folded(name) == folded(named or wanted.what):
            return name
    if not scores:
        raise CityParkingError(f"{path.name} has no {kind} in it. Export the {wanted.what} again.")
    # One matching word may be chance, as on a sheet of notes; two make a table that the user may mean.
    likely = [name for name, score in scores.items() if score >= min(2, max(scores.values()))]
    if named is None and len(likely) == 1:
        return likely[0]
    problem = f"no {kind} {shown(named)}" if named else f"several {kind}s that could hold the {wanted.what}"
    choices = list(scores) if named else likely
    raise CityParkingError(
        f"{path.name} has {problem}. Choose from {', '.join(map(shown, choices))}, "
        f"by writing the file as {shown(path.name + PART_MARK + choices[0])}."
    )
