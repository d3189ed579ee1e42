import re
from pathlib import Path

import pytest

import cityparking as cp
from cityparking.experiments.studies import plan
from cityparking.experiments.studies.plan import read_plan
from cityparking.mechanisms.catalogue import GROUPS
from tests.experiments.studies.own_mechanism import write_mechanism

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"version": None}, "put `version = 2`"),
        ({"version": 3}, "Upgrade cityparking"),
        ({"version": '"1"'}, "version is '1'"),
        ({"seed": 3}, "Unknown key 'seed'. Did you mean 'seeds'"),
        ({"seeds": "= 3"}, "not TOML"),
        ({"seeds": 0}, "seeds is 0"),
        ({"seeds": [1, 1]}, "seeds holds 1 twice"),
        ({"seeds": 900_000}, "1,800,000 cells"),
        ({"drivers_per_slot": []}, "empty list"),
        ({"drivers_per_slot": '["1,5"]'}, "drivers_per_slot is '1,5'"),
        ({"drivers_per_slot": "nan"}, "drivers_per_slot is nan"),
        ({"drivers_per_slot": 1e9}, "drivers is"),
        ({"valuations": '"linear"'}, "Did you mean 'linear-cost'"),
        ({"departures": '"yes"'}, "true or false"),
        ({"order": [1, 0]}, "Unknown value of order"),
        ({"baseline": '"balance"'}, "Unknown baseline 'balance'"),
        ({"cities": None}, "names no city"),
        ({"cities": [3]}, "cities holds 3"),
        ({"cities": '["town.gpkg", "town.gpkg"]'}, "its own `name`"),
        ({"cities": '"tonw.gpkg"'}, "tonw.gpkg does not exist. Paths are relative to the study"),
        ({"cities": "{source = 'town.gpkg', slot = 'a.csv'}"}, "city 1: Unknown key 'slot'"),
        ({"cities": "{source = 'town.gpkg', slots = 'a.csv'}"}, "City 'town': .*a.csv.* does not exist"),
        ({"cities": "{source = 'town.gpkg', slots = 1}"}, "slots is 1"),
        ({"cities": "{bbox = [1, 2, 3, 4]}"}, "no source"),
        ({"mechanisms": '"fre"'}, "Did you mean 'free'"),
        ({"mechanisms": '["free", "free"]'}, "holds 'free' twice"),
        ({"mechanisms": "{price = 1}"}, "has no name"),
        ({"mechanisms": "{name = 'flat', prize = 1}"}, "Its settings are: price"),
        ({"mechanisms": "{name = 'flat', price = 2024-01-01}"}, "price is datetime"),
        ({"mechanisms": "{name = 'flat', files = 'a.csv'}"}, "of your own"),
        ({"mechanisms": '"absent:Mine"'}, "no absent.py in"),
        ({"mechanisms": None, "tail": "[[mechanisms]]\nname = 'free'\nruns = 2"}, "runs belongs to the whole study"),
        ({"cities": None, "tail": "[[cities]]\nsource = 'town.gpkg'\nruns = 2"}, "runs belongs to the whole study"),
    ],
)
def test_a_mistake_is_named_before_any_work(write, tmp_path, keys, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.study(write(**keys))
    assert not (tmp_path / "study-results").exists()


@pytest.mark.parametrize(
    ("source", "files", "message"),
    [
        ("def (", "'mine.py'", "not valid Python"),
        ("import nowhere_at_all", "'mine.py'", "No module named 'nowhere_at_all'"),
        ("", "'../outside.csv'", "inside the study's folder"),
        ("", "'absent.csv'", "Cannot read .*absent.csv"),
    ],
)
def test_a_mistake_in_a_users_mechanism_is_named(write, tmp_path, source, files, message):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(cp.CityParkingError, match=message):
        read_plan(write(mechanisms=f"{{name = 'mine:Mine', files = [{files}]}}"))


def test_mistaken_arguments_are_named(write, tmp_path):
    for path, options, message in [
        (tmp_path / "absent.toml", {}, "Cannot read the study"),
        (write(), {"workers": 0}, "workers is 0"),
        (write(), {"scheduler": " "}, "give an address"),
        (write(), {"workers": 2, "scheduler": " "}, "workers or scheduler"),
        (write(), {"out": tmp_path / "town.gpkg"}, "Cannot write"),
    ]:
        with pytest.raises(cp.CityParkingError, match=message):
            cp.study(path, **options)


def test_lists_of_settings_give_every_combination(write, tmp_path):
    swept = read_plan(write(mechanisms=write_mechanism(tmp_path, seconds=[1, 2], trouble=["a", ["b"]]))).mechanisms
    assert [each.name for each in swept] == [f"Mine(seconds={s}, trouble={t!r})" for s in (1, 2) for t in ("a", ("b",))]
    assert tuple(each.name for each in read_plan(write(mechanisms=None)).mechanisms) == GROUPS["default"]


def test_the_example_opens_and_the_manual_has_every_key():
    assert [city.name for city in read_plan(ROOT / "data" / "study.toml").cities] == ["helsinki"]
    assert set(plan._DEFAULTS) <= set(re.findall(r"`(\w+)`", (ROOT / "docs" / "studies.md").read_text("utf-8")))
