"""The one error and the one warning that input can cause."""

import difflib
import warnings
from collections.abc import Iterable


class CityParkingError(Exception):
    """Input cannot be used. The message names the cause and the remedy."""


class CityParkingWarning(UserWarning):
    """Input was used, but something was left out or assumed."""


def warn(message: str) -> None:
    """Tell the user what was left out or assumed."""
    warnings.warn(message, CityParkingWarning, stacklevel=3)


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
