import ipaddress
import os
import socket
from functools import cache, partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import cityparking as cp
from tests.demand.counted_town import counts_of, draw_streets, truth_of
from tests.homes_town import draw_homes

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def _require_loopback(host):
    if host in (None, "", "localhost", b"localhost"):
        return
    try:
        if ipaddress.ip_address(host).is_loopback:
            return
    except ValueError:
        pass
    raise RuntimeError(f"Tests may reach loopback only, not {host!r}")


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    connect, getaddrinfo = socket.socket.connect, socket.getaddrinfo

    def guarded_connect(self, address):
        if self.family in (socket.AF_INET, socket.AF_INET6):
            _require_loopback(address[0])
        return connect(self, address)

    def guarded_getaddrinfo(host, *args, **kwargs):
        _require_loopback(host)
        return getaddrinfo(host, *args, **kwargs)

    monkeypatch.setattr(socket.socket, "connect", guarded_connect)
    monkeypatch.setattr(socket, "getaddrinfo", guarded_getaddrinfo)


@pytest.fixture(scope="session", autouse=True)
def _short_tariff_searches():
    """A whole search takes half a minute. `benchmarks/prices.py` measures what it finds."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cityparking.experiments.tariffs.search._MOST_TRIALS", 60)
        yield


@pytest.fixture(scope="session")
def helsinki():
    return cp.load_city("helsinki")


@pytest.fixture(scope="session")
def helsinki_without_signs():
    return cp.load_city("helsinki", settings={"rules": {"enabled": False}})


@pytest.fixture(scope="session")
def streets(tmp_path_factory):
    return draw_streets(tmp_path_factory.mktemp("streets")).load()


@pytest.fixture(scope="session")
def homes(tmp_path_factory):
    return draw_homes(tmp_path_factory.mktemp("homes")).load()


@pytest.fixture(scope="session")
def lived_in(homes):
    return cp.Demand(homes, departures=True, residents=True)


@pytest.fixture(scope="session")
def counts(streets):
    return counts_of(streets, truth_of(streets), price=2.0)


@pytest.fixture(scope="session")
def fit(streets, counts):
    return cp.fit(streets, counts, counts_of(streets, truth_of(streets), price=2.0, days=range(30, 60)))


def _in_the_folder(variable, name):
    folder = os.environ.get(variable)
    if not folder or not (Path(folder) / name).exists():
        pytest.skip(f"set {variable} to a folder that holds {name}")
    return Path(folder) / name


@pytest.fixture(scope="session")
def extract():
    """The path of a real extract in the folder that CITYPARKING_CITIES names; skips the test without it."""
    return partial(_in_the_folder, "CITYPARKING_CITIES")


@pytest.fixture(scope="session")
def observed():
    """The path of a file in the folder that CITYPARKING_OBSERVED names; skips the test without it."""
    return partial(_in_the_folder, "CITYPARKING_OBSERVED")


@pytest.fixture(scope="session")
def real_city(extract):
    return cache(lambda name: cp.load_city(extract(name)))
