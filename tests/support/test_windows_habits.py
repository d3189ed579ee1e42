"""Three things that go wrong on Windows alone. Each test holds the code to the habit that avoids one."""

import os
import shutil
import stat
import sys
import tempfile
import threading
import time

import osmium
import pytest

import cityparking as cp
from cityparking.support.atomic import replacing, write_together
from cityparking.support.threads import as_they_end, in_threads, thread_pool
from tests.city.small_town import write_small_town


@pytest.mark.parametrize("can_link", [True, False])
def test_libosmium_is_given_no_path_with_letters_outside_ascii(tmp_path, monkeypatch, can_link):
    town, home = write_small_town(tmp_path / "town.osm"), tmp_path / "Jörg"
    home.mkdir()
    expected, paths, file = cp.load_city(town).n_slots, [], osmium.io.File
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setattr(osmium.io, "File", lambda path, *rest: paths.append(path) or file(path, *rest))

    def refuse(*_):
        raise PermissionError

    if not can_link:
        monkeypatch.setattr(os, "link", refuse)
        monkeypatch.setattr(os, "symlink", refuse)
    assert cp.load_city(shutil.copy(town, home / "Köln.osm")).n_slots == expected
    assert paths
    assert all(path.isascii() for path in paths)


@pytest.mark.skipif(sys.platform == "win32", reason="reads POSIX permissions")
def test_files_are_written_in_folders_that_are_not_private(tmp_path):
    (tmp_path / "ordinary").mkdir()
    modes = []

    def write(path):
        modes.append(stat.S_IMODE(path.parent.stat().st_mode))
        path.touch()

    with replacing(tmp_path / "one") as scratch:
        write(scratch)
    write_together(tmp_path, {"two": write})
    assert modes == [stat.S_IMODE((tmp_path / "ordinary").stat().st_mode)] * 2


def test_the_main_thread_waits_for_jobs_in_short_steps(monkeypatch):
    timeouts, wait = [], threading.Condition.wait

    def watched(self, timeout=None):
        starts_a_thread = sys._getframe(2).f_code is threading.Thread.start.__code__
        if threading.current_thread() is threading.main_thread() and not starts_a_thread:
            timeouts.append(timeout)
        return wait(self, timeout)

    monkeypatch.setattr(threading.Condition, "wait", watched)
    assert list(in_threads(time.sleep, [0.15, 0.15], workers=2)) == [None, None]
    with thread_pool(1) as submit:
        assert len(list(as_they_end([submit(lambda: time.sleep(0.15)) for _ in range(2)]))) == 2
    assert timeouts
    assert all(timeout is not None and timeout <= 0.1 for timeout in timeouts)
