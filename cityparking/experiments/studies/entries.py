"""Checks of the values in a study file."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError, unknown

_Value = TypeVar("_Value")


@contextmanager
def within(where: str) -> Iterator[None]:
    """Say in which file or entry an error lies."""
    try:
        yield
    except CityParkingError as error:
        raise CityParkingError(f"{where}: {error}") from None


def only_keys(table: Mapping[str, Any], known: Collection[str]) -> None:
    """Refuse a key that is not known."""
    for key in table:
        if key not in known:
            raise unknown("key", key, known)


def several(name: str, given: Any, check: Callable[[str, Any], _Value]) -> list[_Value]:
    """Check one value or a list of them, which must not be empty."""
    if given == []:
        raise CityParkingError(f"{name} is an empty list: give at least one value.")
    return [check(name, each) for each in (given if isinstance(given, list) else [given])]


def once_each(name: str, values: Sequence[_Value], remedy: str = "give it once") -> Sequence[_Value]:
    """Refuse a value that repeats, which would count twice in every mean."""
    seen = set()
    for value in values:
        if value in seen:
            raise CityParkingError(f"{name} holds {value!r} twice: {remedy}.")
        seen.add(value)
    return values


def text(name: str, value: Any) -> str:
    """Check a name or a path."""
    if not isinstance(value, str) or not value.strip():
        raise CityParkingError(f"{name} is {value!r}: give text in quotes.")
    return value


def flag(name: str, value: Any) -> bool:
    """Check a true or false."""
    if not isinstance(value, bool):
        raise CityParkingError(f"{name} is {value!r}: give true or false, without quotes.")
    return value


def positive(name: str, value: Any) -> float:
    """Check a number above 0."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise CityParkingError(f"{name} is {value!r}: give a number above 0, without quotes.")
    return amount(name, value, positive=True)


def share(name: str, value: Any) -> float:
    """Check a number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        raise CityParkingError(f"{name} is {value!r}: give a share from 0 to 1, without quotes.")
    return float(value)


def one_of(known: Collection[str]) -> Callable[[str, Any], Any]:
    """Give the check for one of these words."""

    def check(name: str, value: Any) -> Any:
        if not isinstance(value, str) or value not in known:
            raise unknown(f"value of {name}:", value, known)
        return value

    return check


def table_of(main_key: str) -> Callable[[str, Any], dict[str, Any]]:
    """Give the check for a table, in which a bare text stands for the table with `main_key` alone."""

    def check(name: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, str | dict):
            raise CityParkingError(f"{name} holds {value!r}: give a {main_key} in quotes, or a [[{name}]] table.")
        return {main_key: value} if isinstance(value, str) else dict(value)

    return check
