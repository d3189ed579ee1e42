"""The exact offline optimum."""

import numpy as np

from cityparking.model.outcome import Optimum
from cityparking.model.population import Population
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.structure import Structure
from cityparking.solvers.linear_cost import solve_linear_cost
from cityparking.solvers.max_distance import solve_max_distance
from cityparking.solvers.reach import walks_to
from cityparking.support.arrays import seats_for
from cityparking.support.errors import CityParkingError


def optimum(structure: Structure, population: Population) -> Optimum:
    """Find the allocation of greatest welfare, with the lowest dual prices that certify it.

    At those prices every driver likes her lot at least as well as any other, and every empty slot is free of charge.
    `check_optimum` verifies this independently.
    """
    drivers = preferences(structure, population)
    if population.has_departures:
        raise CityParkingError(
            "With departures the optimum is NP-hard. cityparking.day gives an upper bound; "
            "population.without_departures() parks everyone for the whole day."
        )
    rows = rows_for(structure, drivers)
    # A fixed order makes the result independent of the order given, and keeps each goal's row in the cache.
    order = population._canonical_order()
    solve = solve_max_distance if population.valuation == "max-distance" else solve_linear_cost
    place_in_order, price = solve(rows, drivers.take(order), structure._first_slot)
    place, slot = np.empty((2, len(order)), np.int64)
    place[order], slot[order] = place_in_order, seats_for(place_in_order, structure._first_slot)
    return Optimum(
        name="optimum",
        structure=structure,
        population=population,
        slot=slot,
        walk=walks_to(rows, drivers.goal, place),
        paid=np.append(price, 0.0)[place],
        prices=price[structure._place],
    )
