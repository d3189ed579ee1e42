"""What every mechanism is: declared needs, one method that posts prices, and perhaps a promise."""

from dataclasses import Field, dataclass, fields, is_dataclass
from typing import Any, ClassVar, Literal

from cityparking.mechanisms.market import Market, Prices, value_spread
from cityparking.support.errors import CityParkingError, unknown

# From the least that a city must know to the most; tables are grouped in this order.
NEEDS = ("forecast", "goal", "type", "population", "history")
# The needs, as tables show them, of the mechanisms that a real city could run.
POSTABLE = ("nothing", "forecast")


@dataclass(frozen=True)
class Promise:
    """A proven lower bound on a mechanism's ratio in one market.

    Attributes:
        ratio: The bound.
        holds: `"always"` is for every order of arrival; `"in expectation"` is for the mean over the mechanism's own
            random draws, or over the days of its forecast.
    """

    ratio: float
    holds: Literal["always", "in expectation"] = "always"


class Mechanism:
    """A rule that posts prices. Subclass it, declare `needs`, and write `prices`.

    To take settings, make the subclass a dataclass: its fields can then be given as `name(setting=value)`.

    Attributes:
        name: What tables call it; the class's name by default.
        needs: What it must know beyond the structure, the goal values and which slots are free. Any of `"goal"` or
            `"type"` (of the arriving driver), `"population"`, `"forecast"` and `"history"`. It is handed nothing else.
        with_departures: Whether it has a meaning on a day with departures, where its prices are per hour.
        promised: Its promise in words, for the catalogue.
        conditions: When that promise holds, for the catalogue.
        citation: Its source, for the catalogue.
    """

    name: ClassVar[str] = "Mechanism"
    needs: ClassVar[tuple[str, ...]] = ()
    with_departures: ClassVar[bool] = False
    promised: ClassVar[str] = "none"
    conditions: ClassVar[str] = ""
    citation: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__
        cls.needs = (cls.needs,) if isinstance(cls.needs, str) else tuple(cls.needs)
        for need in cls.needs:
            if need not in NEEDS:
                raise unknown(f"entry in {cls.__name__}.needs:", need, NEEDS)

    def prices(self, market: Market) -> Prices:
        """Post prices of 0 or more, where `inf` closes a slot. Return one of these.

        - A number, or an array over slots: fixed prices.
        - An array of goals by slots, or `GoalPrices`: prices by the driver's goal.
        - `OccupancyPrices` or `BandPrices`: prices by the occupancy of the block, or by the time of day.
        - A function from an `Arrival` to an array over slots: prices anew at each arrival. This alone runs in Python.
        """
        raise CityParkingError(f"it has no prices for {market.structure!r}: define prices(self, market).")

    def promise(self, market: Market) -> Promise | None:  # noqa: ARG002
        """Give the bound that is proven for this market, or None. Here `market` shows the true population."""
        return None


def label_of(mechanism: Mechanism) -> str:
    """Give the name, with any settings that differ from their defaults: `layers(beta=8)`."""
    settings: tuple[Field[Any], ...] = fields(mechanism) if is_dataclass(mechanism) else ()
    changed = [
        f"{field.name}={value!r}"
        for field in settings
        if isinstance(value := getattr(mechanism, field.name), int | float | str | tuple) and value != field.default
    ]
    return f"{mechanism.name}({', '.join(changed)})" if changed else mechanism.name


def needs_of(mechanism: Mechanism | type[Mechanism]) -> str:
    """Give the needs as tables show them: `population, goal`, or `nothing`."""
    shown = ("population", "forecast", "goal", "type", "history")
    return ", ".join(need for need in shown if need in mechanism.needs) or "nothing"


def can_be_misled(mechanism: Mechanism) -> bool:
    """Say whether a mechanism is told something of the day beforehand, which a wrong forecast would replace."""
    return "population" in mechanism.needs or "forecast" in mechanism.needs


def knowledge_of(mechanism: Mechanism | type[Mechanism]) -> int:
    """Give a number that is equal for equal needs, and larger for those that a city would find harder to meet."""
    return sum(2**index for index, need in enumerate(NEEDS) if need in mechanism.needs)


def maximal_matching_promise(market: Market) -> Promise | None:
    """Give 1/(2α), which holds under MaxDistance whenever no driver is turned away from a free slot in her reach."""
    return Promise(1 / (2 * value_spread(market))) if market.valuation == "max-distance" else None
