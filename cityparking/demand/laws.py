"""The law that times, stays and private numbers are drawn from."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from cityparking.support.arrays import Floats
from cityparking.support.errors import CityParkingError


class Bell(NamedTuple):
    """A normal or log-normal law, truncated rather than clipped, so that draws never pile up on a limit and tie."""

    median: float
    sigma: float
    low: float
    high: float
    logarithmic: bool = True

    def at(self, quantile: Floats) -> Floats:
        """Give the values at these quantiles."""
        if self.sigma == 0:
            return np.full(len(quantile), self.median)
        below, within = self._untruncated_share_below(np.array([self.low, self.high]))
        middle = np.log(self.median) if self.logarithmic else self.median
        values = middle + self.sigma * ndtri(below + quantile * (within - below))
        within_limits: Floats = np.clip(np.exp(values) if self.logarithmic else values, self.low, self.high)
        return within_limits

    def scaled(self, times: float) -> "Bell":
        """Give the log-normal law of values that are so many times as large."""
        return self._replace(median=self.median * times, low=self.low * times, high=self.high * times)

    def share_below(self, values: Floats) -> Floats:
        """Give the chance of a draw below each value."""
        if self.sigma == 0 or self.low == self.high:
            return (values > self.median).astype(np.float64)
        below, within = self._untruncated_share_below(np.array([self.low, self.high]))
        return np.asarray(
            (self._untruncated_share_below(np.clip(values, self.low, self.high)) - below) / (within - below)
        )

    def _untruncated_share_below(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            apart = np.log(values) - np.log(self.median) if self.logarithmic else values - self.median
        return np.asarray(ndtr(apart / self.sigma))


def bell_from_settings(name: str, median: float, sigma: float, low: float, high: float) -> Bell:
    """Build a law from the settings of this name, whose median must lie within its limits."""
    if not (low <= median <= high and median > 0):
        raise CityParkingError(
            f"The setting demand.{name} is {median:g}: give a number above 0 within its limits, {low:g} to {high:g}, "
            "or widen them."
        )
    return Bell(float(median), float(sigma), float(low), float(high))
