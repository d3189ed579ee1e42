"""An outcome, added up by slot and by goal."""

import numpy as np
import pandas as pd

from cityparking.model.outcome import Outcome
from cityparking.support.arrays import mean_by


def by_slot(outcome: Outcome) -> pd.DataFrame:
    """Give a row a slot: how many `parked` there, its `price`, their mean `walk`, and on a day the `hours` taken."""
    parked, slots, stay = outcome.slot >= 0, outcome.structure.n_slots, outcome.population.stay
    slot = outcome.slot[parked]
    table = pd.DataFrame(
        {
            "parked": np.bincount(slot, minlength=slots),
            "price": outcome.prices,
            "walk": mean_by(slot, outcome.walk[parked], slots),
        }
    )
    return table if stay is None else table.assign(hours=np.bincount(slot, stay[parked], minlength=slots))


def by_goal(outcome: Outcome) -> pd.DataFrame:
    """Give a row a goal: how many of its drivers `parked` or were `turned_away`, and their mean `walk`."""
    parked, goals, goal = outcome.slot >= 0, outcome.structure.n_goals, outcome.population.goal
    return pd.DataFrame(
        {
            "parked": np.bincount(goal[parked], minlength=goals),
            "turned_away": np.bincount(goal[~parked], minlength=goals),
            "walk": mean_by(goal, outcome.walk, goals),
        }
    )
