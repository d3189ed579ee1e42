"""What only a process of its own can show."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cityparking as cp

PACKAGE = Path(cp.__file__).parent


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True, **options)


@pytest.mark.parametrize("arguments", [("-c", "import cityparking"), ("-m", "cityparking", "compare", "--help")])
def test_starting_imports_nothing_heavy(arguments):
    imported = {line.split("|")[-1].strip() for line in python("-X", "importtime", *arguments).stderr.splitlines()}
    assert "cityparking" in imported
    assert imported & {"numpy", "numba", "pandas", "scipy", "geopandas", "matplotlib", "osmnx"} == set()


@pytest.mark.skipif(sys.platform != "linux", reason="names the user's cache folder as Linux does")
def test_compiled_code_is_kept_in_the_users_cache_if_the_package_is_read_only(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "cityparking", ignore=shutil.ignore_patterns("__pycache__", "export"))
    # Permissions do not stop root, but a file in the place of each cache folder stops everyone.
    for module in copy.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    code = (
        "import cityparking as cp, cityparking.model.preferences as preferences;"
        "cp.optimum(cp.Structure.single_goal([]), cp.Population.linear_cost([0], 1, 1));"
        "print(len(preferences.walks_to.stats.cache_hits))"
    )
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    assert [python("-c", code, cwd=tmp_path, env=environment).stdout.strip() for _ in range(2)] == ["0", "1"]
    assert list((tmp_path / "cache").rglob("*.nbc"))


def test_an_upgrade_that_changes_one_file_reaches_the_kernels_of_the_others(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "cityparking", ignore=shutil.ignore_patterns("__pycache__", "export"))
    code = (
        "import cityparking as cp; from cityparking.model.preferences import preferences, row_ends, rows_for;"
        "street = cp.Structure.single_goal([1, 6]);"
        "drivers = preferences(street, cp.Population.linear_cost([0], 1, 10));"
        "print(*row_ends(rows_for(street, drivers), drivers))"
    )

    def slots_worth_something():
        return python("-c", code, cwd=tmp_path, env=os.environ | {"NUMBA_CACHE_DIR": ""}).stdout.strip()

    assert slots_worth_something() == "2"
    old_code = set(copy.rglob("*.nbc"))
    called = copy / "model" / "valuations.py"
    called.write_text(called.read_text("utf-8").replace("value - cost * walk", "value - 2 * cost * walk"), "utf-8")
    assert slots_worth_something() == "1"
    assert old_code
    assert old_code.isdisjoint(copy.rglob("*.nbc"))


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_solve_without_a_traceback_or_a_file(tmp_path):
    code = """
import os, signal, sys
from cityparking.cli import main
from cityparking.solvers import auction

signal.signal(signal.SIGINT, signal.default_int_handler)
take_bids = auction._take_bids

def interrupted(*arguments):
    print("a piece of the solve", file=sys.stderr)
    os.kill(os.getpid(), signal.SIGINT)
    return take_bids(*arguments)

auction._take_bids = interrupted
main()
"""
    with pytest.raises(subprocess.CalledProcessError) as stopped:
        python("-c", code, "compare", "helsinki", "--out", "results", cwd=tmp_path)
    assert stopped.value.returncode == 128 + signal.SIGINT
    assert stopped.value.stderr.count("a piece of the solve") == 1
    assert "Traceback" not in stopped.value.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_terminal_that_lacks_a_character_gets_no_traceback():
    printed = python("-m", "cityparking", "mechanisms", env=os.environ | {"PYTHONIOENCODING": "ascii"}).stdout
    assert "1/(2?)" in printed


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_drivers_who_cannot_fit_the_address_space_are_refused_at_once():
    limited = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2);"
        "from cityparking.cli import main; main()"
    )
    words = [sys.executable, "-c", limited, "simulate", "helsinki", "-m", "free", "--drivers", "5000000"]
    ended = subprocess.run(
        words, capture_output=True, text=True, check=False, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    )
    assert ended.returncode == 2
    assert "5,000,000 drivers would need about" in ended.stderr
