"""Our steps against general tools in the same run, with their answers checked against ours.

Usage: python -m benchmarks.speed [PART ...]
"""

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import cityparking as cp
from benchmarks import peers
from benchmarks.measure import Timed, in_new_process, print_table, run_parts, timed, within
from benchmarks.workloads import extract, workload
from cityparking.model.preferences import preferences, rows_for
from cityparking.model.rows import build_rows
from cityparking.model.structure import places_of
from cityparking.model.valuations import ValuationName
from cityparking.simulation.orders import arrival_order
from cityparking.simulation.runner import Runner
from cityparking.simulation.scenario import Scenario
from cityparking.support.threads import spans

Row = Sequence[object]
Peer = Callable[[peers.Pairs], peers.Solve]
LONGEST_WALK = 800.0
PEER_SECONDS = 90
REPEATS = 7


def _ours(structure: cp.Structure, population: cp.Population, repeats: int = REPEATS) -> Timed:
    """Time the solver alone, as the peers are timed: compiled, and with the distances known."""
    cp.check_optimum(cp.optimum(structure, population))
    return timed(lambda: cp.optimum(structure, population).welfare, repeats)


def _race(name: str, valuation: ValuationName, rivals: Sequence[Peer], **drivers: float) -> Row:
    market = workload(name)
    population = market.drivers(valuation, **drivers)
    ours, pairs = _ours(market.structure, population), peers.useful_pairs(market.structure, population)
    fastest, shown = math.inf, []
    for rival in rivals:
        theirs = within(PEER_SECONDS, partial(rival, pairs))
        if isinstance(theirs, Timed):
            if not math.isclose(theirs.answer, ours.answer, rel_tol=1e-9):
                raise SystemExit(f"{rival.__name__} found {theirs.answer!r} on {name}, and we found {ours.answer!r}")
            fastest = min(fastest, theirs.seconds)
        shown.append(f"{rival.__name__} {theirs if isinstance(theirs, str) else f'{theirs.seconds:.2f} s'}")
    ratio = f"{fastest / ours.seconds:.0f}×" if fastest < math.inf else "no peer finished"
    label = ", ".join([name, *(f"{key}={value}" for key, value in drivers.items())])
    return label, f"{pairs.worth.nnz / 1e6:.1f}", f"{ours.seconds:.3f} s", "; ".join(shown), ratio


_RACE = "Market | Useful pairs, millions | Ours | Peers | Fastest peer / ours"


def linear_cost() -> None:
    """Race the LinearCost optimum. The slower peers run on the first market alone."""
    fast = [peers.ortools_min_cost_flow, peers.scipy_sparse]

    def rows() -> Iterator[Row]:
        yield _race("grid-10000", "linear-cost", [*fast, peers.pot_network_simplex, peers.scipy_dense])
        yield _race("garages-10000", "linear-cost", fast)
        yield _race("grid-10000", "linear-cost", fast, per_slot=3)
        yield _race("grid-10000", "linear-cost", fast, classes=True)
        yield _race("berlin", "linear-cost", fast)
        yield _race("munich", "linear-cost", fast)
        yield _race("aachen", "linear-cost", fast[:1])

    print_table("The LinearCost optimum", _RACE, rows())


def max_distance() -> None:
    """Race the MaxDistance optimum. A maximum flow solves it only for equal values."""
    flows = [peers.scipy_maximum_flow, peers.ortools_maximum_flow]

    def rows() -> Iterator[Row]:
        yield _race("grid-10000", "max-distance", [*flows, peers.scipy_matching])
        yield _race("grid-10000", "max-distance", [peers.ortools_min_cost_flow, peers.scipy_sparse], unequal=True)
        yield _race("garages-10000", "max-distance", flows)
        yield _race("grid-10000", "max-distance", flows, per_slot=3)
        yield _race("berlin", "max-distance", flows)
        yield _race("aachen", "max-distance", flows)

    print_table("The MaxDistance optimum", _RACE, rows())


