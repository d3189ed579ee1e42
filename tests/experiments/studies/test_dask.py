import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import cityparking as cp
from cityparking.experiments.studies import cluster as cluster_module
from cityparking.experiments.studies import store
from cityparking.experiments.studies.cells import Cell, Finding
from cityparking.support.progress import listening
from tests.experiments.studies.own_mechanism import write_mechanism

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers, each a process in an empty folder. The tests use them up, so their order counts."""
    processes = []

    def start(*arguments):
        command = [sys.executable, Path(__file__).with_name("loopback_dask.py"), *arguments]
        processes.append(subprocess.Popen(command, cwd=tmp_path_factory.mktemp("dask"), stdout=subprocess.PIPE))
        return processes[-1]

    try:
        scheduler = start()
        address = scheduler.stdout.readline().decode().strip()
        assert address.startswith("tcp://127.0.0.1:")
        workers = [start(address), start(address)]
        assert all(worker.stdout.readline() for worker in workers)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def after_each_cell(action):
    """Calls `action` with the number of cells done: with 0 once the study has read all its files."""

    @contextmanager
    def listener(label, total):
        done = iter(range(1_000_000))

        def advance(steps):
            if label == "Computing cells":
                action(next(done))

        advance(0)
        yield advance

    return listening(listener)


def test_a_cluster_without_our_files_gives_the_local_results_though_a_worker_is_killed(cluster, write, tmp_path):
    mine = write_mechanism(tmp_path, seconds=0.1, trouble='["", "raise"]')
    path = write(mechanisms=f'["free", "ranking", {mine}]', valuations='["linear-cost", "max-distance"]', seeds=3)
    with pytest.warns(cp.CityParkingWarning, match="6 cells failed"):
        here = cp.study(path, out=tmp_path / "here")

    def sabotage(done):
        if done == 0:
            for file in [*tmp_path.glob("*.*"), *tmp_path.glob("helpers/*.py")]:
                file.unlink()
        if done == 8:
            cluster.workers[0].kill()

    with after_each_cell(sabotage), pytest.warns(cp.CityParkingWarning, match="6 cells failed"):
        there = cp.study(path, out=tmp_path / "there", scheduler=cluster.address)
    assert [worker.poll() is None for worker in cluster.workers] == [False, True]
    for table in ("cells", "table", "failures"):
        pd.testing.assert_frame_equal(getattr(there, table), getattr(here, table), check_exact=True)
    ours, theirs = ({file.name: file.read_bytes() for file in each.folder.glob("cells/*")} for each in (here, there))
    assert len(theirs) == 24
    assert theirs == ours


def test_a_worker_runs_the_edited_mechanism_and_not_the_one_it_remembers(cluster, write, tmp_path):
    path = write(mechanisms=write_mechanism(tmp_path), seeds=1)
    for base in (1, 2):
        (tmp_path / "helpers" / "base.py").write_text(f"BASE = {base}")
        assert cp.study(path, scheduler=cluster.address).table["mean_price"].item() == base + 0.5


def test_a_worker_of_another_release_computes_nothing(cluster, write, monkeypatch):
    monkeypatch.setitem(store.release(), "cityparking", "99.0")
    with pytest.warns(cp.CityParkingWarning, match=r"A worker has cityparking .*, not 99\.0"):
        study = cp.study(write(seeds=1), scheduler=cluster.address)
    assert study.cells.empty
    assert not list(study.folder.glob("cells/*"))


def test_the_loss_of_the_scheduler_keeps_the_finished_cells(cluster, write, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "_SECONDS_TO_CONNECT", 2)
    path = write(mechanisms=write_mechanism(tmp_path, seconds=0.2), seeds=8)
    with (
        after_each_cell(lambda done: done == 3 and cluster.scheduler.kill()),
        pytest.raises(cp.CityParkingError, match="run the study again"),
    ):
        cp.study(path, scheduler=cluster.address)
    assert 3 <= cp.study(path).reused < 16


def test_cells_that_were_blamed_for_a_dead_worker_are_tried_again_alone(monkeypatch):
    guilty, innocent, spared = (Cell(city="town", demand={}, seed=seed) for seed in range(3))

    def attempt(client, cells, parcels):
        return [(cell, cluster_module._KILLED if guilty in cells and cell != spared else Finding({})) for cell in cells]

    monkeypatch.setattr(cluster_module, "_attempt", attempt)
    monkeypatch.setattr(cluster_module, "_pack", lambda city, files: b"")
    client = SimpleNamespace(nthreads=lambda: {"worker": 1})
    found = cluster_module.compute_on(client, [guilty, innocent, spared], {"town": None}, {})
    assert [(cell.seed, finding.error is None) for cell, finding in found] == [(2, True), (0, False), (1, True)]


def test_an_address_where_no_scheduler_listens_is_named(write, monkeypatch):
    monkeypatch.setattr(cluster_module, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(cp.CityParkingError, match="Cannot reach a Dask scheduler"):
            cp.study(write(), scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
