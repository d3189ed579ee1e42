"""A CurbLR feed or a CDS file, as a plain table with a row for each stretch of kerb."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely.ops import substring

from cityparking.city.own.curb_rules import Record, Regulation, cds_regulations, curblr_regulations, terms_under
from cityparking.settings.city import RuleSettings
from cityparking.support.errors import CityParkingError
from cityparking.tables.frames import table_from_frame
from cityparking.tables.table import Table

_SHORTEST = 0.5  # metres: ends that are closer than this are one end


def with_regulations_read(table: Table, settings: RuleSettings) -> Table:
    """Turn a file in either standard into columns. Any other table is left as it is."""
    is_curblr = isinstance(table.document, dict) and "regulations" in table.headers and table.shapes is not None
    if not (is_curblr or "curb_policy_ids" in table.headers):
        return table
    try:
        stretches = list((_curblr if is_curblr else _cds)(table, settings))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise CityParkingError(
            f"{table.label} does not follow {'CurbLR' if is_curblr else 'the Curb Data Specification'} "
            f"({type(error).__name__}: {error}). Check it against that standard."
        ) from None
    frame = gpd.GeoDataFrame(stretches, crs=table.crs or 4326).assign(kind="kerb")
    plain = table_from_frame(
        frame.drop(columns="row"), table.label, replace(table.wanted, named={}), row_word=table.row_word
    )
    table.note(f"has regulations, which were read for an ordinary car on {settings.date} (rules.date).")
    return replace(
        plain, rows=frame["row"].to_numpy(np.int64), notes=table.notes, left_out=table.left_out, cautions=table.cautions
    )


class _Feature(NamedTuple):
    """A CurbLR feature, from `start` to `end` metres along its side of the street."""

    start: float
    end: float
    shape: shapely.Geometry
    rules: list[Regulation]
    facts: Record


def _curblr(table: Table, settings: RuleSettings) -> Iterator[Record]:
    day, manifest = date.fromisoformat(settings.date), table.document.get("manifest") or {}
    sides = defaultdict(list)
    for row, shape in zip(table.rows, table.shapes if table.shapes is not None else (), strict=True):
        feature = table.document["features"][row - 1]
        where = feature["properties"].get("location") or {}
        start, end = where.get("shstLocationStart", 0), where.get("shstLocationEnd", 0)
        is_measured = end - start > _SHORTEST and isinstance(shape, shapely.LineString)
        # Without measures, only features of the very same shape are known to overlap.
        side = (where.get("shstRefId") if is_measured else shapely.to_wkb(shape), where.get("sideOfStreet"))
        facts = {"row": row, "name": where.get("streetName"), "orientation": where.get("baysAngle")}
        start, end = (start, end) if is_measured else (0, 1)
        sides[side].append(_Feature(start, end, shape, curblr_regulations(feature, manifest, day), facts))
    for features in sides.values():
        yield from _pieces(features, settings)


def _pieces(features: list[_Feature], settings: RuleSettings) -> Iterator[Record]:
    """Features on one side of a street may overlap. So cut them wherever the terms change."""

    def under(piece: tuple[float, float]) -> tuple[int, Record] | None:
        over = [at for at, each in enumerate(features) if each.start <= piece[0] and piece[1] <= each.end]
        return (over[0], terms_under((rule for at in over for rule in features[at].rules), settings)) if over else None

    ends = sorted({end for each in features for end in (each.start, each.end)})
    for found, run in groupby((piece for piece in pairwise(ends) if piece[1] - piece[0] >= _SHORTEST), under):
        if found is not None:
            (start, end, shape, _, facts), metres = features[found[0]], np.ravel(list(run))[[0, -1]]
            low, high = (metres - start) / (end - start)
            piece = shape if (low, high) == (0, 1) else substring(shape, low, high, normalized=True)
            yield found[1] | facts | {"geometry": piece}


def _cds(table: Table, settings: RuleSettings) -> Iterator[Record]:
    day, document = date.fromisoformat(settings.date), table.document if isinstance(table.document, dict) else {}
    listed = (document.get("data") or document).get("policies") or document.get("policies") or _policies_beside(table)
    policies = {each["curb_policy_id"]: cds_regulations(each, document.get("currency", ""), day) for each in listed}
    cells = {header: table.column(at).text() for at, header in enumerate(table.headers)}
    for at, shape in enumerate(table.shapes if table.shapes is not None else [None] * len(table)):
        zone: dict[str, Any] = {header: texts[at] for header, texts in cells.items()}
        if missing := [each for each in json.loads(zone["curb_policy_ids"] or "[]") if each not in policies]:
            raise table.error(
                at,
                f"the policy {missing[0]!r} is not in the file. Save the reply of /curbs/policies beside it as "
                "policies.json.",
            )
        terms = terms_under(
            (rule for each in json.loads(zone["curb_policy_ids"] or "[]") for rule in policies[each]), settings
        )
        is_retired = (
            bool(zone.get("end_date")) and float(zone["end_date"]) / 86_400_000 <= (day - date(1970, 1, 1)).days
        )
        yield terms | {
            "row": table.rows[at],
            "geometry": shape,
            "name": zone.get("name") or zone.get("street_name"),
            "capacity": zone.get("num_spaces"),
            "orientation": zone.get("parking_angle"),
            "status": "retired" * is_retired,
        }


def _policies_beside(table: Table) -> list[Record]:
    file = table.path and table.path.with_name("policies.json")
    if not (file and file.is_file()):
        return []
    content = json.loads(file.read_bytes())
    return list(content if isinstance(content, list) else (content.get("data") or content)["policies"])
