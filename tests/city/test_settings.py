import json
import re
import tomllib
from pathlib import Path

import pytest

import cityparking as cp
from cityparking.settings.settings import settings_from, stored_settings
from tests.city.maps import RIGHT_SIDE


def test_an_object_a_dict_and_a_file_set_the_same_constant(town, tmp_path):
    town.street([(0, 0), (106, 0)], RIGHT_SIDE)
    file = tmp_path / "settings.toml"
    file.write_text("[kerbs]\nparallel = 7\n", encoding="utf-8-sig")
    for settings in (cp.Settings(kerbs={"parallel": 7}), {"kerbs": {"parallel": 7}}, file, str(file)):
        assert len(town.supply(settings)[0]) == 15


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("[kerbs]\nparalel = 6", "'paralel'. Did you mean 'parallel'"),
        ("[kerb]\nparallel = 6", "Did you mean 'kerbs'"),
        ("parallel = 6", r"put it under \[kerbs\]"),
        ("kerbs = 6", "is a section"),
        *(
            (f"[kerbs]\nparallel = {value}", "kerbs.parallel is .* from 1 to 50")
            for value in ("nan", -1, 0, 1e9, '"6"', "true")
        ),
        ("[guess]\nresidential = 60", "from 0 to 1"),
        ("[guess]\nenabled = 0", "true or false"),
        ('[access]\nnot_public = "private"', "a list"),
        ("[car_parks]\nsmall_area = 2000", "at most car_parks.large_area"),
        ("[demand]\ngoal_value = inf", "demand.goal_value is inf"),
        ('[download]\noverpass_url = "nowhere"', r"\[download\] overpass_url"),
        ("[kerbs\n", "not TOML"),
    ],
)
def test_bad_settings_name_the_file_the_key_and_the_remedy(tmp_path, toml, message):
    file = tmp_path / "mine.toml"
    file.write_text(toml, encoding="utf-8")
    with pytest.raises(cp.CityParkingError, match=f"mine.toml.*{message}"):
        cp.load_city("helsinki", settings=file)


@pytest.mark.parametrize("settings", ["missing.toml", 5])
def test_what_is_no_settings(settings):
    with pytest.raises(cp.CityParkingError, match="settings"):
        settings_from(settings)


def test_stored_settings_survive_json():
    settings = cp.Settings(access={"not_public": ["no"]}, guess={"learn": False})
    assert settings_from(json.loads(json.dumps(stored_settings(settings), allow_nan=False))) == settings


def test_the_manual_lists_every_setting_of_the_map_with_its_default():
    pages = ((Path(__file__).parents[2] / "docs" / name).read_text("utf-8") for name in ("supply.md", "cruising.md"))
    listed = tomllib.loads("".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[-1] for page in pages))
    defaults = stored_settings(cp.Settings())
    assert listed == {name: section for name, section in defaults.items() if name not in ("demand", "user_files")}
