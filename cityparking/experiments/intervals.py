"""Confidence intervals for means."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


def mean_interval(samples: ArrayLike) -> tuple[float, float, float]:
    """Give the mean and its 95% Student interval. The ends are NaN for a single sample."""
    values = np.asarray(samples, dtype=np.float64)
    if len(values) < 2:
        return float(values[0]) if len(values) else np.nan, np.nan, np.nan
    # Averaging the differences from one sample keeps equal samples exactly equal to their mean.
    mean = float(values[0] + (values - values[0]).mean())
    half = float(stdtrit(len(values) - 1, 0.975) * (values - values[0]).std(ddof=1) / np.sqrt(len(values)))
    return mean, mean - half, mean + half


def ratio_of(welfare: float, best: float) -> float:
    """Give welfare over the best possible; 1 where there is nothing to gain."""
    return welfare / best if best > 0 else 1.0
