"""The words above a map."""

from collections.abc import Sequence

import numpy as np

from cityparking.city.city import City
from cityparking.experiments.tariffs import Tariff
from cityparking.export.pictures.lettering import place_name
from cityparking.export.subject import Subject
from cityparking.model.outcome import Outcome


def heading_of(city: City, subjects: Sequence[Subject]) -> str:
    """Say what several maps have in common."""
    counts = {len(each.population) for each in subjects if isinstance(each, Outcome)}
    drivers = f"{counts.pop():,} drivers, " if len(counts) == 1 else ""
    return f"{place_name(city.name)}: {drivers}{city.n_slots:,} slots"


def caption_of(city: City, subject: Subject) -> str:
    """Give the few figures that sum up one map."""
    if subject is None:
        return f"{city.n_slots:,} slots, {city.n_goals:,} goals"
    if isinstance(subject, Tariff):
        units = {"slot": city.n_slots, "block": city.block.max() + 1, "zone": len(np.unique(subject.zone))}
        return f"A price for each {subject.by} ({units[subject.by]:,} in all), in the unit of the goal values"
    figures = subject.summary()
    walk = f", mean walk {figures['mean_walk']:,.0f} m" if figures["parked"] else ""
    return f"{figures['parked']:,} of {len(subject.slot):,} parked{walk}, welfare {figures['welfare']:,.0f}"
