"""What a stay costs at one place, under the signs and at the posted prices."""

import numpy as np

from cityparking.model.rules import Rules, hours_paid, may_stay
from cityparking.simulation.boards import PriceBoard, bill_by_band
from cityparking.support.compiled import formula


@formula
def periods_due(board: PriceBoard, rules: Rules, sign: int, arrival: float, stay: float) -> float:
    """Give how many times a price is due under a sign, or NaN if the sign forbids the stay."""
    if not may_stay(rules, sign, arrival, arrival + stay):
        return np.nan
    hours = stay if board.at_all_hours else hours_paid(rules, sign, arrival, stay)
    return (1.0 if hours > 0 else 0.0) if board.once_a_visit else hours


@formula
def bill_in_paid_hours(board: PriceBoard, rules: Rules, place: int, arrival: float, departure: float) -> float:
    """Give the price of a stay by time band."""
    if board.at_all_hours or not len(rules.sign):
        return bill_by_band(board.band_start, board.band_price, place, arrival, departure)
    bill, sign = 0.0, rules.sign[place]
    for at in range(rules.first_paid[sign], rules.first_paid[sign + 1]):
        start, end = max(arrival, rules.paid[at, 0]), min(departure, rules.paid[at, 1])
        if start < end:
            bill += bill_by_band(board.band_start, board.band_price, place, start, end)
    return bill


@formula
def bill_for(board: PriceBoard, rules: Rules, place: int, price: float, arrival: float, stay: float) -> float:
    """Give the price of a stay at a place whose price is now `price`: `inf` if it is closed or forbidden."""
    due = 1.0 if board.once_a_visit else stay
    if len(rules.sign):
        due = periods_due(board, rules, rules.sign[place], arrival, stay)
    if np.isnan(due) or price == np.inf:
        return np.inf
    return bill_in_paid_hours(board, rules, place, arrival, arrival + stay) if len(board.band_start) else price * due
