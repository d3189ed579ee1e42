"""What a set of counts cannot tell, in sentences for the reader of a fit."""

import numpy as np
import pandas as pd

from cityparking.city.city import City
from cityparking.demand.counts.sites import Sites
from cityparking.demand.fitting.cells import FULL, counted_hours
from cityparking.demand.fitting.response import Response
from cityparking.demand.fitting.smoothing import smoothed_shares
from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.structure import places_of
from cityparking.support.arrays import Floats

_NOTICEABLE_POINTS = 2.0


def limits_of(city: City, sites: Sites, cells: pd.DataFrame, response: Response | None, prices: Floats) -> list[str]:
    """Say what the fit assumed, because the counts do not show it."""
    return [
        _of_prices(response),
        *_of_unpriced_slots(city, prices),
        *_of_coverage(city, sites, cells),
        *_of_luck(city, sites, cells),
        *_of_hours(cells),
        *_of_full_sites(cells),
        "Counts show how many cars stand where. Who they are, how long each stays and how far she walks are assumed.",
    ]


def _of_prices(response: Response | None) -> str:
    if response is None:
        return (
            "The response to prices is assumed, not fitted: the counts do not show the same places and hours before "
            "and after a change of price."
        )
    if np.isinf(response.standard_error):
        return (
            "The response to prices is assumed, not fitted: the places whose price changed have none to compare with."
        )
    compared = " Prices changed block by block, so only blocks that had been about as full were compared."
    return (
        f"The response to prices is fitted. Across the change of price, the counts show an elasticity of "
        f"{response.counted:.2f} ± {2 * response.standard_error:.2f}, and the simulated drivers one of "
        f"{response.simulated:.2f}. Anything else that changed at those places at that time is mixed in."
        f"{compared if response.block_by_block else ''}"
    )


def _of_unpriced_slots(city: City, prices: Floats) -> list[str]:
    unpriced = np.isnan(prices).all(axis=0)
    if unpriced.all():
        return ["No prices came with the counts or the slots, so parking was taken to be free of charge when counted."]
    slots = places_of(city).capacity[unpriced].sum()
    return [f"{slots:,} slots have no price, and were taken to be free of charge when counted."] if slots else []


def _of_coverage(city: City, sites: Sites, cells: pd.DataFrame) -> list[str]:
    is_counted = np.isin(sites.of_place, cells["site"])[places_of(city).of_slot]
    if is_counted.all():
        return []
    kinds = {"kerb": "kerb", "lot": "car park"}
    never = [kinds[kind] for kind in sorted(set(city.slots["kind"]) - set(city.slots["kind"][is_counted]))]
    guessed = (
        f"{(~is_counted).sum():,} of the {city.n_slots:,} slots were not counted. They were taken to be about as full "
        "as the mean of that hour, or as the counted ones near them where the counts show that neighbours are alike."
    )
    return [guessed, *(f"No {kind} was counted, so the occupancy of every {kind} is a guess." for kind in never)]


def _of_luck(city: City, sites: Sites, cells: pd.DataFrame) -> list[str]:
    moved = 100 * (cells["share"] - smoothed_shares(cells, sites, city)).abs().mean()
    drawn = (
        f"Counts of few slots on few days are partly luck, so they were drawn towards those of other places and hours, "
        f"by {moved:.0f} points on average."
    )
    return [drawn] if moved >= _NOTICEABLE_POINTS else []


def _of_hours(cells: pd.DataFrame) -> list[str]:
    hours = counted_hours(cells)
    if len(hours) == HOURS_A_DAY:
        return []
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    listed = ", ".join(f"{run[0]}:00–{run[-1] + 1}:00" for run in runs)
    return [f"The counts cover {listed}. At other hours the demand follows the model's usual day."]


def _of_full_sites(cells: pd.DataFrame) -> list[str]:
    if not (full := cells.loc[cells["share"] >= FULL, "site"].nunique()):
        return []
    floor = (
        f"{full:,} of the counted places were full at some hour. That shows only a floor on their demand: more drivers "
        "may want them than the fit has, and a price that frees a slot there may have to be higher than it says."
    )
    return [floor]
