"""A CurbLR feed or a CDS file, as a plain table with a row for each stretch of kerb."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, tzinfo
from itertools import groupby, pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import geopandas as gpd
import numpy as np
import shapely
from shapely.ops import substring

from cityparking.city.own.curb_fields import (
    CDS_ZONE,
    CURBLR_LOCATION,
    CURBLR_MANIFEST,
    Record,
    field,
    read_fields,
    word,
)
from cityparking.city.own.curb_rules import Regulation, Regulations, cds_regulations, curblr_regulation, terms_under
from cityparking.city.own.curb_times import timestamps
from cityparking.city.rule_texts import MINUTES_A_DAY
from cityparking.geo.time_zones import time_zone_at
from cityparking.settings.city import RuleSettings
from cityparking.support.errors import CityParkingError
from cityparking.support.text import first_few, plural, shown
from cityparking.tables.frames import table_from_frame
from cityparking.tables.table import Table

_SHORTEST = 0.5  # metres: ends that are closer than this are one end
_MOST_NAMED = 12


def with_regulations_read(table: Table, settings: RuleSettings) -> Table:
    """Turn a file in either standard into columns. Any other table is left as it is."""
    headers = dict.fromkeys(table.headers, True)
    is_curblr = isinstance(table.document, dict) and field(headers, "regulations") and table.shapes is not None
    if not (is_curblr or field(headers, "curb_policy_ids")):
        return table
    try:
        stretches = list((_curblr if is_curblr else _cds)(table, settings))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise CityParkingError(
            f"{table.label} does not follow {'CurbLR' if is_curblr else 'the Curb Data Specification'} "
            f"({f'{error} is missing' if isinstance(error, KeyError) else error}). Check it against that standard."
        ) from None
    frame = gpd.GeoDataFrame(stretches, crs=table.crs or 4326).assign(kind="kerb")
    named = {"rates": ""} if table.wanted.named.get("rates") == "" else {}
    plain = table_from_frame(
        frame.drop(columns=["row", "simplified"]),
        table.label,
        replace(table.wanted, named=named),
        row_word=table.row_word,
    )
    table.note(f"has regulations, which were read for an ordinary car on {settings.date} (rules.date).")
    plain = replace(
        plain, rows=frame["row"].to_numpy(np.int64), notes=table.notes, left_out=table.left_out, cautions=table.cautions
    )
    if (simplified := frame["simplified"].to_numpy(np.bool_)).any():
        plain.caution(
            f"has rates that were simplified in {plain.listed_rows(simplified)}, as their steps are uneven, their "
            "tiers or maximum differ by the time of day, or some hours have no price.",
            simplified,
        )
    return plain


def _report(table: Table, entries: list[list[Regulations]]) -> None:
    """Count and show what was not understood. `entries` has a list for each row."""
    unread = {id(each): each.unread for row in entries for each in row if each.unread}
    if unread:
        rows = np.array([any(each.unread for each in row) for row in entries])
        names = first_few(list(map(shown, sorted(set().union(*unread.values())))), _MOST_NAMED)
        table.caution(
            f"has {len(unread):,} {plural('record', len(unread))} with a field or value that was not understood, in "
            f"{table.listed_rows(rows)}: {names}. An unknown field is passed over, and so is a whole regulation with "
            "an unknown value.",
            rows,
        )
    if others := sorted({name for row in entries for each in row for name in each.other_users}):
        table.note(f"names users that an ordinary car is not among: {first_few(list(map(shown, others)), 40)}.")


class _Feature(NamedTuple):
    """A CurbLR feature, from `start` to `end` metres along its side of the street."""

    start: float
    end: float
    shape: shapely.Geometry
    rules: list[Regulation]
    bays: float | None
    facts: Record


def _curblr(table: Table, settings: RuleSettings) -> Iterator[Record]:
    def part(row: int, name: str) -> Any:
        return field(field(table.document["features"][row - 1], "properties"), name)

    day = date.fromisoformat(settings.date)
    manifest = read_fields(field(table.document, "manifest") or {}, CURBLR_MANIFEST).fields
    places = {row: read_fields(part(row, "location") or {}, CURBLR_LOCATION) for row in table.rows}
    is_to_come = [places[row].fields.get("status", "active") != "active" for row in table.rows]
    table = table.without(np.array(is_to_come), "only planned or proposed")
    sides, entries = defaultdict(list), []
    for row, shape in zip(table.rows, table.shapes if table.shapes is not None else (), strict=True):
        where, listed = places[row].fields, part(row, "regulations") or []
        read = [curblr_regulation(each, manifest, day) for each in (listed if isinstance(listed, list) else [listed])]
        entries.append([*read, Regulations(unread=places[row].unread if listed else {"no regulations"})])
        start, end = where.get("shstLocationStart", 0), where.get("shstLocationEnd", 0)
        is_measured = "shstRefId" in where and end - start > _SHORTEST and isinstance(shape, shapely.LineString)
        # Without measures, only features of the very same shape are known to overlap.
        side = (where["shstRefId"] if is_measured else shapely.to_wkb(shape), where.get("sideOfStreet"))
        facts = {"row": row, "name": where.get("streetName"), "orientation": where.get("baysAngle")}
        start, end = (start, end) if is_measured else (0, 1)
        rules = [rule for each in read for rule in each.rules]
        sides[side].append(_Feature(start, end, shape, rules, where.get("baysCount"), facts))
    _report(table, entries)
    for features in sides.values():
        # Of those that overlap, the one that knows most about the bays describes the kerb.
        features.sort(key=lambda each: (not each.bays, not each.facts["orientation"]))
        yield from _pieces(features, settings)


def _pieces(features: list[_Feature], settings: RuleSettings) -> Iterator[Record]:
    """Features on one side of a street may overlap. So cut them wherever the terms change."""

    def under(piece: tuple[float, float]) -> tuple[int, Record] | None:
        over = [at for at, each in enumerate(features) if each.start <= piece[0] and piece[1] <= each.end]
        return (over[0], terms_under((rule for at in over for rule in features[at].rules), settings)) if over else None

    ends = sorted({end for each in features for end in (each.start, each.end)})
    for found, run in groupby((piece for piece in pairwise(ends) if piece[1] - piece[0] >= _SHORTEST), under):
        if found is not None:
            (start, end, shape, _, bays, facts), metres = features[found[0]], np.ravel(list(run))[[0, -1]]
            low, high = (metres - start) / (end - start)
            piece = shape if (low, high) == (0, 1) else substring(shape, low, high, normalized=True)
            capacity = {"capacity": round(bays * high) - round(bays * low)} if bays else {}
            yield found[1] | facts | capacity | {"geometry": piece}


def _cds(table: Table, settings: RuleSettings) -> Iterator[Record]:
    day, (listed, currency, time_zone) = date.fromisoformat(settings.date), _policies(table)
    cells = {header: table.column(at).text() for at, header in enumerate(table.headers)}
    zones = {
        row: read_fields({header: texts[at] for header, texts in cells.items()}, CDS_ZONE)
        for at, row in enumerate(table.rows)
    }
    now = timestamps(day, time_zone)[int(60 * settings.hour) % MINUTES_A_DAY]
    is_retired = np.array([zones[row].fields.get("end_date", np.inf) <= now for row in table.rows])
    table = table.without(is_retired, f"retired by {day} (rules.date)")
    is_to_come = np.array([zones[row].fields.get("start_date", 0) > now for row in table.rows])
    if is_to_come.all():  # a zone's start may be just the day of the survey
        table.caution(f"is valid only after {day}, but was read for that day. Set rules.date to a later one.")
    else:
        table = table.without(is_to_come, f"valid only after {day} (rules.date)")
    policies = {word(field(each, "curb_policy_id")): cds_regulations(each, currency, day, time_zone) for each in listed}
    entries = []
    for at, shape in enumerate(table.shapes if table.shapes is not None else [None] * len(table)):
        zone = zones[table.rows[at]].fields
        ids = json.loads(zone.get("curb_policy_ids", "[]"))
        if missing := [each for each in ids if word(each) not in policies]:
            raise table.error(
                at,
                f"the policy {missing[0]!r} is not in the file. Save the reply of /curbs/policies beside it as "
                "policies.json.",
            )
        entries.append([*(policies[word(each)] for each in ids), Regulations(unread=zones[table.rows[at]].unread)])
        yield terms_under((rule for each in entries[-1] for rule in each.rules), settings) | {
            "row": table.rows[at],
            "geometry": shape,
            "name": zone.get("name") or zone.get("street_name"),
            "capacity": zone.get("num_spaces"),
            "orientation": zone.get("parking_angle"),
        }
    _report(table, entries)


def _policies(table: Table) -> tuple[list[Record], str, tzinfo]:
    """Give the policies in the file or beside it, with their currency and time zone."""

    def listed_in(reply: Any) -> list[Record]:
        return list(field(field(reply, "data"), "policies") or field(reply, "policies") or ())

    reply, file = table.document, table.path and table.path.with_name("policies.json")
    if not listed_in(reply) and file and file.is_file():
        content = json.loads(file.read_bytes())
        reply = {"policies": content} if isinstance(content, list) else content
    currency, name = (field(reply, key) or field(table.document, key) or "" for key in ("currency", "time_zone"))
    return listed_in(reply), word(currency).upper(), _time_zone(name.strip(), table)


def _time_zone(name: str, table: Table) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        corners = shapely.get_coordinates(table.shapes)
        local = time_zone_at(*corners[0]) if len(corners) and not table.crs else "UTC"
        table.note(f"has no time_zone that is known, so {local} was used.")
        return ZoneInfo(local)
