"""Whether a what-if's range holds the truth, in made-up towns whose drivers differ from the model's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import cityparking as cp
from benchmarks.made_up_counts import patchy_truth, survey
from cityparking.demand.demand import model_of
from cityparking.experiments.changes.applying import Street
from cityparking.experiments.changes.effects import differences
from cityparking.experiments.changes.plan import Plan, with_options
from cityparking.experiments.changes.towns import outcomes_in, record_of
from cityparking.support.arrays import Floats

_SEED_OF_THE_TRUTH = 5000
FIGURES = ("welfare", "revenue", "parked", "occupancy", "mean_walk")
_CENTRES = ((60.1675, 24.9400), (60.1690, 24.9490), (60.1720, 24.9470), (60.1665, 24.9450))
_RADIUS, _PRICE, _DAYS_COUNTED, _DAYS_OF_THE_TRUTH = 300, 1.5, 5, 40
# Each is drawn between these ends, evenly on a logarithmic scale.
_SETTINGS = {
    "value_per_hour": (0.4, 4),
    "price_attention": (0.1, 1),
    "taste": (100, 300),
    "fallback_walk": (75, 300),
    "commuter_share": (0.05, 0.5),
    "overstay_share": (0.1, 0.8),
    "shopping_stay": (0.9, 2.1),
    "visiting_stay": (1, 2.3),
    "leisure_stay": (1.4, 3),
    "cost_per_metre": (0.0125, 0.035),
}


def _true_effect(city: cp.City, truth: cp.Demand, change: dict[str, Any], hours: Floats) -> pd.DataFrame:
    """Give what a change does on many days of the truth, which has no other versions."""
    options = dict.fromkeys(("close", "add_slots", "tariff", "price", "time_limit", "area")) | change
    before = Street(city, cp.BandPrices(starts=[0], prices=np.full((1, city.n_slots), _PRICE)))
    after = before.after(with_options(Plan(), **options, growth=0, cost_per_year=0), None, {})
    everywhere, records = np.ones(city.n_slots, np.bool_), []
    for town in (before.town(model_of(truth)), after.town(model_of(truth))):
        days = outcomes_in(town, _DAYS_OF_THE_TRUTH, _SEED_OF_THE_TRUTH)
        records.append([record_of(day, town, hours, everywhere, everywhere) for day, _ in days])
    return differences(list(zip(*records, strict=True))).set_index("measure")


def trials(seed: int) -> Iterator[dict[str, Any]]:
    """Make up a truth, fit to its counts, and give a row for each change and figure."""
    rng = np.random.default_rng(seed)
    district = {"point": _CENTRES[seed % len(_CENTRES)], "radius": _RADIUS}
    drivers = {name: float(np.exp(rng.uniform(*np.log(ends)))) for name, ends in _SETTINGS.items()}
    city, real = (cp.load_city("helsinki", **district, settings={"demand": each}) for each in ({}, drivers))
    truth = patchy_truth(real, seed, rng.uniform(2.5, 4.5))
    fitted = cp.fit(city, survey(real, truth, _DAYS_COUNTED, price=_PRICE), seed=seed).demand
    streets = city.slots.query("kind == 'kerb' and name != ''")["name"].value_counts().index[:3]
    changes = {"closure": {"close": rng.choice(streets)}, "price": {"price": 2 * _PRICE}, "limit": {"time_limit": 60}}
    for name, change in changes.items():
        answer = cp.what_if(city, fitted, seed=seed, **change)
        true = _true_effect(real, truth, change, np.arange(answer.hours[0], answer.hours[1] + 1.0))
        ours = answer.table.set_index("measure")
        for figure in FIGURES:
            yield {"seed": seed, "change": name, "figure": figure, "holds_up": answer.holds_up} | {
                "truth": true.loc[figure, "difference"],
                "is_clear": true.loc[figure, "low"] * true.loc[figure, "high"] > 0,
                **ours.loc[figure, ["difference", "least", "most", "low", "high"]],
            }


def calibration(seeds: range) -> pd.DataFrame:
    """Give the trials, with whether the range and the interval for luck hold the truth, and if the verdict calls it."""
    rows = pd.DataFrame([row for seed in seeds for row in trials(seed)])
    return rows.assign(
        in_range=rows["truth"].between(rows["least"], rows["most"]),
        in_luck=rows["truth"].between(rows["low"], rows["high"]),
        is_called=rows["holds_up"] & (rows["truth"] * rows["difference"] > 0),
    )
