"""What a plan's permits do to the signs."""

from functools import cache

import numpy as np
import pandas as pd

from cityparking.city.permits import ANY_RESIDENT
from cityparking.city.rule_texts import hours_in_words, minutes_of
from cityparking.support.arrays import Bools

_COLUMNS = ["closed", "permit", "permit_only"]


def under_permits(
    signs: pd.DataFrame, slots: Bools, permit: str | None, when: Bools, *, only: bool | None
) -> pd.DataFrame:
    """Put some slots in a zone, or in none. At the minutes `when`, keep them `only` for holders, or end that."""

    @cache
    def changed(closed: str, zone: str, permit_only: str) -> tuple[str, str, str]:
        theirs, zone = minutes_of(permit_only), zone if permit is None else permit
        is_banned = minutes_of(closed) & ~theirs  # such a ban binds holders too, and stays
        if only:
            theirs, zone = theirs | (when & ~is_banned), zone or ANY_RESIDENT
        elif only is not None or permit == "":
            theirs = theirs & ~when
        return hours_in_words(is_banned | theirs), zone, hours_in_words(theirs)

    texts = signs[_COLUMNS].to_numpy(object, copy=True)
    texts[slots] = np.array([changed(*row) for row in texts[slots]], object)
    return signs.assign(**dict(zip(_COLUMNS, texts.T, strict=True)))
