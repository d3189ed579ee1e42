"""Every constant of a city, settable from Python or from one TOML file."""

import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import Field, asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, get_type_hints

from cityparking.settings.city import (
    AccessSettings,
    CarParkSettings,
    DrawSettings,
    DrivingSettings,
    GoalSettings,
    GuessSettings,
    KerbSettings,
    RuleSettings,
    UserFileSettings,
    WalkingSettings,
)
from cityparking.settings.demand import DemandSettings, demand_defaults
from cityparking.settings.download import DownloadSettings
from cityparking.support.atomic import PathLike
from cityparking.support.checks import LARGEST_AMOUNT
from cityparking.support.errors import CityParkingError, unknown
from cityparking.support.money import DefaultMoney
from cityparking.support.text_files import read_toml


@dataclass(frozen=True, init=False)
class Settings:
    """The constants that a city is built with, in sections; docs/supply.md lists them.

    Name only what differs from the defaults: `Settings(kerbs={"parallel": 6.0}, guess={"enabled": False})`.
    """

    kerbs: KerbSettings
    guess: GuessSettings
    car_parks: CarParkSettings
    access: AccessSettings
    rules: RuleSettings
    walking: WalkingSettings
    driving: DrivingSettings
    goals: GoalSettings
    draw: DrawSettings
    user_files: UserFileSettings
    download: DownloadSettings
    demand: DemandSettings

    def __init__(self, **sections: Any) -> None:
        defaults = {name: section() for name, section in get_type_hints(Settings).items()}
        for name in sections:
            if name not in defaults:
                raise _misplaced(name, defaults)
        money_scale = _section("demand", defaults["demand"], sections.get("demand", {})).money_scale
        for name, default in (defaults | {"demand": demand_defaults(money_scale)}).items():
            object.__setattr__(self, name, _section(name, default, sections.get(name, {})))
        if self.car_parks.small_area > self.car_parks.large_area:
            raise CityParkingError(
                f"car_parks.small_area is {self.car_parks.small_area:g}: "
                f"give at most car_parks.large_area, which is {self.car_parks.large_area:g}."
            )


SettingsLike = Settings | Mapping[str, Any] | PathLike | None


def settings_from(given: SettingsLike, base: Mapping[str, Any] | None = None) -> Settings:
    """Check what a user passed as `settings`. Whatever it leaves at its default comes from `base`, if that has it."""
    if isinstance(given, str | os.PathLike):
        file = Path(given).expanduser()
        sections = read_toml(file, "settings", "Write a [section] line, then one `key = value` a line.")
        try:
            return settings_from(sections, base)
        except CityParkingError as error:
            raise CityParkingError(f"In {file}: {error}") from None
    if isinstance(given, Settings):
        given = _chosen_in(given)
    if given is not None and not isinstance(given, Mapping):
        raise CityParkingError(f"settings is {given!r}: give a Settings, a dict of sections or a TOML file's path.")
    merged = _chosen_in(Settings(**base or {}))
    for name, section in (given or {}).items():
        merged[str(name)] = {**merged.get(name, {}), **section} if isinstance(section, Mapping) else section
    return Settings(**merged)


def _chosen_in(settings: Settings) -> dict[str, Any]:
    """Give the settings that differ from their defaults. Money that does not will follow a new `money_scale`."""
    defaults = asdict(Settings())
    defaults["demand"] = asdict(demand_defaults(settings.demand.money_scale)) | {"money_scale": 1.0}
    return {name: dict(section.items() - defaults[name].items()) for name, section in asdict(settings).items()}


def stored_settings(settings: Settings) -> dict[str, dict[str, Any]]:
    """Give what a city keeps, in JSON's types. Servers and folders describe a machine, not a city."""
    return {
        name: {key: list(value) if isinstance(value, tuple) else value for key, value in section.items()}
        for name, section in asdict(settings).items()
        if name != "download"
    }


def _misplaced(name: str, sections: dict[str, Any]) -> CityParkingError:
    homes = [f"[{home}]" for home, section in sections.items() if name in asdict(section)]
    if homes:
        return CityParkingError(f"The setting {name!r} stands outside its section: put it under {' or '.join(homes)}.")
    return unknown("section of settings", name, sections)


def _section(name: str, default: Any, given: Any) -> Any:
    if isinstance(given, type(default)):
        given = {key: value for key, value in asdict(given).items() if not isinstance(value, DefaultMoney)}
    if not isinstance(given, Mapping):
        raise CityParkingError(f"{name} is {given!r}, but it is a section of settings: give it keys with values.")
    known = {setting.name: setting for setting in fields(default)}
    for key in given:
        if key not in known:
            raise unknown(f"setting in [{name}]:", key, known)
    values = {key: _checked(f"{name}.{key}", known[key], value) for key, value in given.items()}
    try:
        return replace(default, **values)
    except CityParkingError as error:
        raise CityParkingError(f"[{name}] {error}") from None


def _checked(name: str, setting: Field[Any], value: Any) -> Any:
    """Hold a value to the type of its default, and to its range if it has one."""
    if isinstance(setting.default, bool):
        if isinstance(value, bool):
            return value
        wanted = "true or false"
    elif isinstance(setting.default, str):
        if isinstance(value, str | os.PathLike):
            return os.fspath(value)
        wanted = "text in quotes"
    elif isinstance(setting.default, tuple):
        if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
            return tuple(value)
        wanted = "a list of texts in quotes"
    else:
        least, most = setting.metadata.get("range", (0, math.inf if setting.default == math.inf else LARGEST_AMOUNT))
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and least <= value <= most:
            return float(value)
        wanted = f"a number from {least:,g} to {most:,.0f}"
    raise CityParkingError(f"{name} is {value!r}: give {wanted}.")
