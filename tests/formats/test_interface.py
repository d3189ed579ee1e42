from pathlib import Path

from tests.formats.interface import lines


def test_everything_released_is_still_there():
    released = Path(__file__).with_name("interface-1.0.txt").read_text(encoding="utf-8").splitlines()
    assert "compare(*: runs=20)" in released
    assert set(released) - set(lines()) == set()
