"""The exact offline optimum."""

import numpy as np

from cityparking.model.outcome import Optimum
from cityparking.model.population import Population
from cityparking.model.preferences import preferences, rows_for, walks_to
from cityparking.model.structure import Structure, places_of
from cityparking.model.subsets import canonical_order
from cityparking.solvers.linear_cost import solve_linear_cost
from cityparking.solvers.max_distance import solve_max_distance
from cityparking.support.arrays import seats_for
from cityparking.support.errors import CityParkingError

_SOLVERS = {"linear-cost": solve_linear_cost, "max-distance": solve_max_distance}


def optimum(structure: Structure, population: Population) -> Optimum:
    """Find the allocation of greatest welfare, with the lowest dual prices that certify it.

    At those prices every driver likes her lot at least as well as any other, and every empty slot is free of charge.
    `check_optimum` verifies this independently.
    """
    drivers = preferences(structure, population)
    refuse_departures(population)
    rows, places = rows_for(structure, drivers), places_of(structure)
    # A fixed order makes the result independent of the order given, and keeps each goal's row in the cache.
    order = canonical_order(population)
    place_in_order, price = _SOLVERS[population.valuation](rows, drivers.take(order), places.first_slot)
    place, slot = np.empty((2, len(order)), np.int64)
    place[order], slot[order] = place_in_order, seats_for(place_in_order, places.first_slot)
    return Optimum(
        name="optimum",
        structure=structure,
        population=population,
        slot=slot,
        walk=walks_to(rows, drivers.goal, place),
        paid=np.append(price, 0.0)[place],
        prices=price[places.of_slot],
    )


def refuse_departures(population: Population) -> None:
    """Refuse drivers for whom there is no exact optimum."""
    if population.has_departures:
        raise CityParkingError(
            "With departures the optimum is NP-hard. cityparking.day gives an upper bound; "
            "population.without_departures() parks everyone for the whole day."
        )
