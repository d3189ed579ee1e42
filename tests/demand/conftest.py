import pytest

import cityparking as cp
from tests.demand.counted_town import counts_of, draw_streets, truth_of


@pytest.fixture(scope="session")
def streets(tmp_path_factory):
    return draw_streets(tmp_path_factory.mktemp("streets")).load()


@pytest.fixture(scope="session")
def counts(streets):
    return counts_of(streets, truth_of(streets), price=2.0)


@pytest.fixture(scope="session")
def fit(streets, counts):
    return cp.fit(streets, counts, counts_of(streets, truth_of(streets), price=2.0, days=range(30, 60)))
