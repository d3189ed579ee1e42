"""A check of a finished tariff against the planner's limits, at every slot and hour. The search shares none of it."""

import numpy as np

from cityparking.model.prices import BandPrices
from cityparking.support.arrays import Bools, Floats, first_true
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.text import time_of_day

_ROUNDING = 1e-9


def audit(
    tariff: BandPrices,
    today: BandPrices,
    is_fixed: Bools,
    *,
    coin: float,
    floor: float,
    cap: float | None,
    largest_step: float | None,
) -> None:
    """Refuse a tariff that breaks a limit, and say where the limits left no room for a whole number of coins."""
    not_in_coins = np.zeros(len(is_fixed), np.bool_)
    for hour in np.union1d(tariff.starts, today.starts[today.starts < 24]):
        new, old = _in_force(tariff, hour), _in_force(today, hour)
        faults = {"a fixed price is changed": is_fixed & ~np.isclose(new, old, rtol=_ROUNDING, atol=0)}
        new, old = np.where(is_fixed, np.nan, new), np.where(is_fixed, np.nan, old)
        slack = _ROUNDING * np.maximum(new, old)
        faults["a price is below the floor"] = new < floor - slack
        if cap is not None:
            faults["a price is above the cap"] = new > cap + slack
        if largest_step is not None:
            faults["a price moves by more than the largest step"] = np.abs(new - old) > largest_step + slack
        for fault, slots in faults.items():
            if (slot := first_true(slots)) is not None:
                raise CityParkingError(
                    f"The tariff that was found breaks your limits: {fault}, at slot {slot} from {time_of_day(hour)}. "
                    "This is a fault of cityparking. Please report it, and meanwhile try other --bands."
                )
        if coin:
            not_in_coins |= np.abs(new - coin * np.rint(new / coin)) > slack
    if not_in_coins.any():
        warn(f"At {not_in_coins.sum():,} slots your limits allow no multiple of {coin:g}, so their prices are not one.")


def _in_force(prices: BandPrices, hour: float) -> Floats:
    return np.asarray(prices.prices[(prices.starts <= hour).sum() - 1])
