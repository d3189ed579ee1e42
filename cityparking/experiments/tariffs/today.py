"""A tariff that was found, held against today's."""

from cityparking.experiments.tariffs.brief import Purse
from cityparking.experiments.tariffs.search import Draft, Judge, is_clear
from cityparking.support.errors import CityParkingError, warn

_STANDARD_ERRORS = 2.0
_MUCH_LESS = 0.8  # of today's revenue


def keeps_today(judge: Judge, draft: Draft, purse: Purse, *, within_limits: bool) -> bool:
    """Tell whether today's prices are the answer, and say what the purse has to fear if they are not."""
    today, found = judge.settled(purse.today), judge.settled(draft.prices)
    before, after = today.purse.mean(), found.purse.mean()
    if purse.least_share and not before:
        warn("least_revenue had no effect: as far as is known, the city earns nothing today. Give --today its prices.")
    may_stay = within_limits and (purse.least_share or 0) * before <= before
    if may_stay and (draft.trial.short or not is_clear(found.scores - today.scores, _STANDARD_ERRORS)):
        return True
    if draft.trial.short:
        raise CityParkingError(
            f"No tariff was found within your limits that safely keeps {purse.least_share:.0%} of today's revenue. "
            f"The best brings {after / before:.0%}, and some must be spare for other days. Lower least_revenue "
            "(--least-revenue), or allow higher prices."
        )
    if purse.least_share is None and after < _MUCH_LESS * before:
        warn(
            f"The city's purse keeps only about {after / before:.0%} of today's revenue. "
            "To keep all of it, give --least-revenue 1 (in Python, least_revenue=1)."
        )
    return False
