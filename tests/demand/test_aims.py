import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from cityparking.demand.counts.reading import read_counts
from cityparking.demand.fitting.cells import cells_of
from cityparking.demand.fitting.limits import limits_of
from cityparking.demand.fitting.targets import aimed_cells, prices_when_counted, with_the_uncounted
from tests.city.maps import BOTH_SIDES, Map

SITES, HOURS = 150, np.arange(8, 20)
ALL = np.arange(SITES)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A ladder of short streets, 50 m apart and named by their numbers."""
    town = Map(tmp_path_factory.mktemp("ladder"))
    for number in ALL:
        town.street([(0, 50 * number), (40, 50 * number)], BOTH_SIDES, name=str(number))
    town.street([(0, 50 * number) for number in ALL], {"parking:both": "no"})
    town.building((20, 10), building="retail")
    return town.load()


def usual_shares(seed=0, *, in_districts=False):
    """A row a street and a column an hour. Each street has its own level, and leans to the morning or the evening."""
    rng = np.random.default_rng(seed)
    level = 0.2 * np.sin(ALL / 6)[:, None] if in_districts else rng.uniform(-0.2, 0.2, (SITES, 1))
    return 0.5 + level + rng.uniform(-0.1, 0.1, (SITES, 1)) * np.linspace(-1, 1, len(HOURS))


def one_day(town, usual):
    """From one hour to the next, a slot keeps its state or is taken anew with the usual chance."""
    rng, shape = np.random.default_rng(1), (town.n_slots // SITES, SITES)
    taken, shares = rng.random(shape) < usual[:, 0], []
    for chance in usual.T:
        taken = np.where(rng.random(shape) < 0.6, taken, rng.random(shape) < chance)
        shares.append(taken.mean(axis=0))
    return np.transpose(shares)


def file_of(shares, **more):
    street, hour = np.indices(shares.shape).reshape(2, -1)
    return pd.DataFrame({"name": street.astype(str), "hour": HOURS[hour], "occupancy": shares.ravel(), **more})


def read(town, file):
    counts = read_counts(file, town, columns=None, crs=None, encoding=None)
    return cells_of(counts.rows), with_the_uncounted(counts.sites, town)


def aims_for(town, file):
    """The aims with their `street`, and what was `counted` there."""
    cells, sites = read(town, file)
    street = town.slots["name"].astype(int).groupby(sites.of_place[town.slots["place"]]).first()
    aims = aimed_cells(cells, sites, town).join(street.rename("street"), on="site")
    return aims.merge(cells.rename(columns={"share": "counted"}), "left", ["site", "hour", "hours"])


def points_off(aims, usual, column="share"):
    return 100 * np.abs(aims[column] - usual[aims["street"], aims["hour"] - HOURS[0]]).mean()


@pytest.mark.parametrize(
    ("part", "error_left"),
    [
        (lambda file: file, 0.7),
        (lambda file: file.sample(frac=0.3, random_state=0), 0.75),
        (lambda file: file.query("hour == 12"), 0.85),
        (lambda file: file.query("hour in (9, 15)").assign(hours=3), 0.8),
        (lambda file: file.head(12 * len(HOURS)), 0.9),
    ],
    ids=["all", "with gaps", "one hour", "long cells", "few streets"],
)
def test_one_days_counts_are_drawn_nearer_to_the_usual_day(town, part, error_left):
    usual = usual_shares()
    aims = aims_for(town, part(file_of(one_day(town, usual)))).query("weight == 1")
    assert points_off(aims, usual) < error_left * points_off(aims, usual, "counted")


def test_counts_that_run_smoothly_are_kept_though_the_file_does_not_give_its_days(town):
    assert points_off(aims_for(town, file_of(usual_shares())), usual_shares()) < 0.1


def test_a_mean_of_many_days_is_kept_though_it_zigzags(town):
    zigzag = one_day(town, usual_shares())
    assert points_off(aims_for(town, file_of(zigzag, days=60)), zigzag) < 0.5


def test_a_feed_that_counts_twice_an_hour_has_no_more_days_for_it(town):
    file = file_of(usual_shares())
    feed = pd.concat(file.assign(date=date) for date in ("2024-03-04", "2024-03-04", "2024-03-05"))
    assert set(read(town, feed)[0]["days"]) == {2}


def test_a_street_that_is_full_day_after_day_stays_a_floor_on_demand(town):
    shares = one_day(town, usual_shares())
    shares[7] = 1
    assert (aims_for(town, file_of(shares, days=20)).query("street == 7")["share"] == 1).all()


def test_the_notes_say_when_counts_were_drawn_together(town):
    def notes(shares):
        cells, sites = read(town, file_of(shares))
        return " ".join(limits_of(town, sites, cells, None, prices_when_counted(cells, sites, town)))

    assert "partly luck" in notes(one_day(town, usual_shares()))
    assert "partly luck" not in notes(usual_shares())


def guesses_from(town, usual, counted):
    file = file_of(usual)
    guesses = aims_for(town, file[file["name"].astype(int).isin(counted)]).query("weight < 1")
    return guesses.assign(hour_mean=usual[counted].mean(axis=0)[guesses["hour"] - HOURS[0]])


@pytest.mark.parametrize("counted", [ALL[::2], ALL[:40], ALL[:8:2], ALL[:1]], ids=len)
def test_where_neighbours_are_not_alike_the_guess_is_no_worse_than_the_hours_mean(town, counted):
    for usual in map(usual_shares, range(5)):
        guesses = guesses_from(town, usual, counted)
        assert points_off(guesses, usual) < points_off(guesses, usual, "hour_mean") + 0.02


def test_where_neighbours_are_alike_the_guess_follows_them(town):
    usual = usual_shares(in_districts=True)
    guesses = guesses_from(town, usual, ALL[::2])
    assert points_off(guesses, usual) < points_off(guesses, usual, "hour_mean") / 2


def test_the_luck_in_thousands_of_counts_does_not_depend_on_the_threads_of_blas():
    code = (
        "import hashlib, numpy as np; from cityparking.demand.fitting.smoothing import _luck;"
        "rng = np.random.default_rng(0); noise = rng.random((2000, 1, 1)) * np.eye(24);"
        "print(hashlib.sha1(_luck(rng.normal(size=(2000, 24)), noise).tobytes()).hexdigest())"
    )
    one, two = (
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"OPENBLAS_NUM_THREADS": threads})
        for threads in "12"
    )
    assert one == two
