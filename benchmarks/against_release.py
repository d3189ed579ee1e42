"""Whole commands against release 1.0.0 in the same run, on a city and drivers that it saved. It needs a git clone.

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

import pandas as pd

from benchmarks.measure import in_new_process, print_table, run_parts
from benchmarks.workloads import extract

RELEASE = "fa46f1e"
ROOT = Path(__file__).parents[1]
_SAVE = """
import sys, cityparking as cp
city = cp.load_city(sys.argv[1])
city.save(sys.argv[2] + "/city.gpkg")
for command in ("compare", "day"):
    cp.Demand(city, departures=command == "day").sample(0).save(f"{sys.argv[2]}/{command}.json")
"""
_SOLVE = """
import json, sys, time, cityparking as cp
from benchmarks.workloads import grid
for slots in (2000, 1_000_000):
    market = grid(slots)
    drivers, began = market.drivers(sys.argv[1]), time.perf_counter()
    welfare = cp.optimum(market.structure, drivers).welfare
json.dump([time.perf_counter() - began, welfare], open(sys.argv[2], "w"))
"""


@cache
def _scratch() -> Path:
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))) as archive:
        archive.extractall(folder / "release", filter="data")
    return folder


def _in_both(*arguments: str) -> Iterator[tuple[float, float]]:
    """Run Python with the release, and then with this source. Give the seconds and peak gigabytes of each."""
    for source in (_scratch() / "release", ROOT):
        yield in_new_process("-P", *arguments, environment={"PYTHONPATH": str(source)})


def commands() -> None:
    """Run `day` and `compare` on Aachen, with every file written. A run on the sample compiles the code first."""
    folder = _scratch()
    subprocess.run([sys.executable, "-c", _SAVE, extract("aachen"), folder], cwd=folder / "release", check=True)

    def row(command: str) -> Sequence[str]:
        out = "--out", str(folder / "out")
        list(_in_both("-m", "cityparking", command, "helsinki", "--drivers", "40000", "--runs", "1", *out))
        drivers, seconds, results = ("--population", str(folder / f"{command}.json")), [], []
        for taken, _ in _in_both("-m", "cityparking", command, str(folder / "city.gpkg"), *drivers, *out):
            seconds.append(taken)
            best = pd.read_csv(folder / "out" / "results.csv", index_col="name").loc["forecast"]
            results.append(f"{best['welfare']:,.0f} of {best['bound' if command == 'day' else 'optimum']:,.0f}")
        return command, *(f"{each:.0f} s" for each in seconds), f"{seconds[0] / seconds[1]:.1f}×", *results

    heading = "Command | 1.0.0 | Now | Times faster | `forecast` and the yardstick in 1.0.0 | Now"
    print_table("Aachen", heading, map(row, ("day", "compare")))


def million() -> None:
    """Measure the distances and the optimum of a million drivers on the grid, and the whole process's memory."""

    def row(valuation: str) -> Sequence[str]:
        cells, answers, file = [], [], _scratch() / "solved.json"
        for _, peak in _in_both("-c", _SOLVE, valuation, str(file)):
            seconds, welfare = json.loads(file.read_text(encoding="utf-8"))
            cells.append(f"{seconds:.0f} s, {peak:.1f} GB")
            answers.append(welfare)
        if abs(answers[0] - answers[1]) > 1e-9 * answers[0]:
            raise SystemExit(f"The optima differ: {answers}")
        return valuation, *cells

    print_table("A million drivers", "Valuation | 1.0.0 | Now", map(row, ("linear-cost", "max-distance")))


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (commands, million)})
