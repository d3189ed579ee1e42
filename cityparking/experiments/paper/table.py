"""The paper's claims beside their measurements."""

import pandas as pd

from cityparking.experiments.paper import errata, lower_bounds, upper_bounds
from cityparking.experiments.paper.measuring import RatioMeter, Row
from cityparking.support.progress import task
from cityparking.support.seeds import Stream, generator

_PARTS = (
    lower_bounds.optimal_mechanisms,
    lower_bounds.approximations,
    lower_bounds.layered_structures,
    upper_bounds.proposition_10,
    upper_bounds.proposition_12,
    upper_bounds.proposition_15,
    upper_bounds.karps_triangle,
    errata.mechanisms_as_printed,
    errata.bounds_as_printed,
)


def paper(*, seed: int = 0) -> pd.DataFrame:
    """Recompute Table 1 and the LinearCost result of Meir, Chen and Feldman (2013) by running them.

    Args:
        seed: Fixes the random instances, the searches and the mechanisms' draws.

    Returns:
        A row a claim, with its `source`, the `claim`, the `instance`, the `measured` ratio (for Lemma 17, r) and the
        `verdict`. That is `holds` if the measurement meets the claim, within four standard errors for a mean.
        Otherwise it is `withdrawn` for Theorem 18, `refuted` for the conjecture, `erratum` for a known error in the
        paper, and `fails` for anything else.
    """
    rows: list[Row] = []
    with task("Recomputing the paper", len(_PARTS)) as advance:
        for number, part in enumerate(_PARTS):
            rows += part(RatioMeter(seed), generator(seed, Stream.POPULATION, number))
            advance(1)
    return pd.DataFrame(rows).astype({"measured": float})
