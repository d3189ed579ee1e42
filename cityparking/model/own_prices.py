"""What the slots themselves say that they cost on a day."""

import numpy as np

from cityparking.model.behaviour import HOURS_A_DAY
from cityparking.model.forms import PLAIN, Form
from cityparking.model.prices import TYPICAL_STAY
from cityparking.model.structure import Structure, places_of
from cityparking.support.arrays import Floats

WHOLE_HOURS = np.arange(float(HOURS_A_DAY))


def own_hourly_prices(structure: Structure, hours: Floats = WHOLE_HOURS) -> Floats:
    """Give a row for each of these times of day and a column a place, with NaN where no price is known."""
    places, posted = places_of(structure), structure.posted_prices
    stay = TYPICAL_STAY if getattr(posted, "per", None) == "visit" else 1.0
    prices = np.tile(places.mean_of(np.asarray(posted) / stay), (len(hours), 1))
    by_rates = {rates: [rates.price_at(hour) for hour in hours] for rates in set(places.rates.values())}
    for place, rates in places.rates.items():
        prices[:, place] = by_rates[rates]
    return prices


def hours_of_own_prices(structure: Structure) -> Floats:
    """Give the whole hours of the day, and any other times at which a slot's own price changes."""
    return np.union1d(
        WHOLE_HOURS, [hour for rates in set(places_of(structure).rates.values()) for hour, _ in rates.hourly]
    )


def own_forms(structure: Structure) -> list[Form]:
    """Give the form of each place's own tariff, or none if no place has one."""
    places = places_of(structure)
    return [places.rates[at].form if at in places.rates else PLAIN for at in range(len(places))] if places.rates else []
