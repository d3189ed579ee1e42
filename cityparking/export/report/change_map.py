"""The data of a what-if's interactive map: its first day, before and after."""

from dataclasses import replace
from typing import Any

import numpy as np

from cityparking.experiments.changes.result import WhatIf
from cityparking.export.report.map_data import outcome_data
from cityparking.export.report.packing import pack
from cityparking.model.outcome import Outcome, fates_of, searches_of
from cityparking.model.population import Population
from cityparking.model.structure import places_of
from cityparking.model.subsets import in_both, joined, subset
from cityparking.support.arrays import Ints

_DID_NOT_COME = -2  # in place of a slot


def change_data(change: WhatIf) -> dict[str, Any]:
    """Give both sides the same drivers, and say of each which places are closed."""
    before, after = (each.population for each in change.outcomes.values())
    earlier, later = in_both(before, after)
    new = np.delete(np.arange(len(after)), later)
    everyone, number_after = joined([before, subset(after, new)]), np.empty(len(after), np.int64)
    number_after[later], number_after[new] = earlier, len(before) + np.arange(len(new))
    sides = zip(change.outcomes.items(), (np.arange(len(before)), number_after), strict=True)
    data = outcome_data(
        change.structure, {when.title(): _among(everyone, day, number) for (when, day), number in sides}
    )
    for packed, when in zip(data["outcomes"], change.outcomes, strict=True):
        packed["closed"] = pack(~places_of(change.structure).first_of(change.slots[f"open_{when}"].to_numpy()))
    return data


def _among(everyone: Population, day: Outcome, number: Ints) -> Outcome:
    """Some drivers come on one side only. Each of this day's has her `number` among everyone."""

    def padded(array: Any, filler: float = 0) -> Any:
        whole = np.full(len(everyone), filler, array.dtype)
        whole[number] = array
        return whole

    searches = searches_of(day)
    return replace(
        day,
        population=everyone,
        slot=padded(day.slot, _DID_NOT_COME),
        walk=padded(day.walk, np.nan),
        paid=padded(day.paid),
        _stay=padded(day.stay),
        _is_priced_out=padded(fates_of(day)["priced_out"]),
        _searches=searches
        and searches._replace(
            hours=padded(searches.hours),
            gave_up=padded(searches.gave_up),
            legs=searches.legs._replace(driver=number[searches.legs.driver]),
        ),
    )
