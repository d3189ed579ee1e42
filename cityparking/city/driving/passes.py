"""Where cars pass each slot: at the kerb on their own side of the road, or at a car park's entrance."""

from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.data import CityData
from cityparking.city.driving.arcs import Arcs, arcs_of
from cityparking.city.walking.ways import MOTORWAYS, STREETS
from cityparking.geo.geometry import cross, nearest_within, unit
from cityparking.model.roads import Roads
from cityparking.settings.city import DrivingSettings
from cityparking.support.arrays import Bools, Floats, Ints, starts_of
from cityparking.support.errors import CityParkingError

_ON_THE_CENTRE_LINE = 0.5  # metres: of a slot that is drawn there, the side is not known


@dataclass(frozen=True, eq=False)
class Driving:
    """A city's roads, with a row for each of its places. Calling it lays them out for the search."""

    roads: gpd.GeoDataFrame
    entrances: gpd.GeoDataFrame
    streets: gpd.GeoDataFrame
    places: gpd.GeoDataFrame
    settings: DrivingSettings

    @cached_property
    def arcs(self) -> Arcs:
        """The roads that cars can reach, and the turns between them."""
        return arcs_of(self.roads)

    @cached_property
    def keeps_left(self) -> Bools:
        """Array over roads."""
        side, mapped = self.settings.side, self.roads["keeps_left"].to_numpy(np.bool_)
        return mapped if side == "auto" else np.full(len(mapped), side == "left")

    @cached_property
    def passes(self) -> pd.DataFrame:
        """A row each time that a `road` passes a `place`, with the `share` of its length that lies before."""
        is_kerb = (self.places["kind"] == "kerb").to_numpy()
        at_kerbs = self._at_kerbs(np.flatnonzero(is_kerb))
        is_on_a_street = self.streets["highway"].isin(STREETS).to_numpy()[self.places["edge"]]
        is_aside = ~(is_kerb & is_on_a_street)
        at_kerbs = at_kerbs[at_kerbs["road"].isin(self.arcs.road)]
        is_aside[at_kerbs["place"]] = False
        passes = pd.concat(
            [at_kerbs.assign(is_at_kerb=True), self._at_entrances(np.flatnonzero(is_aside)).assign(is_at_kerb=False)]
        )
        return (
            passes[passes["road"].isin(self.arcs.road)]
            .sort_values(["road", "share", "place"])
            .drop_duplicates(["road", "place"])
        )

    @cached_property
    def is_reachable(self) -> Bools:
        """Array over places."""
        return np.isin(np.arange(len(self.places)), self.passes["place"])

    def __call__(self) -> Roads:
        """Give the arrays that the search reads."""
        arcs, roads, settings = self.arcs, self.roads, self.settings
        passes = pd.DataFrame({"road": arcs.road}).reset_index(names="arc").merge(self.passes, on="road")
        passes = passes.sort_values(["arc", "share", "place"])
        has_kerb = np.isin(arcs.road, passes.loc[passes["is_at_kerb"], "road"])
        speed = np.minimum(
            roads["speed"].to_numpy()[arcs.road], np.where(has_kerb, settings.search_speed, settings.passing_speed)
        )
        metres = roads["length"].to_numpy(np.float64)[arcs.road]
        hours = np.maximum(metres, 1.0) / 1000 / speed
        turns_round = arcs.road[arcs.next] == np.repeat(roads["back"].to_numpy()[arcs.road], np.diff(arcs.first_next))
        return Roads(
            road=arcs.road,
            metres=metres,
            hours=hours,
            first_next=arcs.first_next,
            next=arcs.next,
            turn_hours=turns_round * settings.turning_round / 3600,
            first_pass=starts_of(np.bincount(passes["arc"], minlength=len(hours))),
            pass_place=passes["place"].to_numpy(np.int64, copy=True),
            pass_hours=passes["share"].to_numpy() * hours[passes["arc"]],
            approach=settings.approach,
            search_minute=settings.search_minute,
            longest_search=settings.longest_search / 60,
        )

    def _at_kerbs(self, place: Ints) -> pd.DataFrame:
        """A kerb slot lies on the road that covers its position along the stretch."""
        roads, places = self.roads, self.places.iloc[place]
        street = self.streets.iloc[places["edge"]]
        slots = pd.DataFrame(
            {
                "place": place,
                "stretch": street["stretch"].to_numpy(),
                "at": street["position"].to_numpy() + places["offset"].to_numpy(),
            }
        )
        spans = pd.DataFrame(
            {"road": np.arange(len(roads)), "stretch": roads["stretch"], "low": roads[["start", "end"]].min(axis=1)}
        )
        found = pd.merge_asof(
            slots.assign(at=slots["at"] + 1e-6).sort_values("at"),
            spans.sort_values("low", kind="stable"),
            left_on="at",
            right_on="low",
            by="stretch",
        ).dropna()
        place, road, at = found["place"].to_numpy(np.int64), found["road"].to_numpy(np.int64), found["at"].to_numpy()
        start, end = roads["start"].to_numpy()[road], roads["end"].to_numpy()[road]
        covers = at <= np.maximum(start, end) + 1e-3
        share = np.clip((at - start) / np.where(end == start, 1, end - start), 0, 1)
        place, road, share = place[covers], road[covers], share[covers]
        to_own_side = self._metres_to_the_left(place, road, share) * np.where(self.keeps_left[road], 1, -1)
        back = roads["back"].to_numpy()[road]
        onward, backward = (
            (back < 0) | (to_own_side > -_ON_THE_CENTRE_LINE),
            (back >= 0) & (to_own_side < _ON_THE_CENTRE_LINE),
        )
        return pd.concat([_rows(place, road, share)[onward], _rows(place, back, 1 - share)[backward]])

    def _metres_to_the_left(self, place: Ints, road: Ints, share: Floats) -> Floats:
        xy, owner = shapely.get_coordinates(self.roads.geometry.to_numpy(), return_index=True)
        along = np.append(0.0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
        first, last = np.searchsorted(owner, road), np.searchsorted(owner, road, "right") - 1
        vertex = np.clip(
            np.searchsorted(along, along[first] + share * (along[last] - along[first])) - 1, first, last - 1
        )
        points = shapely.get_coordinates(self.places.geometry.to_numpy()[place])
        return cross(unit(xy[vertex + 1] - xy[vertex]), points - xy[vertex])

    def _at_entrances(self, place: Ints) -> pd.DataFrame:
        """Whatever is not at a road's kerb is entered from the nearest road, in either direction."""
        names = ["osm_type", "osm_id"]
        doors = (
            pd.DataFrame(self.places.iloc[place][names])
            .assign(place=place)
            .merge(pd.DataFrame(self.entrances), how="left", on=names)
        )
        place = doors["place"].to_numpy(np.int64)
        points = np.where(
            doors["geometry"].isna(), self.places.geometry.to_numpy()[place], doors["geometry"].to_numpy()
        )
        usable = np.unique(self.arcs.road)
        usable = usable[((self.roads["stretch"] >= 0) & ~self.roads["highway"].isin(MOTORWAYS)).to_numpy()[usable]]
        shapes = self.roads.geometry.to_numpy()
        door, nearest = nearest_within(points, shapely.STRtree(shapes[usable]), self.settings.farthest_entrance)
        road, back = usable[nearest], self.roads["back"].to_numpy()[usable[nearest]]
        share = np.nan_to_num(shapely.line_locate_point(shapes[road], points[door], normalized=True))
        return pd.concat([_rows(place[door], road, share), _rows(place[door], back, 1 - share)[back >= 0]])


def driving_in(data: CityData) -> Driving | None:
    """Give a city's driving network, if it has one."""
    if data.roads is None:
        return None
    settings = DrivingSettings(**data.settings.get("driving", {}))
    return Driving(data.roads, data.entrances, data.streets, data.slots.drop_duplicates("place"), settings)


def refuse_without_roads() -> NoReturn:
    """Say what a city of the first format lacks."""
    raise CityParkingError(
        "This city was saved by release 1.0.0, without the driving network that cruising needs: one-way streets, turn "
        "restrictions and car park entrances. Build it again from its OSM file, or give every driver the app with "
        "--app-share 1."
    )


def _rows(place: Ints, road: Ints, share: Floats) -> pd.DataFrame:
    return pd.DataFrame({"place": place, "road": road, "share": share})
