"""Computing cells on a Dask cluster, whose workers share no files with us."""

import atexit
import pickle
import threading
import warnings
import zlib
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cityparking.city.city import City, data_of
from cityparking.experiments.studies.cells import Cell, Finding, compute
from cityparking.experiments.studies.own_code import digest_of, importable
from cityparking.experiments.studies.store import release
from cityparking.support.errors import CityParkingError, warn

if TYPE_CHECKING:
    from distributed import Client

_SECONDS_TO_CONNECT = 10
_KILLED = Finding(error="Every worker that tried it died. It may need more memory, or crash Python.")
_SCHEDULER_GONE = "The scheduler is gone. Finished cells are kept: run the study again to resume."


@contextmanager
def connected(scheduler: str) -> Iterator["Client"]:
    """Connect to a running scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise CityParkingError("A scheduler needs Dask, the dask extra: pip install distributed.") from None
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise CityParkingError(f"scheduler is {scheduler!r}: give an address, such as tcp://127.0.0.1:8786.")
    try:
        client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise CityParkingError(
            f"Cannot reach a Dask scheduler at {scheduler!r} ({error}). Check the address that `dask scheduler` prints."
        ) from None
    with client:
        yield client


def compute_on(
    client: "Client", cells: Sequence[Cell], cities: Mapping[str, City], files: Mapping[str, bytes]
) -> Generator[tuple[Cell, Finding], None, None]:
    """Yield each cell as it ends. The scheduler gives the work of a worker that dies to another."""
    if cells and not client.nthreads():
        warn("The cluster has no workers yet: the study waits for one.")
    parcels = {city: _pack(cities[city], files) for city in {cell.city for cell in cells}}
    suspects = []
    for cell, finding in _attempt(client, cells, parcels):
        if finding is _KILLED:
            suspects.append(cell)
        else:
            yield cell, finding
    # Dask blames every cell that waited on a worker that died. Alone, only the guilty one fails.
    for cell in suspects:
        yield from _attempt(client, [cell], parcels)


def _attempt(client: "Client", cells: Sequence[Cell], parcels: Mapping[str, bytes]) -> Iterator[tuple[Cell, Finding]]:
    from distributed import KilledWorker, as_completed

    if client.status != "running":
        raise CityParkingError(_SCHEDULER_GONE)
    # A city travels in a task, not as scattered data, which would be lost with the worker that holds it.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        sent = {city: client.submit(_unpack, parcels[city], pure=False) for city in {cell.city for cell in cells}}
    # Dask takes dataclasses apart, in search of futures, so a cell travels as bytes too.
    running = {
        client.submit(_compute_there, sent[cell.city], pickle.dumps((cell, release())), pure=False): cell
        for cell in cells
    }
    for future in as_completed(list(running), loop=client.loop):
        try:
            finding = future.result()
        except KilledWorker:
            finding = _KILLED
        except Exception as error:
            if client.status != "running":
                raise CityParkingError(_SCHEDULER_GONE) from error
            finding = Finding(error=f"On the cluster: {type(error).__name__}: {error}")
        cell = running.pop(future)
        future.release()  # or the cluster would compute it again if the worker that holds it died
        yield cell, finding


def _pack(city: City, files: Mapping[str, bytes]) -> bytes:
    """Pack a city, without what only maps need, and the user's files."""
    data = data_of(city)
    light = replace(
        data,
        streets=data.streets[["u", "v", "length", "geometry"]],
        buildings=data.buildings.iloc[:0],
        areas=data.areas.iloc[:0],
    )
    return zlib.compress(pickle.dumps((City(light), dict(files))), 1)


def _unpack(parcel: bytes) -> Any:
    return pickle.loads(zlib.decompress(parcel))  # noqa: S301 (Dask itself runs whatever a client sends)


class _Installed:
    """The user's files that a worker's process can import: those of the latest study."""

    lock = threading.Lock()
    digest = ""
    undo = ExitStack()
    atexit.register(undo.close)


def _compute_there(parcel: tuple[City, dict[str, bytes]], order: bytes) -> Finding:
    (city, files), (cell, wanted) = parcel, pickle.loads(order)  # noqa: S301
    if (found := release()) != wanted:
        differences = [
            f"{name} {found.get(name)}, not {wanted[name]}" for name in wanted if found.get(name) != wanted[name]
        ]
        return Finding(error=f"A worker has {'; '.join(differences)}. Install the same on it, and restart it.")
    with _Installed.lock:
        if files and _Installed.digest != (digest := digest_of(files)):
            _Installed.undo.close()
            _Installed.undo.enter_context(importable(files))
            _Installed.digest = digest
    return compute(city, cell)
