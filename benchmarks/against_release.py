"""This source against the last release, in the same run and on cities that the release saved. It needs a git clone.

Usage: python -m benchmarks.against_release [PART ...]
"""

import atexit
import io
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from benchmarks.measure import in_new_process, print_table, run_parts
from benchmarks.workloads import extract

RELEASE = "aef6d01"  # 1.1.0
ROOT = Path(__file__).parents[1]
_SAVE = "import sys, cityparking as cp; cp.load_city(sys.argv[1]).save(sys.argv[2])"
_DAY = """
import json, sys, numpy as np, cityparking as cp
from benchmarks.measure import timed
city, app_share, runs = cp.load_city(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
day = cp.Demand(city, departures=True, app_share=app_share).sample(0)
prices = cp.BandPrices(starts=[0, 9, 12, 16, 20], prices=np.outer([0, 1, 2, 1.5, 0], 1 + city.block % 3))
runs = [timed(lambda: cp.simulate(city, day, cp.mechanism("posted", tariff=prices)).welfare) for _ in range(runs)]
json.dump(min(runs), open(sys.argv[4], "w"))
"""


@cache
def _scratch() -> Path:
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))) as archive:
        archive.extractall(folder / "release", filter="data")
    return folder


@cache
def _saved(name: str) -> str:
    file, source = _scratch() / f"{name}.gpkg", name if name == "helsinki" else extract(name)
    subprocess.run([sys.executable, "-W", "ignore", "-c", _SAVE, source, file], cwd=_scratch() / "release", check=True)
    return str(file)


def _in_both(*arguments: str) -> Iterator[tuple[float, float]]:
    """Run Python with the release, and then with this source. Give the seconds and peak gigabytes of each."""
    for name, source in (("then", _scratch() / "release"), ("now", ROOT)):
        environment = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(_scratch() / name)}
        yield in_new_process("-P", "-W", "ignore", *arguments, environment=environment)


def commands() -> None:
    """Run whole commands with every file written. Those on the sample compile the code first."""

    def row(command: str, city: str, *options: str) -> Sequence[str]:
        then, now = _in_both("-m", "cityparking", command, _saved(city), *options, "--out", str(_scratch() / "out"))
        cells = (f"{seconds:.0f} s, {peak:.1f} GB" for seconds, peak in (then, now))
        return " ".join([command, city, *options]), *cells, f"{now[0] / then[0]:.2f}×"

    jobs = [("what-if", "helsinki", "--close", "Fabianinkatu")] * 2 + [("compare", "helsinki")] * 2
    jobs += [("day", "helsinki", "--drivers", "40000")] * 2 + [("compare", "aachen"), ("day", "aachen")]
    print_table("Commands", "Command | Release | Now | Time now / then", (row(*job) for job in jobs))


def days() -> None:
    """Run one day at prices by time band: the quickest of several. Drivers who cruise first get used to them."""

    def row(city: str, app_share: float, runs: int) -> Sequence[str]:
        file = _scratch() / "day.json"
        both = _in_both("-c", _DAY, _saved(city), str(app_share), str(runs), str(file))
        (then, welfare_then), (now, welfare) = (json.loads(file.read_bytes()) for _ in both)
        return (
            f"{city}, {app_share:.0%}",
            f"{then:.3f} s",
            f"{now:.3f} s",
            f"{now / then:.2f}×",
            f"{welfare / welfare_then:.4f}",
        )

    jobs = [("helsinki", 1, 30), ("helsinki", 0.2, 8), ("berlin", 1, 20), ("berlin", 0.2, 4), ("aachen", 1, 5)]
    heading = "City, app | Release | Now | Time now / then | Welfare now / then"
    print_table("One day", heading, (row(*job) for job in jobs))


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (commands, days)})
