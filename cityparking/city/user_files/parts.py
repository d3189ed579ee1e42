"""Choosing among the sheets of a workbook, or the layers of a GeoPackage."""

from collections.abc import Mapping
from pathlib import Path

from cityparking.city.user_files.headers import Wanted
from cityparking.city.user_files.text import folded, shown
from cityparking.support.errors import CityParkingError

PART_MARK = "::"


def choose_part(path: Path, kind: str, scores: Mapping[str, int], named: str | None, wanted: Wanted) -> str:
    """Give the part that the user named, or that is named after what is wanted, or that alone could hold it.

    `scores` counts the wanted columns in each part.
    """
    for name in scores:
        if folded(name) == folded(named or wanted.what):
            return name
    if not scores:
        raise CityParkingError(f"{path.name} has no {kind} in it. Export the {wanted.what} again.")
    # One matching word may be chance, as on a sheet of notes; two make a table that the user may mean.
    likely = [name for name, score in scores.items() if score >= min(2, max(scores.values()))]
    if named is None and len(likely) == 1:
        return likely[0]
    problem = f"no {kind} {shown(named)}" if named else f"several {kind}s that could hold the {wanted.what}"
    choices = list(scores) if named else likely
    raise CityParkingError(
        f"{path.name} has {problem}. Choose from {', '.join(map(shown, choices))}, "
        f"by writing the file as {shown(path.name + PART_MARK + choices[0])}."
    )
