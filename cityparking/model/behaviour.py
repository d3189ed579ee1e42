"""How the drivers of a real day differ from the paper's: in their tastes for blocks, and their heed of prices."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cityparking.support.arrays import Bools, Floats, Ints
from cityparking.support.checks import amount, amounts, indices, one_each
from cityparking.support.errors import CityParkingError

HOURS_A_DAY = 24


@dataclass(frozen=True, eq=False)
class HourlyTable:
    """A number for each hour of the day at some places, which it knows by their keys.

    Attributes:
        place_key: The keys of those places, rising.
        group: Array over them: the column of `by_hour` that holds for each.
        by_hour: A row for each hour of the day, and a column for each group.
    """

    place_key: Ints
    group: Ints
    by_hour: Floats

    def group_of(self, key: Ints) -> Ints:
        """Give the group of the places with these keys, and -1 for those that it does not know."""
        at = np.minimum(np.searchsorted(self.place_key, key), len(self.place_key) - 1)
        return np.where(self.place_key[at] == key, self.group[at], -1)


@dataclass(frozen=True, eq=False)
class Behaviour:
    """What all the drivers of a day share. The defaults are the paper's drivers.

    Attributes:
        taste: The metres of walking by which tastes for blocks typically differ; 0 for no tastes.
        price_attention: The share of a difference in price between slots that a driver heeds, from 0 to 1. She never
            pays more than a slot is worth to her, however little she heeds.
        longest_walk: Metres. Nobody walks farther, however much her visit is worth.
        appeal: How much more than usual all drivers like some places, by the hour at which they come, in units of
            `taste`. It is fitted to counts, and stands for the signs, limits and habits that no map holds.
        visitors_heed: The share of a price that moves a visitor, who knows it only roughly. She is taken to mind
            walking and searching that much more, so she never pays more than a slot is worth to her.
        by_side: Whether she has a taste for each side of a block, and not one for both.
    """

    taste: float = 0.0
    price_attention: float = 1.0
    longest_walk: float = np.inf
    appeal: HourlyTable | None = None
    visitors_heed: float = 1.0
    by_side: bool = False

    def felt(self, cost_per_metre: Floats, regular: Bools | None) -> Floats:
        """Give the saving for which each driver walks a metre more."""
        return (
            cost_per_metre
            if regular is None
            else np.where(regular, cost_per_metre, cost_per_metre / self.visitors_heed)
        )

    def stored(self) -> dict[str, Any]:
        """Give what a file keeps."""
        return asdict(self) | {"longest_walk": None if self.longest_walk == np.inf else self.longest_walk}


PAPERS_BEHAVIOUR = Behaviour()


def behaviour_from(stored: dict[str, Any]) -> Behaviour:
    """Check and restore what `Behaviour.stored` gave."""
    attention, longest = amount("price_attention", stored["price_attention"]), stored["longest_walk"]
    if attention > 1:
        raise CityParkingError(f"price_attention is {attention:g}: give a share from 0 to 1.")
    return Behaviour(
        amount("taste", stored["taste"]),
        attention,
        np.inf if longest is None else amount("longest_walk", longest),
        None if stored["appeal"] is None else hourly_table_from(stored["appeal"]),
        amount("visitors_heed", stored.get("visitors_heed", 1), positive=True),
        bool(stored.get("by_side")),
    )


def hourly_table_from(stored: dict[str, Any]) -> HourlyTable:
    """Check and restore a table by place and hour."""
    key, group = np.array(stored["place_key"], dtype=np.int64), indices("group", stored["group"])
    by_hour = amounts("by_hour", stored["by_hour"], ndim=2, signed=True)
    one_each("group", group, len(key), "places")
    one_each("by_hour", by_hour, HOURS_A_DAY, "hours")
    if not len(key) or (np.diff(key) <= 0).any() or group.max() >= by_hour.shape[1]:
        raise CityParkingError("the places of a table by hour are out of order, or name a group that it lacks")
    return HourlyTable(key, group, by_hour)
