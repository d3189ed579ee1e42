"""Putting a user's own slots and goals into a city."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.data import USES, CityData
from cityparking.city.findings import ABOUT_GOALS, ABOUT_SLOTS, Findings, UserRows
from cityparking.city.goals.goal_table import goal_table
from cityparking.city.goals.weights import draw_per_square_metre
from cityparking.city.rule_texts import RULE_COLUMNS
from cityparking.city.supply.signs import kept_for_holders, open_at_the_hour
from cityparking.city.supply.slot_table import place_table, slot_table
from cityparking.city.walking.anchors import NO_LINK, Anchorer
from cityparking.geo.geometry import nearest_within
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Floats
from cityparking.support.errors import CityParkingError
from cityparking.support.text import first_few

# A user's door this close to an outline belongs to that building.
_AT_THE_BUILDING = 2.0
_ANY_FLOOR_AREA = 100.0  # m²
_ROWS_LISTED = 10


@dataclass(frozen=True, kw_only=True)
class OwnData:
    """The arguments of `load_city` that name a user's files, and say how to read them."""

    slots: Any
    add_slots: Any
    goals: Any
    capacities: Any
    columns: Mapping[str, str] | None
    crs: Any
    encoding: str | None
    where: Sequence[str] | None
    fill: Mapping[str, object] | None

    def __post_init__(self) -> None:
        options = [
            name
            for name in ("columns", "crs", "encoding", "where", "fill")
            if getattr(self, name) not in (None, {}, [], ())
        ]
        if self.capacities is not None and self.slots is not None:
            raise CityParkingError("capacities corrects the map's car parks, which slots replaces: give one of them.")
        if options and not self.given:
            raise CityParkingError(f"{options[0]} describes a file of slots or goals, but none was given.")

    @property
    def given(self) -> bool:
        """Whether there is any file."""
        return any(source is not None for source in (self.slots, self.add_slots, self.goals, self.capacities))


def with_own_data(data: CityData, own: OwnData, settings: Settings) -> CityData:
    """Replace or add to the slots, and replace the goals. Users' rows keep their order, after any that stay."""
    if not own.given:
        return data
    from cityparking.city.own.capacities import with_capacities
    from cityparking.city.own.goals import read_goals
    from cityparking.city.own.slots import read_slots

    findings = Findings(list(data.left_out), list(data.notes), list(data.cautions))
    anchorer = Anchorer(data.streets, data.areas, settings.walking.longest_scrap)
    has_slots, has_goals = own.slots is not None or own.add_slots is not None, own.goals is not None

    def anchored(
        read: Callable[..., UserRows], source: Any, what: str, not_its_columns: tuple[str, ...]
    ) -> pd.DataFrame:
        columns = {key: name for key, name in (own.columns or {}).items() if key not in not_its_columns}
        near = data.streets.geometry
        rows = read(
            source,
            columns=columns,
            crs=own.crs,
            encoding=own.encoding,
            near=near,
            settings=settings,
            where=own.where or (),
            fill=own.fill,
        )
        findings.left_out += rows.left_out
        findings.notes += rows.notes
        findings.cautions += rows.cautions
        return _anchored(rows.frame, what, anchorer, settings, findings)

    slots, goals, permit_slots = data.slots, data.goals, data.permit_slots
    if own.capacities is not None:
        slots = slot_table(with_capacities(slots, own.capacities, own.encoding, findings), data.streets)
    if own.slots is not None:
        findings.forget(ABOUT_SLOTS)
        findings.leave_out("slots", len(slots), "replaced by the user's")
    if has_goals:
        findings.forget(ABOUT_GOALS)
        findings.leave_out("goals", len(goals), "replaced by the user's")
        rows = anchored(
            read_goals,
            own.goals,
            "goals",
            ("capacity", "price", "per", "rates", "kind", "status", "orientation", *RULE_COLUMNS) if has_slots else (),
        )
        goals = _goals(rows, data.buildings, settings, findings)
    if has_slots:
        places = [place_table(slots)] if own.slots is None else []
        theirs = [place_table(permit_slots)] if own.slots is None and permit_slots is not None else []
        for source in (own.slots, own.add_slots):
            if source is not None:
                rows = anchored(
                    read_slots, source, "slots", ("use", "floor_area", "weight", "value") if has_goals else ()
                ).assign(source="user")
                places.append(open_at_the_hour(rows, settings.rules, findings, "user's slots"))
                theirs.append(kept_for_holders(rows, settings.rules))
        slots = slot_table(pd.concat(places), data.streets)
        permit_slots = slot_table(pd.concat(theirs), data.streets) if any(map(len, theirs)) else None
    return replace(data, slots=slots, goals=goals, permit_slots=permit_slots, **vars(findings))


def _anchored(
    frame: gpd.GeoDataFrame, what: str, anchorer: Anchorer, settings: Settings, findings: Findings
) -> pd.DataFrame:
    points = frame.geometry.to_numpy()
    rows = pd.DataFrame(frame.drop(columns=frame.geometry.name)).reset_index(drop=True)
    longest = max(settings.walking.longest_link, settings.user_files.farthest_from_street)
    roadside = np.where(rows["kind"] == "kerb", settings.kerbs.roadside, 0.0) if "kind" in rows else None
    rows = rows.assign(shape=points, osm_id=0, osm_type="").join(anchorer.anchor(points, longest, roadside=roadside))
    lost = rows[rows["edge"] < 0]
    if len(lost) == len(rows):
        raise CityParkingError(f"The given {what} have {NO_LINK.format(longest)}. Check that they are for this city.")
    if len(lost):
        listed = first_few(lost["row"].unique().tolist(), _ROWS_LISTED)
        count = int(lost["capacity"].sum()) if "capacity" in lost else len(lost)
        reason = f"{NO_LINK.format(longest)}: rows {listed}"
        findings.leave_out(f"user's {what}", count, reason)
        findings.cautions.append(f"{count:,} of the given {what} were left out, with {reason}.")
    return rows[rows["edge"] >= 0]


def _goals(rows: pd.DataFrame, buildings: gpd.GeoDataFrame, settings: Settings, findings: Findings) -> gpd.GeoDataFrame:
    weight, modelled = rows["weight"].to_numpy(np.float64), np.full(len(rows), np.nan)
    if np.isnan(weight).all():
        weight = modelled = _by_floor_area(rows, settings)
    elif np.isnan(weight).any():
        weight = np.nan_to_num(weight, nan=np.nanmedian(weight))
        findings.notes.append(
            f"Goals without a weight take the median of the others, {np.nanmedian(rows['weight']):g}."
        )
    building = np.full(len(rows), -1)
    door, nearest = nearest_within(
        rows["shape"].to_numpy(), shapely.STRtree(buildings.geometry.to_numpy()), _AT_THE_BUILDING
    )
    building[door] = nearest
    return goal_table(rows.assign(weight=weight, modelled_weight=modelled, building=building), buildings.crs)


def _by_floor_area(rows: pd.DataFrame, settings: Settings) -> Floats:
    """Weigh goals as the map's buildings are weighed. One without a floor area takes the median of the others."""
    area = rows["floor_area"]
    area = area.fillna(area.median() if area.notna().any() else _ANY_FLOOR_AREA)
    return np.asarray(area * draw_per_square_metre(settings.draw)[pd.Index(USES).get_indexer(rows["use"])])
