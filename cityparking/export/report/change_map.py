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

_DID_NOT_COME = -2  # in place of a slot


def change_data(change: WhatIf) -> dict[str, Any]:
    """Give both sides the same drivers, and say of each which places are closed."""
    everyone = max((each.population for each in change.outcomes.values()), key=len)
    data = outcome_data(
        change.structure, {when.title(): _among(everyone, day) for when, day in change.outcomes.items()}
    )
    for packed, when in zip(data["outcomes"], change.outcomes, strict=True):
        packed["closed"] = pack(~places_of(change.structure).first_of(change.slots[f"open_{when}"].to_numpy()))
    return data


def _among(everyone: Population, day: Outcome) -> Outcome:
    """Where demand grows or shrinks, the last drivers come on one side only."""

    def padded(array: Any, filler: float = 0) -> Any:
        return np.pad(array, (0, len(everyone) - len(array)), constant_values=filler)

    searches = searches_of(day)
    return replace(
        day,
        population=everyone,
        slot=padded(day.slot, _DID_NOT_COME),
        walk=padded(day.walk, np.nan),
        paid=padded(day.paid),
        _stay=padded(day.stay),
        _is_priced_out=padded(fates_of(day)["priced_out"]),
        _searches=searches and searches._replace(hours=padded(searches.hours), gave_up=padded(searches.gave_up)),
    )
