"""The mechanisms of a study, with their settings swept."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from cityparking.experiments.studies import entries
from cityparking.experiments.studies.cities import beside
from cityparking.experiments.studies.own_code import OwnCode, importable, own_code
from cityparking.mechanisms import catalogue
from cityparking.mechanisms.contract import needs_of
from cityparking.support.errors import CityParkingError


@dataclass(frozen=True, kw_only=True)
class MechanismEntry:
    """One mechanism with one choice of settings.

    Attributes:
        name: What tables call it: its name, with the settings as the study gives them.
        family: Its name in the catalogue, or `module:Class`.
        tariff: The file of prices that `posted` was given, which is read for each city.
    """

    name: str
    needs: str
    family: str
    settings: dict[str, Any]
    tariff: Path | None
    code: OwnCode


def mechanism_entries(table: dict[str, Any], folder: Path) -> list[MechanismEntry]:
    """Give an entry for each combination of a table's settings."""
    if "name" not in table:
        raise CityParkingError(f'A mechanism with {", ".join(table) or "no keys"} has no name: add name = "…".')
    given = dict(table)
    name = entries.text("A mechanism's name", given.pop("name"))
    if name in catalogue.GROUPS and not given:
        return [entry for each in catalogue.GROUPS[name] for entry in mechanism_entries({"name": each}, folder)]
    family, written = catalogue.parse_name(name)
    with entries.within(f"mechanism {family}"):
        files = entries.several("files", given.pop("files"), entries.text) if "files" in given else []
        code = own_code(family, files, folder)
        choices = {key: [value] for key, value in written.items()}
        choices |= {key: entries.several(key, value, _setting) for key, value in given.items()}
        with importable(code.files):
            return [
                _entry(family, dict(zip(choices, values, strict=True)), code, folder)
                for values in product(*choices.values())
            ]


def _setting(name: str, value: Any) -> Any:
    """Check one value of a setting. A list inside the swept list is one value."""
    if isinstance(value, list):
        return tuple(_setting(name, each) for each in value)
    if not isinstance(value, bool | int | float | str):
        raise CityParkingError(f"{name} is {value!r}: give a number, text, true or false, or a list of them to sweep.")
    return value


def _entry(family: str, settings: dict[str, Any], code: OwnCode, folder: Path) -> MechanismEntry:
    try:
        mechanism = catalogue.mechanism(family, **settings)
    except CityParkingError:
        raise
    except Exception as error:
        raise CityParkingError(f"It cannot be built with {settings}: {type(error).__name__}: {error}") from error
    written = ", ".join(f"{key}={value!r}" for key, value in settings.items())
    tariff = settings.get("tariff") if family == "posted" else None
    return MechanismEntry(
        name=f"{mechanism.name}({written})" if written else mechanism.name,
        needs=needs_of(mechanism),
        family=family,
        settings=settings,
        tariff=beside(folder, tariff) if isinstance(tariff, str) else None,
        code=code,
    )
