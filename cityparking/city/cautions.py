"""What a city rests on that could change a result by much. Every command, page and JSON repeats it."""

import re

import numpy as np
import shapely
from scipy.spatial import KDTree

from cityparking.city.data import CityData
from cityparking.city.walking.anchors import connected_parts
from cityparking.model.prices import TYPICAL_STAY
from cityparking.settings.demand import DemandSettings, demand_defaults
from cityparking.support.arrays import Bools
from cityparking.support.text import first_few

_GUESSED_KERB_SHARE, _GUESSED_SHARE, _LOST_SHARE, _CUT_OFF_SHARE = 0.5, 2 / 3, 0.2, 0.05
_ANOTHER_CURRENCY = 8.0
_NO_LOSS = re.compile("nobody|bounds")
_UNUSED = "Slots that add no driver to the default demand"
_WITH_RATES = "Slots with rates of their own, which drivers with times pay in place of one price"
_FOR_HOLDERS = "Further slots for permit holders, which only days with residents have"
_MOST_EXAMPLES = 3
_CUT_OFF = "Parts of the walking network are cut off"


def cautions_of(data: CityData) -> list[str]:
    """Give what was assumed of the user's files, and then what is weak in the map."""
    cautions = list(data.cautions)
    if len(data.price_units) > 1:
        are_fees = (data.slots["rates"][(data.slots["per"] == "visit") & (data.slots["price"] > 0)] != "").all()
        cautions.append(
            f"Some prices are per hour, so those per visit were spread over {TYPICAL_STAY:g} hours"
            f"{' for drivers without times' if are_fees else ''}."
        )
    guessed = data.slots["source"] == "guessed"
    # Of a garage only the size is guessed, which is less doubtful.
    if (guessed & (data.slots["kind"] == "kerb")).mean() >= _GUESSED_KERB_SHARE or guessed.mean() >= _GUESSED_SHARE:
        cautions.append(
            f"{guessed.mean():.0%} of the slots are guessed, since the map does not say where one may park, or how "
            "many can. Give the city's own list with --slots if it has one."
        )
    lost = sum(
        row["count"] for row in data.left_out if row["what"] == "buildings" and not _NO_LOSS.search(row["reason"])
    )
    if lost >= _LOST_SHARE * (lost + len(data.goals)):
        cautions.append(
            f"{lost:,} buildings could not be used, beside {len(data.goals):,} that are goals, so demand may be in the "
            "wrong places. `cityparking inspect` says why."
        )
    goals, slots = _cut_off(data)
    if max(goals / len(data.goals), slots / len(data.slots)) >= _CUT_OFF_SHARE:
        cautions.append(_cut_off_in_words(goals, slots))
    return cautions + _on_money(DemandSettings(**data.settings.get("demand", {})))


def _on_money(settings: DemandSettings) -> list[str]:
    times = settings.value_per_hour / demand_defaults(settings.money_scale).value_per_hour
    if not times or 1 / _ANOTHER_CURRENCY < times < _ANOTHER_CURRENCY:
        return []
    caution = (
        f"demand.value_per_hour is {times:.3g} times its default. If that is because of the currency, set "
        "demand.money_scale too, or the other defaults that are money, such as the prices of sfpark, stay in euros."
    )
    return [caution]


def notes_of(data: CityData) -> list[str]:
    """Give a city's notes, with current ones on its rates, the slots that add no driver and the parts cut off."""
    notes = [
        note for note in data.notes if not any(each in note for each in (_WITH_RATES, _UNUSED, _CUT_OFF, _FOR_HOLDERS))
    ]
    rates, counts = data.slots["rates"][data.slots["rates"] != ""].value_counts(), _cut_off(data)
    if len(rates):
        notes.append(
            f"{_WITH_RATES}: {rates.sum():,}, such as {first_few(list(map(repr, rates.index)), _MOST_EXAMPLES)}."
        )
    if data.permit_slots is not None:
        notes.append(f"{_FOR_HOLDERS}: {len(data.permit_slots):,}.")
    if unused := (~is_in_use(data)).sum():
        notes.append(f"{_UNUSED}, since no goal is near them (demand.farthest_slot): {unused:,}.")
    return [*notes, _cut_off_in_words(*counts)] if any(counts) else notes


def _cut_off(data: CityData) -> tuple[int, int]:
    """Count the goals that reach no slot, and the slots that reach no goal."""
    part = connected_parts(data.streets)
    goal_part, slot_part = part[data.goals["edge"]], part[data.slots["edge"]]
    return int((~np.isin(goal_part, slot_part)).sum()), int((~np.isin(slot_part, goal_part)).sum())


def _cut_off_in_words(goals: int, slots: int) -> str:
    return f"{_CUT_OFF}: goals that reach no slot, {goals:,}; slots that reach no goal, {slots:,}."


def is_in_use(data: CityData) -> Bools:
    """Tell which slots add to the default demand: those near a goal's door and joined to one, or else all."""
    farthest = DemandSettings(**data.settings.get("demand", {})).farthest_slot
    if farthest == np.inf:
        return np.ones(len(data.slots), np.bool_)
    goals, part = data.goals[data.goals["weight"] > 0], connected_parts(data.streets)
    doors, slots = (shapely.get_coordinates(each.geometry.to_numpy()) for each in (goals, data.slots))
    is_near = KDTree(doors).query(slots, distance_upper_bound=farthest)[0] < np.inf
    is_near &= np.isin(part[data.slots["edge"]], part[goals["edge"]])
    return np.asarray(is_near | ~is_near.any())
