import pytest

import cityparking as cp
from tests.demand.counted_town import truth_of


@pytest.fixture(scope="session")
def busy(streets):
    """A day on which the southern streets fill up."""
    demand = truth_of(streets)
    demand.drivers = 3 * streets.n_slots
    return demand


@pytest.fixture(scope="session")
def hourly(streets, busy):
    return cp.tariff(streets, busy, zones=3, days=3)


@pytest.fixture
def plan(tmp_path):
    def write(text, name="plan"):
        (file := tmp_path / f"{name}.toml").write_text(f"version = 1\n{text}", "utf-8")
        return file

    return write
