"""A large GeoPackage is finished by a second process. Here a small one is."""

import subprocess

import pyogrio
import pytest
from geopandas.testing import assert_geodataframe_equal

import cityparking as cp
from cityparking.export import folder, gis_aside
from cityparking.export.folder import write_folder


@pytest.fixture
def workers(monkeypatch):
    """Make every GeoPackage count as large, and give the list that gains each process that is started."""
    started = []

    class Watched(subprocess.Popen):
        def __init__(self, command, **options):
            super().__init__(command, **options)
            started.extend([self] if "gis_worker" in str(command) else [])

    monkeypatch.setattr(gis_aside, "_MANY_ROWS", 1)
    monkeypatch.setattr(gis_aside, "worker_count", lambda: 2)
    monkeypatch.setattr(subprocess, "Popen", Watched)
    return started


def test_the_file_is_the_same_as_one_written_at_once(town, comparison, tmp_path, workers):
    write_folder(town, comparison, tmp_path / "out")
    cp.export_map(town, comparison, at_once := tmp_path / "at_once.gpkg")
    aside = tmp_path / "out" / "allocation.gpkg"
    assert (len(workers), len(list(aside.parent.iterdir()))) == (1, 4)
    assert pyogrio.list_layers(aside).tolist() == pyogrio.list_layers(at_once).tolist()
    for layer, _ in pyogrio.list_layers(at_once):
        assert_geodataframe_equal(*(pyogrio.read_dataframe(file, layer=layer) for file in (aside, at_once)))
        ours, theirs = (pyogrio.read_info(file, layer=layer) for file in (aside, at_once))
        assert repr(ours) == repr(theirs)


def test_an_interruption_stops_the_second_process(town, comparison, tmp_path, workers, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(folder, "map_png", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_folder(town, comparison, tmp_path)
    assert workers[0].returncode not in (None, 0)
    assert list(tmp_path.iterdir()) == []


def test_its_failure_is_told_and_leaves_the_earlier_files(town, comparison, tmp_path, workers, monkeypatch):
    (tmp_path / "allocation.gpkg").write_text("earlier")
    monkeypatch.setattr(gis_aside, "layer_arguments", lambda name, facts: {"driver": "no such driver"})
    with pytest.raises(cp.CityParkingError, match=r"Cannot write .*allocation.gpkg was not finished .*no such driver"):
        write_folder(town, comparison, tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
