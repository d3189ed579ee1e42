"""Why drivers come, when, and for how long."""

import numpy as np
import shapely

from cityparking.city.city import City
from cityparking.demand.distributions import Purpose
from cityparking.demand.laws import bell_from_settings
from cityparking.demand.nearby import FAR_FROM_ALL, Grid
from cityparking.settings.demand import DemandSettings
from cityparking.support.arrays import Bools, Floats

PURPOSES = ("work", "shopping", "leisure", "visiting")
# The shares of a building's drivers by purpose. They are the model's assumption, not a survey's result.
PURPOSES_BY_USE = {
    "office": (0.75, 0.0, 0.0, 0.25),
    "shop": (0.1, 0.9, 0.0, 0.0),
    "leisure": (0.1, 0.0, 0.9, 0.0),
    "education": (0.6, 0.0, 0.1, 0.3),
    "health": (0.3, 0.0, 0.0, 0.7),
    "civic": (0.4, 0.0, 0.1, 0.5),
    "hotel": (0.2, 0.0, 0.5, 0.3),
    "industry": (0.9, 0.0, 0.0, 0.1),
    "warehouse": (0.9, 0.0, 0.0, 0.1),
    "home": (0.0, 0.0, 0.0, 1.0),
    "other": (0.3, 0.35, 0.15, 0.2),
}
_NEIGHBOURHOOD = 100.0  # metres
_ROUNDS = 5
_LEAST_LOAD = 0.1  # of the mean, so that a lone house beside a car park does not fill it


def shares_by_use(city: City) -> Floats:
    """Give a row for each goal, with the shares of its drivers by purpose."""
    return np.array([PURPOSES_BY_USE.get(use, PURPOSES_BY_USE["other"]) for use in city.goals["use"]])


def weights_and_purposes(city: City, settings: DemandSettings) -> tuple[Floats, tuple[Purpose, ...]]:
    """Give the goals' weights on a day with departures, and the purposes with each goal's shares of them."""
    weight: Floats = city.goals["weight"].to_numpy(np.float64)
    is_modelled = (weight == city.goals["modelled_weight"].to_numpy(np.float64)) & (weight > 0)
    shares, usual = shares_by_use(city), np.array([PURPOSES_BY_USE["other"]])
    moved = weight
    if settings.commuter_share < 1:
        (shares, still_coming), (usual, _) = (_with_fewer_commuters(each, settings) for each in (shares, usual))
        moved = weight * still_coming
    if settings.lean_to_supply and is_modelled.any():
        # What fills a slot is hours, not drivers. Demand that the buildings do not explain has the usual purposes.
        stay = np.array([getattr(settings, f"{name}_stay") for name in PURPOSES])
        hours = moved * (shares * stay).sum(axis=1)
        wanted = _leaned(hours, is_modelled, city, settings.lean_to_supply)
        own = np.minimum(wanted, hours) / (shares * stay).sum(axis=1)
        added = np.maximum(wanted - hours, 0) / (usual * stay).sum()
        moved = own + added
        with np.errstate(invalid="ignore"):
            shares = np.where(
                added[:, None] > 0, (own[:, None] * shares + added[:, None] * usual) / moved[:, None], shares
            )
    if moved is not weight and moved[is_modelled].any():
        weight = np.where(is_modelled, moved * weight[is_modelled].sum() / moved[is_modelled].sum(), weight)
    return weight, tuple(_purpose(name, share, settings) for name, share in zip(PURPOSES, shares.T, strict=True))


def _with_fewer_commuters(shares: Floats, settings: DemandSettings) -> tuple[Floats, Floats]:
    """Take out the commuters who have a place of their own. Give the new shares, and the share of drivers left."""
    kept = shares * np.where(np.array(PURPOSES) == "work", settings.commuter_share, 1.0)
    return kept / kept.sum(axis=1, keepdims=True), kept.sum(axis=1)


def _purpose(name: str, share: Floats, settings: DemandSettings) -> Purpose:
    hour, spread, stay, sigma = (
        getattr(settings, f"{name}_{part}") for part in ("arrival", "arrival_spread", "stay", "stay_sigma")
    )
    arrival = bell_from_settings(f"{name}_arrival", hour, spread, settings.first_arrival, settings.last_arrival)
    stays = bell_from_settings(f"{name}_stay", stay, sigma, settings.shortest_stay, settings.longest_stay)
    return Purpose(name, share, arrival._replace(logarithmic=False), stays)


def _leaned(weight: Floats, is_movable: Bools, city: City, lean: float) -> Floats:
    """Scale the movable goals' weights towards the same demand for each slot in every neighbourhood.

    At a `lean` of 0 nothing moves. The movable weights keep their total.
    """
    doors, slots = (shapely.get_coordinates(each.geometry.to_numpy()) for each in (city.goals, city.slots))
    grid = Grid(np.vstack((doors, slots)), _NEIGHBOURHOOD)
    nearby, even = grid.spread(slots, np.ones(len(slots)), doors) + FAR_FROM_ALL, weight
    for _ in range(_ROUNDS):
        # Each goal shares its drivers among the slots near it, and then grows or shrinks by the load on those slots.
        load = grid.spread(doors, even / nearby, slots) * len(slots) / even.sum()
        even = even * grid.spread(slots, 1 / np.maximum(load, _LEAST_LOAD), doors) / nearby
        if not even[is_movable].any():
            return weight
    moved = weight ** (1 - lean) * even**lean
    return np.where(is_movable, moved * weight[is_movable].sum() / moved[is_movable].sum(), weight)
