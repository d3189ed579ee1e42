"""The rules on the signs, as maps show them."""

import numpy as np
import pandas as pd

from cityparking.city.rule_texts import NEVER, RULE_COLUMNS
from cityparking.export import palette
from cityparking.support.arrays import Ints

# A slot with several rules has the colour of the first.
KINDS_OF_RULE = {
    "closed at some hours": palette.VERMILION,
    "time limit": palette.BLUE,
    "paid at some hours": palette.GREEN,
    "no rule known": palette.NO_VALUE,
}


def kind_of_rule(slots: pd.DataFrame) -> Ints:
    """Give each slot its place in `KINDS_OF_RULE`."""
    return np.select([slots[name] != "" for name in ("closed", "time_limit", "paid_hours")], range(3), 3)


def rules_in_words(slots: pd.DataFrame) -> pd.Series:
    """Give each slot its rules as a sign would."""

    def words(closed: str, paid_hours: str, time_limit: str, permit: str, permit_only: str, rates: str) -> str:
        paid = "free on this day" if paid_hours == NEVER else paid_hours and f"paid {paid_hours}"
        limit = time_limit and f"at most {time_limit.replace('@', 'during')}"
        holders = permit and (f"only permit {permit} {permit_only}" if permit_only else f"permit {permit} exempt")
        ban = "" if closed in ("", permit_only) else f"closed {closed}"
        return " · ".join(filter(None, (ban, limit, paid, rates.replace("@", "during"), holders)))

    return pd.Series([words(*row) for row in slots[[*RULE_COLUMNS, "rates"]].itertuples(index=False)], slots.index)
