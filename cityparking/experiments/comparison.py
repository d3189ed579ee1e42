"""Many mechanisms against the optimum."""

from cityparking.experiments.contest import Contest, Lineup
from cityparking.experiments.mistakes import Told
from cityparking.experiments.results import Comparison
from cityparking.model.population import Population
from cityparking.model.structure import Structure
from cityparking.simulation.orders import Order
from cityparking.solvers.certificate import check_optimum
from cityparking.support.checks import whole
from cityparking.support.progress import task


def compare(
    structure: Structure,
    population: Population,
    mechanisms: Lineup = None,
    *,
    runs: int = 20,
    seed: int = 0,
    order: Order = "random",
    forecast: Told = None,
    wrong_forecasts: bool = False,
    search: int = 0,
    workers: int | None = None,
) -> Comparison:
    """Run mechanisms on the same drivers in the same orders, and measure them against the exact optimum.

    Args:
        structure: A city or a structure.
        population: The drivers, who park for the whole day. For departures, see `day`.
        mechanisms: Names or `Mechanism`s; one that does not apply is an error. `"default"` (also when None) and
            `"all"` stand for sets from the catalogue, less those that do not apply, which `notes` lists. A dict
            gives each a name of your own, as for two tariffs.
        runs: How many orders of arrival, each with the mechanisms' own random draws.
        seed: Fixes the orders and the draws.
        order: As in `simulate`.
        forecast: As in `simulate`.
        wrong_forecasts: Whether to run the mechanisms that are told something with each named mistake too.
        search: Steps of local search for each mechanism's worst order, beyond the named hard orders.
        workers: Threads for the runs; all cores by default. It never changes a result.
    """
    whole("search", search)
    contest = Contest(
        structure, population, mechanisms, runs=runs, seed=seed, order=order, forecast=forecast, workers=workers
    )
    best = contest.trial.optimum
    with task("Checking the optimum's certificate"):
        check_optimum(best)
    contest.run()
    contest.try_hard_orders(search)
    return Comparison(optimum=best, **contest.results(best.welfare, wrong_forecasts=wrong_forecasts))
