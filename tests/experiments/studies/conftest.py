import pytest

import cityparking as cp
from tests.export.town import draw_town


@pytest.fixture(scope="session")
def saved_town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    draw_town(folder).load().save(folder / "town.gpkg")
    return folder / "town.gpkg"


@pytest.fixture
def town(saved_town):
    return cp.load_city(saved_town)


@pytest.fixture
def write(tmp_path, saved_town):
    """Writes a study beside a copy of the town. Keywords are its keys, with their values as TOML."""
    (tmp_path / "town.gpkg").write_bytes(saved_town.read_bytes())

    def write_study_file(tail="", **keys):
        keys = {"version": 1, "cities": '["town.gpkg"]', "mechanisms": '["free", "flat"]', "seeds": 2} | keys
        lines = [f"{key} = {value}" for key, value in keys.items() if value is not None]
        (tmp_path / "study.toml").write_text("\n".join([*lines, tail]), encoding="utf-8")
        return tmp_path / "study.toml"

    return write_study_file
