import pytest

import cityparking as cp
from cityparking.support.text_files import read_toml

TEXT = '[kerbs]\nname = "Töölö"\nparallel = 6.0\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_what_windows_saves_reads_the_same(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_text(TEXT, encoding=encoding, newline=newline)
    assert read_toml(tmp_path / "a.toml", "settings", "") == {"kerbs": {"name": "Töölö", "parallel": 6.0}}


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "a.toml").write_text(TEXT, encoding="cp1252")
    with pytest.raises(cp.CityParkingError, match="Save it as UTF-8"):
        read_toml(tmp_path / "a.toml", "settings", "")
