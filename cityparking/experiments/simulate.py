"""One mechanism, one run."""

from cityparking.experiments.mistakes import Told, forecast_for
from cityparking.mechanisms import catalogue
from cityparking.model.outcome import Outcome
from cityparking.model.population import Population
from cityparking.model.structure import Structure
from cityparking.simulation.orders import Order, arrival_order
from cityparking.simulation.trial import Trial, enter


def simulate(
    structure: Structure,
    population: Population,
    mechanism: catalogue.Named,
    *,
    order: Order = "random",
    seed: int = 0,
    forecast: Told = None,
) -> Outcome:
    """Let the drivers arrive one by one, and pick slots at a mechanism's prices.

    Args:
        structure: A city or a structure.
        population: The drivers. If they have times, they come by the clock and leave again, and prices are per hour.
        mechanism: A name from the catalogue, such as `"layers"` or `"layers(beta=8)"`, or a `Mechanism`.
        order: `"random"`, `"as-given"`, `"long-walkers-first"`, `"low-values-first"`, `"goal-by-goal"`, or the
            drivers' numbers in order of arrival.
        seed: Fixes the order and the mechanism's draws. The result is the first run of `compare` with this seed.
        forecast: A `Demand` or `Population` that the mechanism is told in place of the truth, or a named mistake:
            `"another-day"`, `"too-few"` or `"shifted"`.
    """
    chosen = catalogue.mechanism(mechanism)
    trial = Trial(structure, population, seed, forecast_for(structure, population, forecast, seed))
    arriving = arrival_order(population, order, seed)
    return enter(trial, chosen).run(arriving)
