"""What a reader of slots or goals hands to the city's builder."""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd


@dataclass(frozen=True)
class UserRows:
    """The usable rows of a user's file.

    Attributes:
        frame: Points in the city's CRS, in the file's order. `row` is the row or feature that each came from.
        left_out: Rows of `what`, `count` and `reason`; the reason names the file's row numbers.
        notes: What was assumed, in sentences.
    """

    frame: gpd.GeoDataFrame
    left_out: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
