"""What was left out of a city or of a user's file, and what its reader should know."""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd

# Whatever mentions one of these is about the map's slots or goals, and goes when a user replaces them.
ABOUT_SLOTS = ("slot", "kerb", "car park")
ABOUT_GOALS = ("goal", "building")


@dataclass
class Findings:
    """Collects the `left_out`, `notes` and `cautions` of `CityData` while a city is built."""

    left_out: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def leave_out(self, what: str, count: Any, reason: str) -> None:
        """Record a count, unless it is 0."""
        if count:
            self.left_out.append({"what": what, "count": int(count), "reason": reason})

    def forget(self, subjects: tuple[str, ...]) -> None:
        """Drop what was recorded on these subjects."""

        def stays(text: str) -> bool:
            return not any(subject in text.lower() for subject in subjects)

        self.left_out = [row for row in self.left_out if stays(row["what"])]
        self.notes = [note for note in self.notes if stays(note)]
        self.cautions = [caution for caution in self.cautions if stays(caution)]


@dataclass(frozen=True)
class UserRows:
    """The usable rows of a user's file.

    Attributes:
        frame: Points in the city's CRS, in the file's order. `row` is the row or feature that each came from.
        left_out: Rows of `what`, `count` and `reason`; the reason names the file's row numbers.
        notes: What was assumed, in sentences.
        cautions: What of these could change a result by much.
    """

    frame: gpd.GeoDataFrame
    left_out: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
