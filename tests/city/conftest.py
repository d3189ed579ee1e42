import pytest

from tests.city.maps import Map


@pytest.fixture
def town(tmp_path):
    return Map(tmp_path)
