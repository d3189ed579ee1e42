"""The parts of an output folder, of which a user may choose some."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from cityparking.support.errors import unknown, warn

_Writer = TypeVar("_Writer")

PARTS = ("tables", "report", "picture", "gis", "drivers", "routes")
LARGE_LAYERS = ("drivers", "routes")
_PART_BY_SUFFIX = {".csv": "tables", ".toml": "tables", ".html": "report", ".gpkg": "gis"}
_PART_BY_SUFFIX |= {".png": "picture", ".pdf": "picture"}
_LARGE_FILE = 100e6  # bytes


def checked_parts(given: str | None) -> frozenset[str]:
    """Read a list such as `tables,report`. By default everything is written. The large layers need their GIS file."""
    names = PARTS if given is None else [name.strip() for name in given.split(",")]
    for name in names:
        if name not in PARTS:
            raise unknown("part for --write:", name, PARTS)
    return frozenset([*names, *(["gis"] if set(names) & set(LARGE_LAYERS) else [])])


def chosen(writers: Mapping[str, _Writer], parts: Collection[str], folder: Path) -> dict[str, _Writer]:
    """Keep the writers of these parts, and of any file that belongs to no part."""
    skipped = [name for name in writers if _PART_BY_SUFFIX.get(Path(name).suffix) in set(PARTS) - set(parts)]
    if earlier := [name for name in skipped if (folder / name).exists()]:
        warn(f"These files in {folder} are from an earlier run, and were left as they are: {', '.join(earlier)}.")
    return {name: writer for name, writer in writers.items() if name not in skipped}


def hints_on_size(files: Iterable[Path]) -> list[str]:
    """Say how to do without each file that is large."""
    hints = []
    for file in files:
        if (size := file.stat().st_size) >= _LARGE_FILE and file.name != "city.gpkg":
            is_of_drivers = file.name == "allocation.gpkg"
            left_out = LARGE_LAYERS if is_of_drivers else (_PART_BY_SUFFIX.get(file.suffix), *LARGE_LAYERS)
            what, rest = (
                "its drivers and routes" if is_of_drivers else "it",
                [each for each in PARTS if each not in left_out],
            )
            hints.append(f"{file.name} takes {size / 1e6:,.0f} MB. To leave {what} out, give --write {','.join(rest)}.")
    return hints
