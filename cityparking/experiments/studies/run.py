"""Running a study, on this machine's cores or on a cluster."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from cityparking.city.city import City
from cityparking.experiments.studies import cluster, store
from cityparking.experiments.studies.cells import Cell, Finding, compute
from cityparking.experiments.studies.grid import Row, rows_of, saved_demand
from cityparking.experiments.studies.own_code import importable
from cityparking.experiments.studies.plan import read_plan
from cityparking.experiments.studies.tables import Study, tabulate
from cityparking.model.population import Origin
from cityparking.model.structure import places_of
from cityparking.support.atomic import PathLike, require_writable
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.progress import task
from cityparking.support.text import plural
from cityparking.support.threads import as_they_end, thread_pool, worker_count


def study(
    path: PathLike, *, out: PathLike | None = None, workers: int | None = None, scheduler: str | None = None
) -> Study:
    """Run every cell of a study file that is not finished yet, and tabulate them all.

    Each cell is kept as it ends, so a study that was stopped resumes. A cell that fails is listed in `failures`.

    Args:
        path: The study file, in TOML; docs/studies.md describes it.
        out: The folder in whose `cells` the finished cells are kept. For `town.toml` it is `town-results`, beside it.
        workers: How many cells to compute at once on this machine; one for each core by default.
        scheduler: The address of a Dask scheduler, to compute them on its cluster instead. The results are the same.
    """
    if workers is not None and scheduler is not None:
        raise CityParkingError("workers is for this machine, and a cluster has its own: give workers or scheduler.")
    plan, threads = read_plan(path), worker_count(workers)
    folder = plan.file.with_name(f"{plan.file.stem}-results") if out is None else Path(out).expanduser()
    kept = folder / "cells"
    require_writable(kept)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(cluster.connected(scheduler))
        rows: list[Row] = []
        cities, cautions, origins = {}, [], {}
        for entry in plan.cities:
            city = entry.load()
            cautions += [f"{entry.name}: {caution}" for caution in city.summary()["cautions"]]
            saved = saved_demand(entry, city)
            origins[entry.name] = Origin("modelled") if saved is None else saved.model.origin
            rows += rows_of(plan, entry.name, city, saved)
            cities[rows[-1].cell.city] = city
        cells = {store.key_of(cell): cell for row in rows for cell in (row.yardstick, row.cell)}
        findings = {key: finding for key in cells if (finding := store.recall(kept, key)) is not None}
        waiting = [cell for key, cell in cells.items() if key not in findings]
        files = {name: content for each in plan.mechanisms for name, content in each.code.files.items()}
        if client is None:
            arriving = _compute_here(waiting, cities, files, threads)
        else:
            arriving = cluster.compute_on(client, waiting, cities, files)
        with closing(arriving), task("Computing cells", len(waiting)) as advance:
            for cell, finding in arriving:
                store.keep(kept, cell, finding)
                findings[store.key_of(cell)] = finding
                advance(1)
    tables = tabulate(rows, lambda cell: findings[store.key_of(cell)], plan.baseline)
    cautions += sorted({caution for finding in findings.values() for caution in finding.cautions})
    result = Study(
        **tables,
        demand=origins,
        cautions=cautions,
        folder=folder,
        computed=len(waiting),
        reused=len(cells) - len(waiting),
    )
    if failed := len(result.failures):
        name, error = result.failures.loc[0, ["name", "error"]]
        warn(f"{failed:,} {plural('cell', failed)} failed, which the means leave out. The first is of {name}: {error}")
    return result


def _compute_here(
    cells: Sequence[Cell], cities: Mapping[str, City], files: Mapping[str, bytes], workers: int
) -> Generator[tuple[Cell, Finding], None, None]:
    """Yield each cell as it ends. Threads share a city's measured walks, and the compiled loops hold no lock."""
    with importable(files):
        for fingerprint, city in cities.items():
            with thread_pool(workers) as submit:
                running = {submit(partial(compute, city, cell)): cell for cell in cells if cell.city == fingerprint}
                yield from ((running[future], future.result()) for future in as_they_end(running))
            places_of(city).rows.forget()  # one city's walks at a time are enough to hold
