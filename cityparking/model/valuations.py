"""What a slot is worth to a driver, given her goal's value and her private number."""

from abc import ABC, abstractmethod
from typing import Literal, TypeVar

import numpy as np

from cityparking.support.arrays import Floats
from cityparking.support.compiled import short_formula

ValuationName = Literal["linear-cost", "max-distance"]
_Amount = TypeVar("_Amount", float, Floats)


@short_formula
def worth_of(value: float | _Amount, cost: float | _Amount, walk: _Amount) -> _Amount:
    """Give what a slot within her reach is worth to a driver, under every valuation."""
    return value - cost * walk


class Valuation(ABC):
    """One meaning of the private number.

    Attributes:
        name: What users call it.
        private_number: The name of that number, as an array of a `Population` and as a setting.
    """

    name: ValuationName
    private_number: str

    @abstractmethod
    def cost_and_reach(self, value: Floats, private: Floats) -> tuple[Floats, Floats]:
        """Give what a metre's walk costs each driver, and the metres beyond which no slot is worth anything to her."""

    @abstractmethod
    def fussiness(self, private: Floats) -> Floats:
        """Give a number that is larger for a driver who minds walking more."""


class LinearCost(Valuation):
    """Each metre takes the same amount off the goal's value."""

    name = "linear-cost"
    private_number = "cost_per_metre"

    def cost_and_reach(self, value: Floats, private: Floats) -> tuple[Floats, Floats]:
        """She walks until the value is used up."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            # Rounding must not cut off a slot that is still worth something.
            return np.array(private), value / private * (1 + 1e-12)

    def fussiness(self, private: Floats) -> Floats:
        """A dearer metre is fussier."""
        return private


class MaxDistance(Valuation):
    """A slot has the goal's whole value up to her longest walk, and none beyond."""

    name = "max-distance"
    private_number = "max_walk"

    def cost_and_reach(self, value: Floats, private: Floats) -> tuple[Floats, Floats]:
        """Walking costs nothing."""
        return np.zeros(len(value)), np.array(private)

    def fussiness(self, private: Floats) -> Floats:
        """A shorter longest walk is fussier."""
        return -private


VALUATIONS: dict[ValuationName, Valuation] = {each.name: each for each in (LinearCost(), MaxDistance())}
