"""The one error and the one warning that input can cause."""

import difflib
import inspect
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile
from pathlib import Path

_PACKAGE = str(Path(__file__).parents[1])
_records: ContextVar[tuple[list[str], ...]] = ContextVar("records", default=())


class CityParkingError(Exception):
    """Input cannot be used. The message names the cause and the remedy."""


class CityParkingWarning(UserWarning):
    """Input was used, but something was left out or assumed."""


def warn(message: str) -> None:
    """Tell the user what was left out or assumed."""
    for said in _records.get():
        if message not in said:
            said.append(message)
    # The warning points at the user's own line, however deep in the package it arose.
    ours = takewhile(
        lambda frame: frame[0].f_code.co_filename.startswith(_PACKAGE), traceback.walk_stack(inspect.currentframe())
    )
    warnings.warn(message, CityParkingWarning, stacklevel=len(list(ours)) + 1)


@contextmanager
def recording_warnings(said: list[str]) -> Iterator[list[str]]:
    """Add to a list each new warning that this thread gives inside the block, so that a result can repeat it."""
    token = _records.set((*_records.get(), said))
    try:
        yield said
    finally:
        _records.reset(token)


def unknown(what: str, given: object, known: Iterable[str]) -> CityParkingError:
    """Build the error for a name that is not among the known ones, with the closest match."""
    names = list(known)
    close = difflib.get_close_matches(str(given), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return CityParkingError(f"Unknown {what} {given!r}.{hint} Choose from: {', '.join(names)}.")


def refuse_newer(subject: object, version: int, newest: int) -> None:
    """Refuse a stored format that a later release wrote."""
    if version > newest:
        raise CityParkingError(
            f"{subject} has format version {version}, and this release reads up to {newest}. Upgrade cityparking."
        )