def distances() -> None:
    """Race every goal's distances up to the longest walk. Ours come sorted; scipy's are dense rows of nodes."""

    def row(name: str) -> Row:
        network = places_of(workload(name).structure).distances
        (goals, places), theirs = network.shape, peers.scipy_dijkstra(network, LONGEST_WALK)
        measure = partial(build_rows, network, np.full(goals, LONGEST_WALK))
        rows = measure()
        for goal in range(0, goals, goals // 20):
            expected = theirs(slice(goal, goal + 1))[0, goals : goals + places]
            expected += network.goals.link[goal] + network.places.link
            own = slice(rows.start[goal], rows.start[goal + 1])
            if sorted(expected[expected <= LONGEST_WALK]) != list(rows.distance[own]):
                raise SystemExit(f"scipy's distances from goal {goal} of {name} differ from ours")
        ours = timed(measure, REPEATS).seconds
        peer = timed(lambda: [len(theirs(slice(*span))) for span in spans(goals, 100)], 3).seconds
        return name, f"{len(rows.place) / 1e6:.1f}", f"{ours:.3f} s", f"{peer:.2f} s", f"{peer / ours:.1f}×"

    heading = "Market | Pairs, millions | Ours | scipy dijkstra | Peer / ours"
    print_table("Distances", heading, map(row, ("grid-10000", "berlin", "munich", "aachen")))


def loading() -> None:
    """Race from Aachen's file to a finished city, against pyrosm's tables and graph."""
    cp.load_city("helsinki")
    ours = timed(partial(cp.load_city, extract("aachen")), 3).seconds
    peer = timed(peers.pyrosm_tables_and_graph(extract("aachen")), 3).seconds
    print_table(
        "Loading",
        "File | Ours | pyrosm | Peer / ours",
        [("aachen", f"{ours:.2f} s", f"{peer:.2f} s", f"{peer / ours:.1f}×")],
    )


def growth() -> None:
    """Measure distances and the optimum together, at two sizes."""

    def solve(name: str, valuation: ValuationName, *, unequal: bool) -> tuple[float, int]:
        market = workload(name)
        structure, population = market.structure, market.drivers(valuation, unequal=unequal)
        return timed(partial(cp.optimum, structure, population)).seconds, len(
            rows_for(structure, preferences(structure, population)).place
        )

    def row(valuation: ValuationName, unequal: bool) -> Row:
        runs = [[solve(name, valuation, unequal=unequal) for name in ("grid-10000", "grid-100000")] for _ in range(3)]
        (small, few), (large, many) = np.median(runs, axis=0)
        script = (
            "import cityparking as cp, benchmarks.workloads as w; g = w.grid(100_000); "
            f"cp.check_optimum(cp.optimum(g.structure, g.drivers({valuation!r}, unequal={unequal})))"
        )
        label, peak = valuation + ", unequal values" * unequal, in_new_process("-c", script)[1]
        return (
            label,
            f"{small:.2f} s",
            f"{large:.2f} s",
            f"{many / few:.1f}×",
            f"{large / small:.1f}×",
            f"{peak:.2f} GB",
        )

    heading = "Valuation | 10,000 slots | 100,000 slots | Pairs in reach | Time | Peak memory"
    print_table("Growth", heading, map(row, ("linear-cost", "max-distance", "max-distance"), (False, False, True)))


def online() -> None:
    """Measure runs of 100,000 arrivals at fixed prices, all day long and with departures."""
    market, rng = workload("grid-100000"), np.random.default_rng(0)

    def row(valuation: ValuationName, prices: str) -> Row:
        once = market.drivers(valuation)
        day = replace(once, arrival=rng.uniform(6, 20, len(once)), stay=rng.lognormal(1, 0.7, len(once)).clip(max=12))
        price = 0.95 * cp.optimum(market.structure, once).prices * (prices == "duals")

        def seconds(population: cp.Population, hours: float) -> float:
            posted = cp.mechanism("posted", tariff=price / hours)
            return timed(partial(cp.simulate, market.structure, population, posted), REPEATS).seconds

        runner = Runner(Scenario(market.structure, once, 0), cp.mechanism("posted", tariff=price))
        orders = [arrival_order(once, "random", 0, run) for run in range(8)]
        together = timed(lambda: list(runner.runs(orders)), 3).seconds / len(orders)
        alone, with_departures = seconds(once, 1), seconds(day, day.stay.mean())
        speed = f"{len(once) / alone:,.0f}", f"{len(once) / together:,.0f}"
        return f"{valuation}, {prices}", f"{alone:.3f} s", *speed, f"{with_departures / alone:.2f}×"

    heading = "Prices | One run | Drivers a second | The same, 8 runs on all cores | A day / one run"
    rows = (row(valuation, prices) for valuation in ("linear-cost", "max-distance") for prices in ("free", "duals"))
    print_table("Online runs", heading, rows)


def _print_commands(
    title: str, jobs: Mapping[str, Sequence[str]], environment: Mapping[str, str] | None = None
) -> None:
    measured = (in_new_process(*job, environment=environment) for job in jobs.values())
    rows = ((name, f"{seconds:.2f} s", f"{peak:.2f} GB") for name, (seconds, peak) in zip(jobs, measured, strict=True))
    print_table(title, "Command | Time | Peak memory", rows)


def commands() -> None:
    """Measure whole commands, each in a new process. The first comparison starts with nothing compiled."""
    with tempfile.TemporaryDirectory() as folder:
        demo = "-m", "cityparking", "compare", "helsinki", "--out", folder
        jobs = {
            "import cityparking": ("-c", "import cityparking"),
            "cityparking --help": ("-m", "cityparking", "--help"),
            "compare helsinki --out, first run": demo,
            "compare helsinki --out, second run": demo,
            "paper, first run": ("-m", "cityparking", "paper"),
        }
        _print_commands("Commands", jobs, {"NUMBA_CACHE_DIR": f"{folder}/cache"})


def vancouver() -> None:
    """Measure a whole city: one mechanism against the optimum."""
    job = "-m", "cityparking", "simulate", "-m", "free", str(extract("vancouver"))
    _print_commands("Vancouver", {"simulate -m free": job})


if __name__ == "__main__":
    run_parts(
        {
            part.__name__: part
            for part in (commands, growth, distances, loading, online, linear_cost, max_distance, vancouver)
        }
    )
