"""Files as release 1.1.0 wrote them, with the figures that they gave then. Never regenerate them."""

from pathlib import Path

import pytest

import cityparking as cp

SAMPLES = Path(__file__).parent


@pytest.fixture(scope="module")
def city():
    return cp.load_city(SAMPLES / "city-v2.gpkg")


def test_the_city_keeps_its_signs_and_its_roads(city):
    assert city.slots["time_limit"].value_counts().to_dict() == {"120 min": 26, "": 26}
    assert set(city.slots["paid_hours"]) == {"", "09:00-18:00"}
    assert city.driving_graph.number_of_edges() > 0


def test_the_drivers_and_the_tariff_give_what_they_gave(city):
    drivers = cp.load_population(SAMPLES / "population-v2.json", city)
    tariff = cp.load_tariff(SAMPLES / "tariff-v2.csv", city)
    assert (len(drivers), drivers.has_app.sum(), tariff.starts.tolist()) == (83, 37, [0, 10])
    outcome = cp.simulate(city, drivers.with_app_share(1), cp.mechanism("posted", tariff=tariff))
    assert (outcome.welfare, outcome.revenue) == pytest.approx((1742.11284539785, 54.27777870101373), rel=1e-12)


def test_the_fitted_demand_draws_the_drivers_that_it_drew(city):
    drawn = cp.load_demand(SAMPLES / "demand-v1.json", city).sample(0).to_frame()
    saved = cp.load_population(SAMPLES / "population-v2.json", city).to_frame()
    assert drawn["goal"].equals(saved["goal"])
    assert drawn["own_value"].tolist() == pytest.approx(saved["own_value"].tolist(), rel=1e-9)


def test_the_study_file_runs(tmp_path):
    table = cp.study(SAMPLES / "study-v2.toml", out=tmp_path).table
    assert table[["city", "app_share", "drivers"]].to_numpy().tolist() == [
        ["Two streets", share, 83] for share in (0.5, 1)
    ]
