"""What counts tell of residents."""

from dataclasses import replace

import pandas as pd
import pytest

import cityparking as cp
from cityparking.demand.demand import ReadyDemand, model_of
from tests.homes_town import with_streets

pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
DAYS = 10


def with_cars(demand, times):
    model = model_of(demand)
    return ReadyDemand(replace(model, residents=model.residents._replace(cars=times * model.residents.cars)))


def counted(city, demand, hours, only="slot >= 0"):
    drivers = pd.concat(with_streets(cp.simulate(city, demand.sample(day), "posted")) for day in range(DAYS))
    drivers = drivers.query(only)
    came, left = drivers["arrival"], drivers["arrival"] + drivers["stay"]
    cars = pd.DataFrame({hour: (left.clip(hour, hour + 1) - came.clip(hour, hour + 1)) / DAYS for hour in hours})
    table = cars.groupby(drivers["street"].to_numpy()).sum().rename_axis("name").reset_index()
    return table.melt("name", var_name="hour", value_name="occupied").astype({"hour": int})


@pytest.mark.parametrize("times", [0.5, 1.4])
def test_night_counts_give_the_number_of_residents(homes, lived_in, times):
    truth = with_cars(lived_in, times)
    fit = cp.fit(homes, counted(homes, truth, [4, 10, 14, 19]), residents=True)
    assert fit.demand.residents.sum() == pytest.approx(truth.residents.sum(), rel=0.12)
    assert any("The counts at night show" in note for note in fit.notes)
    assert "residents" not in set(cp.what_if(homes, fit.demand, days=1).versions["doubt"])


def test_without_night_counts_it_says_so_and_adds_no_residents(homes, lived_in):
    fit = cp.fit(homes, counted(homes, with_cars(lived_in, 1.4), [10, 12, 14]), residents=True)
    assert fit.demand.residents.sum() == pytest.approx(lived_in.residents.sum(), rel=0.05)
    assert any("cannot tell residents from visitors" in note for note in fit.notes)


def test_low_counts_by_day_leave_room_for_few_residents(homes, lived_in):
    counts = counted(homes, lived_in, [10, 12, 14]).assign(occupied=5)
    fit = cp.fit(homes, counts, residents=True)
    assert fit.demand.residents.sum() < 0.4 * lived_in.residents.sum()
    assert fit.errors["error"].iloc[-1] < 3


def test_a_meters_records_lack_the_holders(homes, lived_in):
    counts = counted(homes, lived_in, range(9, 18), "paid > 0").assign(price=2.0)
    guessed, told_otherwise = (cp.fit(homes, counts, residents=True, paying_only=each) for each in (None, False))
    assert any("--all-cars" in caution for caution in guessed.cautions)
    assert guessed.errors["error"].iloc[-1] < 2
    assert (guessed.demand.residents == lived_in.residents).all()
    assert told_otherwise.demand.residents.sum() < 0.8 * lived_in.residents.sum()
