"""Computing cells on this machine's cores."""

from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import as_completed
from functools import partial

from cityparking.city.city import City
from cityparking.experiments.studies.cells import Cell, Finding, compute
from cityparking.experiments.studies.own_code import importable
from cityparking.model.rows import RowCache
from cityparking.support.threads import thread_pool


def compute_here(
    cells: Sequence[Cell], cities: Mapping[str, City], files: Mapping[str, bytes], workers: int
) -> Generator[tuple[Cell, Finding], None, None]:
    """Yield each cell as it ends. Threads share a city's measured walks, and the compiled loops hold no lock."""
    with importable(files):
        for fingerprint, city in cities.items():
            with thread_pool(workers) as submit:
                running = {submit(partial(compute, city, cell)): cell for cell in cells if cell.city == fingerprint}
                yield from ((running[future], future.result()) for future in as_completed(running))
            city._rows = RowCache(city._distances)  # one city's walks at a time are enough to hold
