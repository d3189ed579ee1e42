from pathlib import Path

import pytest

from tests.formats.interface import lines


@pytest.mark.parametrize("release", ["1.0", "1.1"])
def test_everything_released_is_still_there(release):
    released = Path(__file__).with_name(f"interface-{release}.txt").read_text(encoding="utf-8").splitlines()
    assert "compare(*: runs=20)" in released
    assert set(released) - set(lines()) == set()
