import pytest

import cityparking as cp
from tests.export.town import draw_town


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    return draw_town(tmp_path_factory.mktemp("town")).load()


@pytest.fixture(scope="session")
def comparison(town):
    drivers = cp.Demand(town, drivers=town.n_slots + 20, cost_per_metre=0.08).sample(1)
    return cp.compare(town, drivers, ["free", "flat(price=2)", "gsp-park"], runs=3)


@pytest.fixture(scope="session")
def day(town):
    return cp.day(town, cp.Demand(town, departures=True).sample(1), ["free", "flat"])


@pytest.fixture(scope="session")
def tariff(town):
    return cp.tariff(town, cp.Demand(town), zones=2, days=2)
