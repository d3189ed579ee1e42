"""Reading a plan from its TOML file. Every fault is reported with its line."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cityparking.city.data import USES
from cityparking.city.permits import permit_in_words
from cityparking.city.rule_texts import minutes_of
from cityparking.city.selection import names_a_file
from cityparking.experiments.changes.plan import Building, Change, Plan, checked_cost, checked_growth, checked_limit
from cityparking.support.arrays import Bools
from cityparking.support.atomic import PathLike
from cityparking.support.checks import amount, whole
from cityparking.support.errors import CityParkingError, refuse_newer, unknown
from cityparking.support.limits import MOST_SLOTS
from cityparking.support.text import clean, shown
from cityparking.support.text_files import read_toml, toml_lines
from cityparking.tables.headers import keyword
from cityparking.tables.sources import Source

PLAN_VERSION = 1
_REMEDY = 'A plan has version = 1, and then for each change a line [[change]] with keys such as where = "kerbs".'
_BY_THE_CLOCK = {"close", "price", "fee", "time_limit", "permit_only"}
_Checks = Mapping[str, Callable[[str, Any], Any]]


def is_a_plan(given: object) -> bool:
    """Tell a plan from a tariff."""
    return isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".toml"


def read_plan(path: PathLike) -> Plan:
    """Read and check a plan. Files that it names are looked for beside it."""
    if not isinstance(path, str | os.PathLike):
        raise CityParkingError(f"plan is a {type(path).__name__}: give the path of a TOML file.")
    return _PlanFile(Path(path).expanduser()).plan()


class _PlanFile:
    def __init__(self, file: Path) -> None:
        self._file, self._content, self._lines = file, read_toml(file, "plan", _REMEDY), toml_lines(file)

    def plan(self) -> Plan:
        with self._blaming("version"):
            if "version" not in self._content:
                raise CityParkingError(f"the plan states no version. Make its first line: version = {PLAN_VERSION}")
            refuse_newer("the plan", whole("version", self._content["version"], least=1), PLAN_VERSION)
        checks: _Checks = {"version": _as_given, "name": _text, "tariff": self._path, "fixed": self._where}
        checks = {
            **checks,
            "growth": _by(checked_growth),
            "cost_per_year": _by(checked_cost),
            "exempt_residents": _yes_or_no,
        }
        given = self._checked(self._content, {**checks, **dict.fromkeys(("change", "new_slots", "building"), _tables)})
        del given["version"]
        changes = tuple(self._change(*each) for each in enumerate(given.pop("change", ())))
        new_slots = tuple(self._new_slots(*each) for each in enumerate(given.pop("new_slots", ())))
        buildings = tuple(self._building(*each) for each in enumerate(given.pop("building", ())))
        given["name"] = given.get("name") or clean(self._file.stem)
        return Plan(**given, changes=changes, new_slots=new_slots, buildings=buildings)

    def _change(self, number: int, table: dict[str, Any]) -> Change:
        checks: _Checks = {
            "where": self._where,
            "hours": _hours,
            "close": _yes_or_no,
            "price": _prices,
            "bands": _bands,
        }
        checks = {**checks, "paid_hours": _paid_hours, "time_limit": _by(checked_limit)}
        checks = {**checks, **dict.fromkeys(("fee", "free_minutes", "step_minutes"), _number), "day_cap": _cap}
        checks = {**checks, "permit": _permit, "permit_only": _yes_or_no, "permit_fee": _number}
        given = self._checked(table, checks, "change", number)
        with self._blaming(None, "change", number):
            if "where" not in given:
                raise CityParkingError('this change does not say where. Add a line such as where = "kerbs".')
            if not given.keys() - {"where", "hours"}:
                raise CityParkingError("this change changes nothing. Add a line such as price = 2 or close = true.")
            if {"price", "bands"} <= given.keys():
                raise CityParkingError("this change has both a price and bands of prices. Keep one.")
            if given.get("permit") == "" and (given.get("permit_only") or given.get("permit_fee")):
                raise CityParkingError('this change ends a permit, and yet needs one. Name a zone, as in permit = "A".')
            if {"close", "permit_only"} <= given.keys():
                raise CityParkingError("this change has both close and permit_only. Give each a change of its own.")
            if "hours" in given and ("bands" in given or not given.keys() & _BY_THE_CLOCK):
                raise CityParkingError(
                    "hours says when a price, fee, time_limit, permit_only or close holds. Give one, or drop it."
                )
        return Change(**given, called=f"{self._place_of('where', 'change', number)}: where")

    def _new_slots(self, number: int, table: dict[str, Any]) -> tuple[Source, str]:
        checks: _Checks = {"file": self._path, "at": _point, "name": _text, "price": _number}
        given = self._checked(
            table, {**checks, "capacity": partial(whole, least=1, most=MOST_SLOTS)}, "new_slots", number
        )
        called = f"{self._place_of(None, 'new_slots', number)}: "
        if given.keys() == {"file"}:
            return given["file"], called
        if "file" in given or not {"at", "capacity"} <= given.keys():
            raise CityParkingError(f"{called}give either a file of slots, or a car park's at and capacity.")
        latitude, longitude = given.pop("at")
        unit = {"per": "hour"} if "price" in given else {}
        return pd.DataFrame([given | unit | {"lat": latitude, "lon": longitude, "kind": "lot"}]), called

    def _building(self, number: int, table: dict[str, Any]) -> Building:
        checks: _Checks = {"at": _point, "use": _use, "floor_area": _number, "name": _text, "cars": _number}
        given = self._checked(table, {**checks, "own_slots": partial(whole, most=MOST_SLOTS)}, "building", number)
        called = f"{self._place_of(None, 'building', number)}: "
        if missing := [key for key in ("at", "use", "floor_area") if key not in given]:
            raise CityParkingError(f"{called}this building lacks {' and '.join(missing)}. Add a line for each.")
        given["name"] = given.get("name") or f"New building {number + 1}"
        return Building(**given, called=called)

    def _checked(self, table: dict[str, Any], checks: _Checks, *within: Any) -> dict[str, Any]:
        checked = {}
        for key, value in table.items():
            with self._blaming(key, *within):
                if key not in checks:
                    raise unknown("key", clean(key), checks)
                checked[key] = checks[key](key, value)
        return checked

    def _path(self, key: str, given: Any) -> Path:
        if not (path := self._file.parent / Path(_text(key, given)).expanduser()).exists():
            raise CityParkingError(
                f"{key} is {shown(given)}, but there is no such file beside the plan. Check its name."
            )
        return path

    def _where(self, key: str, given: Any) -> list[str | Path]:
        parts = [_text(key, each) for each in (given if isinstance(given, list) and given else [given])]
        return [self._path(key, part) if names_a_file(part, self._file.parent) else part for part in parts]

    @contextmanager
    def _blaming(self, key: str | None, *within: Any) -> Iterator[None]:
        try:
            yield
        except CityParkingError as error:
            raise CityParkingError(f"{self._place_of(key, *within)}: {error}") from None

    def _place_of(self, key: str | None, table: str | None = None, number: int = 0) -> str:
        """Name the line of a key in one of the tables of a name, or else that of the table."""

        def lines_with(pattern: str, first: int = 0) -> list[int]:
            return [at for at in range(first, len(self._lines)) if re.search(pattern, self._lines[at].split("#")[0])]

        headers = lines_with(rf"^\s*\[\[\s*{table}\s*\]\]") if table else []
        first = headers[number] if number < len(headers) else 0
        named = lines_with(rf"""(^|[\[{{,])\s*["']?{re.escape(key)}["']?\s*[=.\]]""", first) if key else []
        return f"{self._file.name}, line {[*named, first][0] + 1}"


def _as_given(_key: str, given: Any) -> Any:
    return given


def _by(check: Callable[[float], float]) -> Callable[[str, Any], float]:
    return lambda key, given: check(_typed(key, given, int | float, "a number without quotes"))


def _typed(key: str, given: Any, kind: Any, wanted: str) -> Any:
    if not isinstance(given, kind) or (isinstance(given, bool) and kind is not bool):
        raise CityParkingError(f"{key} is {shown(given)}: give {wanted}.")
    return given


def _text(key: str, given: Any) -> str:
    return clean(_typed(key, given, str, "text in quotes"))


def _yes_or_no(key: str, given: Any) -> bool:
    return bool(_typed(key, given, bool, "true or false, without quotes"))


def _number(key: str, given: Any) -> float:
    return amount(key, _typed(key, given, int | float, "a number without quotes"))


def _permit(key: str, given: Any) -> str:
    return permit_in_words(_typed(key, given, str, 'the name of a zone in quotes, such as "A", or "none"'))


def _use(key: str, given: Any) -> str:
    if (use := keyword(_text(key, given))) not in USES:
        raise unknown(key, use, USES)
    return use


def _cap(key: str, given: Any) -> float:
    return np.inf if given == np.inf else _number(key, given)


def _tables(key: str, given: Any) -> list[dict[str, Any]]:
    if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
        raise CityParkingError(f"{key} needs two pairs of brackets: begin each with the line [[{key}]].")
    return given


def _prices(key: str, given: Any) -> tuple[float, ...]:
    return tuple(_number(key, each) for each in (given if isinstance(given, list) and given else [given]))


def _paid_hours(key: str, given: Any) -> Bools:
    try:
        return minutes_of(_text(key, given).replace("–", "-") or "?")
    except ValueError:
        raise CityParkingError(f'{key} is {shown(given)}: give clock times, such as "09:00-18:00".') from None


def _hours(key: str, given: Any) -> Bools:
    if not (minutes := _paid_hours(key, given)).any():
        raise CityParkingError(f"{key} is {shown(given)}, so the change would never hold: give clock times.")
    return minutes


def _bands(key: str, given: Any) -> tuple[tuple[float, float], ...]:
    wanted = 'a price from each time of day, as in { "00:00" = 0, "09:00" = 2 }'
    starts = {time: re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", time) for time in _typed(key, given, dict, wanted)}
    bands = sorted((int(at[1]) + int(at[2]) / 60, _number(key, given[time])) for time, at in starts.items() if at)
    if not bands or len(dict(bands)) < len(given):
        raise CityParkingError(f"{key} has the times {shown(', '.join(given))}: give {wanted}.")
    return tuple(bands if bands[0][0] == 0 else [(0.0, bands[-1][1]), *bands])


def _point(key: str, given: Any) -> tuple[float, float]:
    wanted = "latitude and longitude, as in [60.17, 24.94]"
    if len(_typed(key, given, list, wanted)) != 2:
        raise CityParkingError(f"{key} is {shown(given)}: give {wanted}.")
    return _typed(key, given[0], int | float, wanted), _typed(key, given[1], int | float, wanted)
