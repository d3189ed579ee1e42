"""What becomes of those who do not park, and how far a saving makes a driver walk."""

from dataclasses import replace

import pandas as pd
import pytest

import cityparking as cp
from cityparking.city.rule_texts import signs_at
from cityparking.model.population import behaviour_of
from cityparking.model.structure import places_of
from tests.demand.counted_town import draw_streets
from tests.simulation.test_cruising import one_slot

FATES = ["priced_out", "gave_up", "went_elsewhere"]


@pytest.mark.parametrize("app_share", [1, 0])
def test_each_fate_by_hand(tmp_path, app_share):
    city = one_slot(tmp_path)
    places_of(city).signs = signs_at(pd.DataFrame({"closed": ["20:00-23:00"], "paid_hours": "", "time_limit": ""}))
    drivers = [
        (6, 1.0, "priced out"),
        (7, 0.001, "went elsewhere"),  # it is not worth the walk even for nothing
        (8, 100.0, "parked"),
        (8.1, 100.0, "went elsewhere" if app_share else "gave up"),  # it is taken
        (8.2, 1.0, "went elsewhere"),  # too dear, but taken too
        (21, 1.0, "went elsewhere"),  # too dear, but banned too
    ]
    arrival, value, fates = zip(*drivers, strict=True)
    day = cp.Population.linear_cost([0] * 6, 0.001, 1, arrival=arrival, stay=1)
    outcome = cp.simulate(city, replace(day, own_value=value).with_app_share(app_share), "flat(price=2)")
    assert outcome.to_frame()["fate"].tolist() == list(fates)
    assert [outcome.summary()[name] for name in FATES] == [fates.count(name.replace("_", " ")) for name in FATES]


def test_the_fates_add_up_to_those_not_parked_in_each_hour_and_in_all(streets):
    drivers = cp.Demand(streets, drivers=10 * streets.n_slots, departures=True, app_share=0.5).sample(0)
    day = cp.day(streets, drivers, "free,flat")
    table = day.table.set_index("name")
    assert table[FATES].sum(axis=1).tolist() == (len(drivers) - table["parked"]).tolist()
    assert day.by_hour[FATES].sum(axis=1).tolist() == day.by_hour["turned_away"].tolist()
    assert day.by_hour.groupby("name")[FATES].sum().loc["flat"].tolist() == table.loc["flat", FATES].tolist()
    assert table.loc["free", "priced_out"] == 0 < table.loc["flat", FATES].min()


@pytest.mark.parametrize("regular", [True, False])
@pytest.mark.parametrize("attention", [0.25, 0.5])
def test_she_walks_100_metres_more_for_what_they_cost_her_and_no_less(tmp_path, regular, attention):
    city = draw_streets(tmp_path).load({"demand": {"price_attention": attention}})
    behaviour = behaviour_of(cp.Demand(city, departures=True).sample(0))
    day = cp.Population.linear_cost([0], 0.01, 50, arrival=8, stay=1)
    day = replace(day, regular=[regular], _behaviour=behaviour)
    street, saving = cp.Structure.single_goal([10, 110]), 100 * 0.01 / (1 if regular else attention)

    def walk(price):
        return cp.simulate(street, day, cp.mechanism("posted", tariff=[price, 0], per="visit")).walk[0]

    assert (walk(0.999 * saving), walk(1.001 * saving)) == (10, 110)
