"""What must hold in a saved city. Anyone can edit one in QGIS, and compiled code trusts its numbers."""

from collections.abc import Callable

import geopandas as gpd
import numpy as np

from cityparking.city.data import KINDS, SOURCES, USES, CityData
from cityparking.city.driving.arcs import routes_in
from cityparking.city.rates import rates_from
from cityparking.city.rule_texts import RULE_COLUMNS, limits_of, minutes_of
from cityparking.model.prices import PRICE_UNITS
from cityparking.support.arrays import Bools, Floats, first_true
from cityparking.support.checks import LARGEST_AMOUNT

_LONGEST_METRES = 1e6
_SLACK_METRES = 0.01


class InconsistentError(Exception):
    """The city's tables contradict each other. The message is a sentence that says where."""


def check_city(data: CityData) -> None:
    """Raise an `InconsistentError` for the first value that no city can have."""
    streets, slots, goals = (_Checked(name, getattr(data, name)) for name in ("streets", "slots", "goals"))
    for end in ("u", "v"):
        streets.numbers(end, most=2 * len(data.streets) - 1, whole=True)
    length = streets.numbers("length", most=_LONGEST_METRES)
    theirs = [] if data.permit_slots is None else [_Checked("permit_slots", data.permit_slots)]
    for points in (slots, goals, *theirs):
        edge = points.numbers("edge", most=len(length) - 1, whole=True).astype(np.int64)
        offset = points.numbers("offset", least=-_SLACK_METRES, most=_LONGEST_METRES)
        points.require("offset", offset <= length[edge] + _SLACK_METRES, "at most the length of its street")
        points.numbers("link", most=_LONGEST_METRES)
    for each in (slots, *theirs):
        _check_slots(each)
    if data.roads is not None:
        _check_roads(_Checked("roads", data.roads))
    goals.words("use", USES)
    goals.numbers("weight")
    for column in ("modelled_weight", "value", "home_area", "own_slots"):
        goals.numbers(column, optional=True)
    goals.numbers("building", least=-1, most=len(data.buildings) - 1, whole=True)
    facts = ((data.name, str), (data.notes, list), (data.cautions, list), (data.left_out, list), (data.settings, dict))
    if not all(isinstance(fact, kind) for fact, kind in facts) or not (
        all(isinstance(note, str) for note in [*data.notes, *data.cautions])
        and all(isinstance(row, dict) and {"what", "count", "reason"} <= row.keys() for row in data.left_out)
    ):
        raise InconsistentError("its name, notes or settings, in the table cityparking, have the wrong form.")


class _Checked:
    def __init__(self, name: str, frame: gpd.GeoDataFrame) -> None:
        self.name, self.frame = name, frame

    def require(self, column: str, valid: Bools, rule: str) -> None:
        if (row := first_true(~valid)) is not None:
            value = self.frame[column].iloc[[row]].tolist()[0]
            raise InconsistentError(f"{column} is {value!r} in {self.name} feature {row + 1}, and must be {rule}.")

    def numbers(
        self,
        column: str,
        *,
        least: float = 0,
        most: float = LARGEST_AMOUNT,
        whole: bool = False,
        optional: bool = False,
    ) -> Floats:
        values: Floats = self.frame[column].to_numpy(np.float64)
        valid = (values >= least) & (values <= most) & ((values == np.floor(values)) | (not whole))
        rule = f"{'a whole' if whole else 'a'} number from {least:,.0f} to {most:,.0f}"
        if optional:
            rule += ", or empty"
        self.require(column, valid | (np.isnan(values) & optional), rule)
        return values

    def readable(self, column: str, read: Callable[[str], object], rule: str) -> None:
        for text in self.frame[column].unique():
            try:
                read(text)
            except ValueError:
                self.require(column, (self.frame[column] != text).to_numpy(), rule)

    def words(self, column: str, known: tuple[str, ...]) -> None:
        self.require(column, self.frame[column].isin(known).to_numpy(), f"one of {', '.join(known)}")


def _check_roads(roads: _Checked) -> None:
    for end in ("u", "v"):
        roads.numbers(end, most=2 * len(roads.frame) - 1, whole=True)
    for column in ("length", "start", "end"):
        roads.numbers(column, most=_LONGEST_METRES)
    roads.numbers("speed", least=1)
    roads.numbers("back", least=-1, most=len(roads.frame) - 1, whole=True)

    def read_bans(text: str) -> None:
        if not all(0 <= road < len(roads.frame) for route in routes_in(text) for road in route):
            raise ValueError(text)

    roads.readable("banned", read_bans, "rows of roads, counted from 0, such as 12,40>41, or empty")


def _check_slots(slots: _Checked) -> None:
    slots.words("kind", KINDS)
    slots.words("source", SOURCES)
    slots.numbers("price", optional=True)
    slots.require("per", slots.frame["per"].fillna("").isin(["", *PRICE_UNITS]).to_numpy(), "hour, visit or empty")
    slots.readable("rates", lambda text: text and rates_from(text), "such as 2/h; free 30 min; cap 10, or empty")
    for column in ("closed", "permit_only"):
        slots.readable(column, minutes_of, "clock times such as 07:00-09:00,15:00-18:00, or empty")
    slots.readable("paid_hours", minutes_of, "clock times such as 09:00-18:00, none, or empty")
    slots.readable("time_limit", limits_of, "such as 120 min, or 30 min @ 09:00-18:00, or empty")
    slots.numbers("block", whole=True)
    slots.numbers("position", least=-_LONGEST_METRES, most=_LONGEST_METRES)
    step = np.diff(slots.numbers("place", whole=True), prepend=-1)
    slots.require("place", (step == 0) | (step == 1), "the same as in the feature before, or one more")
    for column in ("edge", "offset", "link", "block", "rates", *RULE_COLUMNS):
        changes = (slots.frame[column] != slots.frame[column].shift()).to_numpy()
        slots.require(column, (step == 1) | ~changes, "the same for all the slots of one place")
