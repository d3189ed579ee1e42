import subprocess
import sys

import pandas as pd
import pytest

import cityparking as cp
from cityparking.experiments.studies import store
from tests.experiments.studies.own_mechanism import write_mechanism
from tests.export.town import draw_town

KILLED_AFTER_THREE_CELLS = """
import contextlib, itertools, os
import cityparking as cp
from cityparking.support.progress import listening

def listener(label, total):
    done = itertools.count(1)
    return contextlib.nullcontext(lambda steps: label == "Computing cells" and next(done) == 3 and os._exit(9))

with listening(listener):
    cp.study("study.toml")
"""


def test_a_killed_study_resumes(write, tmp_path):
    write()
    assert subprocess.run([sys.executable, "-c", KILLED_AFTER_THREE_CELLS], cwd=tmp_path, check=False).returncode == 9
    resumed = cp.study(write())
    assert (resumed.reused, resumed.computed) == (3, 3)
    pd.testing.assert_frame_equal(resumed.cells, cp.study(write(), out=tmp_path / "fresh").cells, check_exact=True)


def test_a_larger_study_computes_only_what_is_new(write):
    assert cp.study(write()).computed == 6
    assert cp.study(write()).computed == 0
    assert cp.study(write(seeds=3)).computed == 3
    assert (
        cp.study(write(mechanisms='["balance", "free"]', cities="{source = 'town.gpkg', name = 'New'}")).computed == 2
    )


def test_a_damaged_cell_is_computed_again(write):
    first = cp.study(write(seeds=3))
    files = sorted((first.folder / "cells").iterdir())
    whole = files[0].read_bytes()
    altered = files[1].read_bytes().replace(b'"welfare": ', b'"welfare": 1')
    for file, content in zip(
        files, [whole[: len(whole) // 2], altered, b"", b"[]", b"\0\xff" * 50, whole], strict=False
    ):
        file.write_bytes(content)
    again = cp.study(write(seeds=3))
    assert (again.computed, again.reused) == (6, 3)
    pd.testing.assert_frame_equal(again.cells, first.cells, check_exact=True)


@pytest.mark.parametrize(
    ("change", "computed"),
    [
        ({"runs": 2}, 2),
        ({"order": '"goal-by-goal"'}, 2),
        ({"mechanisms": '["free", "flat(price=1)"]'}, 1),
        ({"cost_per_metre": 0.03}, 3),
        ({"max_walk": 100}, 0),
        ({"goal_value": 4}, 3),
        ({"drivers_per_slot": 0.9}, 3),
        ({"cities": "{source = 'town.gpkg', settings = {demand = {cost_per_metre_sigma = 0.1}}}"}, 3),
    ],
)
def test_a_changed_setting_is_not_mistaken_for_a_finished_cell(write, change, computed):
    cp.study(write(seeds=1))
    assert cp.study(write(seeds=1, **change)).computed == computed


def test_nor_is_a_changed_map_or_file_of_slots(write, tmp_path):
    path = write(cities="{source = 'town.osm', add_slots = 'slots.csv'}", mechanisms='"free"', seeds=1)
    for capacity, price, computed in [(30, 1, 2), (30, 1, 0), (31, 1, 2), (31, 2, 2)]:
        draw_town(tmp_path, capacity=capacity).write()
        (tmp_path / "slots.csv").write_text(f"latitude,longitude,price\n50.0001,10.001,{price}\n")
        assert cp.study(path).computed == computed


def test_nor_is_a_changed_tariff(write, town, tmp_path):
    path = write(mechanisms="{name = 'posted', tariff = 'tariff.csv'}", seeds=1)
    for price in (1, 2):
        pd.DataFrame({"slot": range(town.n_slots), "price": price}).to_csv(tmp_path / "tariff.csv", index=False)
        assert cp.study(path).table["mean_price"].item() == price


def test_nor_is_a_change_in_any_file_of_a_users_mechanism(write, tmp_path):
    path = write(mechanisms=f"['free', {write_mechanism(tmp_path)}]", seeds=1)
    assert cp.study(path).table["mean_price"][1] == 1.5
    for name, old, new, price in [
        ("helpers/base.py", "1", "2", 2.5),
        ("extra.txt", "0.5", "1.0", 3),
        ("mine.py", "BASE +", "BASE -", 1),
    ]:
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        study = cp.study(path)
        assert (study.computed, study.table["mean_price"][1]) == (1, price)
    assert not {"mine", "helpers"} & set(sys.modules)


def test_nor_is_a_change_in_an_installed_mechanism(write, tmp_path, monkeypatch):
    package = tmp_path / "site-packages" / "installed_pricing"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("from cityparking.mechanisms.baselines import Free")
    monkeypatch.syspath_prepend(package.parent)
    path = write(mechanisms="'installed_pricing:Free'", seeds=1)
    assert [cp.study(path).computed for _ in range(2)] == [2, 0]
    (package / "part.py").write_text("")
    assert cp.study(path).computed == 1


def test_nor_is_another_release(write, monkeypatch):
    cp.study(write(seeds=1))
    monkeypatch.setitem(store.release(), "cityparking", "99.0")
    assert cp.study(write(seeds=1)).reused == 0
