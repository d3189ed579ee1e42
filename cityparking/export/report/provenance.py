"""Where the drivers came from, and how to repeat a run."""

from typing import Any

import numpy as np

from cityparking.experiments.results import Results
from cityparking.model.population import Population, app_share_of, behaviour_of
from cityparking.support.arrays import Bools


def describe_drivers(population: Population) -> dict[str, Any]:
    """Give what the assumptions say of the drivers. Each median is NaN where it does not apply."""
    values = np.asarray(population.goal_value, dtype=np.float64)
    values = values[population.goal] if values.ndim and len(population) else values

    def median(array: Any) -> float:
        return float(np.median(array)) if array is not None and len(array) else np.nan

    def share(is_so: Bools | None, otherwise: float) -> float:
        return float(is_so.mean()) if is_so is not None and len(is_so) else otherwise

    behaviour = behaviour_of(population)
    return {
        "count": len(population),
        "valuation": population.valuation,
        "has_departures": population.has_departures,
        "least_value": float(values.min()),
        "most_value": float(values.max()),
        "max_walk": median(population.max_walk),
        "cost_per_metre": median(population.cost_per_metre),
        "stay": median(population.stay),
        "own_value": median(population.own_value),
        "app_share": app_share_of(population),
        "has_tastes": population.taste is not None and behaviour.taste > 0,
        "tastes_by_side": behaviour.by_side,
        "price_attention": behaviour.price_attention,
        "visitor_share": 1 - share(population.regular, 1.0),
        "visitors_heed": behaviour.visitors_heed,
        "overstay_share": share(population.overstays, 0.0),
        "paying_share": share(population.pays, 1.0),
    }


def python_call(results: Results) -> str:
    """Give the call behind these results as far as they record it; `...` stands for the rest."""
    arguments = ["city", "population", repr(results.table["name"].tolist())]
    arguments += [f"runs={results.runs['run'].nunique()}", f"seed={results.seed}"]
    if results.order != "random":
        arguments.append("order=..." if results.order == "given" else f"order={results.order!r}")
    if results.forecast:
        arguments.append("forecast=...")
    if len(results.wrong_forecasts):
        arguments.append("wrong_forecasts=True")
    if (results.table["worst_order"] == "search").any():
        arguments.append("search=...")
    return f"cityparking.{'day' if results.population.has_departures else 'compare'}({', '.join(arguments)})"
