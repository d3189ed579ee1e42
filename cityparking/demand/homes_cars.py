"""How many cars the homes of a city have, and how many of them need a slot."""

import numpy as np

from cityparking.city.city import City, with_permit_slots
from cityparking.city.goals.homes import home_areas
from cityparking.demand.nearby import FAR_FROM_ALL, Grid
from cityparking.demand.own_areas import Areas, cars_in_areas
from cityparking.demand.residents import Residents
from cityparking.settings.demand import DemandSettings
from cityparking.support.arrays import Floats
from cityparking.support.checks import whole
from cityparking.support.errors import warn
from cityparking.support.limits import MOST_DRIVERS, require_memory

_LARGEST_HOUSE = 400.0  # m² of homes. A larger building is flats
_NEAR_HOME = 200.0  # metres, as in British surveys at night
_BYTES_A_CAR = 3000
_FULLEST, _ROUNDS = 0.95, 4


def residents_of(city: City, settings: DemandSettings, areas: Areas | None) -> Residents | None:
    """Give the residents of a city: as many as its `areas` have, and elsewhere as their homes' floor area suggests."""
    home_area = home_areas(city.goals)
    given = np.full(city.n_goals, np.nan)
    if areas is not None:
        given = cars_in_areas(city, home_area, areas, settings.cars_per_person)
    is_given = ~np.isnan(given)
    cars = np.where(is_given, given, home_area / settings.home_area_per_car)
    cars = np.maximum(cars - _own_places(city, home_area, cars, settings), 0)
    cars = np.where(is_given, cars, _within_the_room(city, cars))
    if cars.sum() < 1:
        warn("No resident needs a slot: the city has no homes, or none near a kerb with slots.")
        return None
    total = whole("The number of residents' cars", round(cars.sum()), most=MOST_DRIVERS)
    require_memory(total * _BYTES_A_CAR, f"{total:,} residents' cars", "Give --residents none, or a smaller map.")
    return Residents(cars.round(3), settings.residents_at_home, settings.far_off_walk)


def _own_places(city: City, home_area: Floats, cars: Floats, settings: DemandSettings) -> Floats:
    """Maps show few drives and garages, so a home has at least the usual share."""
    of_the_floor = np.nan_to_num(home_area / city.goals["floor_area"].to_numpy(np.float64).clip(1))
    mapped = np.nan_to_num(city.goals["own_slots"].to_numpy(np.float64)) * of_the_floor
    share = np.where(home_area > _LARGEST_HOUSE, settings.own_place_share_in_flats, settings.own_place_share_in_houses)
    return np.asarray(np.maximum(mapped, share * cars))


def _within_the_room(city: City, cars: Floats) -> Floats:
    """Where the kerbs could not hold a neighbourhood's cars, its people have fewer, or keep them elsewhere."""
    slots = with_permit_slots(city).slots
    kerbs = slots[(slots["kind"] == "kerb") | (slots["permit"] != "")].get_coordinates().to_numpy()
    if not len(kerbs):
        return np.zeros(len(cars))
    doors = city.goals.get_coordinates().to_numpy()
    grid = Grid(np.vstack((doors, kerbs)), _NEAR_HOME)
    nearby = grid.spread(kerbs, np.ones(len(kerbs)), doors) + FAR_FROM_ALL
    for _ in range(_ROUNDS):
        load = grid.spread(doors, cars / nearby, kerbs)
        cars = cars * grid.spread(kerbs, _FULLEST / np.maximum(load, _FULLEST), doors) / nearby
    return cars
