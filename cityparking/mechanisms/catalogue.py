"""Every mechanism by name, ours and the user's."""

import ast
import importlib
import inspect
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from cityparking.mechanisms.adapter import Adapter
from cityparking.mechanisms.balance import Balance
from cityparking.mechanisms.baselines import Flat, Free, Posted
from cityparking.mechanisms.clearing import Clearing, DynamicDual
from cityparking.mechanisms.contract import Mechanism, knowledge_of, label_of, needs_of
from cityparking.mechanisms.forecast import ForecastPrices, HalfShare
from cityparking.mechanisms.gsp_park import GspPark
from cityparking.mechanisms.layers import Layers, RandomLayers
from cityparking.mechanisms.live import Live
from cityparking.mechanisms.partitions import Monotone, OptimalPartition, RandomPartition, RoundRobinPartition
from cityparking.mechanisms.ranking import Ranking
from cityparking.mechanisms.sfpark import SFpark
from cityparking.mechanisms.thresholds import Threshold, ThresholdHalf, TwoThresholds
from cityparking.mechanisms.value_tiers import ValueTiers
from cityparking.support.errors import CityParkingError, unknown

if TYPE_CHECKING:
    import pandas as pd

Named: TypeAlias = str | Mechanism | type[Mechanism]

MechanismList: TypeAlias = Named | Iterable[Named] | Mapping[str, Named] | None

_FAMILIES: tuple[type[Mechanism], ...] = (
    Free,
    Flat,
    Posted,
    Balance,
    Ranking,
    Layers,
    RandomLayers,
    ThresholdHalf,
    SFpark,
    ForecastPrices,
    Live,
    HalfShare,
    Monotone,
    TwoThresholds,
    RandomPartition,
    RoundRobinPartition,
    Adapter,
    Threshold,
    ValueTiers,
    Clearing,
    OptimalPartition,
    GspPark,
    DynamicDual,
)
BUILT_IN = {family.name: family for family in sorted(_FAMILIES, key=knowledge_of)}
# These run only when named, or with "all": they are slow on a city, or of interest to theory alone.
_ON_REQUEST = {
    "adapter",
    "dynamic-dual",
    "half-share",
    "live",
    "monotone",
    "random-layers",
    "random-partition",
    "round-robin-partition",
}
GROUPS = {"default": tuple(name for name in BUILT_IN if name not in _ON_REQUEST), "all": tuple(BUILT_IN)}


def mechanism(name: Named, /, **settings: Any) -> Mechanism:
    """Build a mechanism from its name and settings.

    Args:
        name: A name from the catalogue, or `my_module:MyMechanism`; either may carry settings, as `layers(beta=8)`.
        **settings: More settings.
    """
    if isinstance(name, Mechanism) and not settings:
        return name
    if isinstance(name, str):
        bare, written = parse_name(name)
        family, settings = _users_class(bare) if ":" in bare else BUILT_IN.get(bare), written | settings
        if family is None:
            raise unknown("mechanism", bare, BUILT_IN)
    else:
        family = name
    if not (isinstance(family, type) and issubclass(family, Mechanism)):
        raise CityParkingError(f"{name!r} is not a mechanism: give a name, or a subclass of cityparking.Mechanism.")
    try:
        inspect.signature(family).bind(**settings)
    except TypeError as error:
        known = ", ".join(inspect.signature(family).parameters) or "none"
        raise CityParkingError(f"Mechanism {family.name}: {error}. Its settings are: {known}.") from None
    return family(**settings)


class ChosenMechanism(NamedTuple):
    """A mechanism to run, what tables call it, and whether it was asked for by name rather than with a group."""

    mechanism: Mechanism
    name: str
    is_required: bool


def chosen_mechanisms(given: MechanismList) -> list[ChosenMechanism]:
    """Give the mechanisms that a user asked for, grouped by what they need to know."""
    groups: list[str] = []
    if isinstance(given, Mapping):
        chosen = [ChosenMechanism(mechanism(each), str(name), True) for name, each in given.items()]
    else:
        listed = _listed(given)
        groups = [each for each in listed if isinstance(each, str) and each in GROUPS]
        named = [mechanism(each) for each in listed if each not in groups]
        chosen = [ChosenMechanism(each, label_of(each), True) for each in named]
    names = [each.name for each in chosen]
    for name in names:
        if names.count(name) > 1:
            raise CityParkingError(
                f"{name} is named twice: name it once or, in Python, give a dict by names of your own."
            )
    grouped = dict.fromkeys(name for group in groups for name in GROUPS[group] if name not in names)
    chosen = [ChosenMechanism(mechanism(name), name, False) for name in grouped] + chosen
    if not chosen:
        raise CityParkingError("No mechanism is named: give at least one, or none at all for the default set.")
    return sorted(chosen, key=lambda each: knowledge_of(each.mechanism))


def _listed(given: Named | Iterable[Named] | None) -> Sequence[Named]:
    if given is None:
        return ["default"]
    if isinstance(given, str):
        return split_names(given)
    return list(given) if isinstance(given, Iterable) else [given]


def catalogue() -> "pd.DataFrame":
    """List the built-in mechanisms: what each does and needs, its promise, the conditions, and its source."""
    import pandas as pd

    return pd.DataFrame(
        {
            "name": family.name,
            "needs": needs_of(family),
            "rule": " ".join(inspect.cleandoc(family.__doc__ or "").split("\n\n")[0].split()),
            "promised": family.promised,
            "conditions": family.conditions,
            "citation": family.citation,
            "settings": ", ".join(f"{each.name}={each.default!r}" for each in fields(family))
            if is_dataclass(family)
            else "",
            "with_departures": family.with_departures,
        }
        for family in BUILT_IN.values()
    )


def split_names(text: str) -> list[str]:
    """Split a list such as `free,sfpark(days=9, cap=4)` at the commas outside brackets."""
    names, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and depth == 0:
            names.append("")
        else:
            names[-1] += letter
    return [name.strip() for name in names if name.strip()]


def parse_name(text: str) -> tuple[str, dict[str, Any]]:
    """Split `layers(beta=8)` into the name and its settings."""
    name, bracket, rest = text.strip().partition("(")
    if not bracket:
        return name, {}
    with suppress(SyntaxError, ValueError):
        call = ast.parse(f"settings({rest}", mode="eval").body
        if isinstance(call, ast.Call) and not call.args:
            return name.strip(), {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    raise CityParkingError(f"Cannot read the settings in {text!r}: write them as in layers(beta=8).")


def _users_class(name: str) -> Any:
    module_name, _, class_name = name.rpartition(":")
    module_name = module_name.removesuffix(".py")
    # An installed command does not look in the working folder, where the user's file most likely is.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        raise CityParkingError(
            f"Cannot import {module_name!r} for mechanism {name!r}: {type(error).__name__}: {error}. "
            "Put its .py file in the working folder or on PYTHONPATH, and check that it runs."
        ) from error
    if not hasattr(module, class_name):
        found = [key for key, value in vars(module).items() if isinstance(value, type) and issubclass(value, Mechanism)]
        raise unknown(f"class in {module_name}:", class_name, found)
    return getattr(module, class_name)
