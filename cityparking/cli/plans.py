"""A tariff and a what-if as readable text."""

from typing import TYPE_CHECKING

from cityparking.cli.printing import RESULTS, origin_in, say, show_notes, show_supply, show_table
from cityparking.support.text import time_of_day

if TYPE_CHECKING:
    import pandas as pd

    from cityparking.experiments.changes.result import WhatIf
    from cityparking.experiments.changes.several import WhatIfs
    from cityparking.experiments.tariffs.result import Tariff

_MOST_STREETS = 10


def show_tariff(tariff: "Tariff") -> None:
    """Print what an hourly tariff changes, and its zones. Of one per visit, print what each simplification costs."""
    city = tariff.structure.summary()
    if tariff.effects is not None:
        _show_headline(tariff.effects)
    if tariff.by == "zone":
        _show_zones(tariff)
    if tariff.effects is None or tariff.by != "zone":
        _show_simplifications(tariff)
    show_supply(city, tariff.cautions)
    days, notes = "Judged on unseen days. " if tariff.demand else "", []
    if tariff.effects is not None:
        notes = [" ".join(tariff.effects.assumptions), "The page that --out writes says who gains and who loses."]
    show_notes([*notes, f"{days}{origin_in(tariff.summary())} Map data {city['credit']}."])


def _show_simplifications(tariff: "Tariff") -> None:
    columns = {"name": ("tariff", ""), "prices": ("prices", ",d")} | {
        name: RESULTS[name] for name in ("ratio", "margin")
    }
    columns |= {"welfare": ("welfare", ",.0f"), "welfare_lost": ("welfare\nlost", ",.0f")}
    columns |= {"gain_kept": ("gain\nkept", ".0%"), "revenue": ("all owners'\nrevenue", ",.0f")}
    columns["surplus"] = RESULTS["surplus"]
    show_table(tariff.table.assign(margin=tariff.table["ratio_high"] - tariff.table["ratio"]), columns)


def show_what_if(result: "WhatIf | WhatIfs") -> None:
    """Print what was changed and what that does, or one table of several plans."""
    from cityparking.experiments.changes import wording
    from cityparking.experiments.changes.several import WhatIfs

    city = result.structure.summary()
    if isinstance(result, WhatIfs):
        change, assumptions = next(iter(result.results.values())), wording.assumptions_of_all(result)
        _show_texts(wording.plans_in_words(result))
        assumptions.insert(0, "In brackets is the range across plausible versions of the town.")
    else:
        change, assumptions = result, result.assumptions
        _show_headline(change)
        _show_effects(change)
    show_supply(city, result.cautions)
    show_notes([" ".join(assumptions), f"{change.origin} Map data {city['credit']}."])


def _show_headline(change: "WhatIf") -> None:
    for sentence in change.headline:
        say(sentence, "bold")
    say("\n".join(["", *change.changes, "", change.verdict, ""]))


def _show_zones(tariff: "Tariff") -> None:
    from cityparking.experiments.tariffs.result import signs_of

    signs = signs_of(tariff)
    low, high = (signs[name].map("{:,.2f}".format) for name in ("price", "highest_price"))
    heading = (
        f"price per {tariff.per}" if tariff.bands is None else signs["start"].map(time_of_day).radd("an hour\nfrom ")
    )
    signs = signs.assign(shown=low.where(low == high, low + "–" + high), heading=heading)
    wide = signs.pivot_table("shown", ["name", "slots"], "heading", "first", sort=False).reset_index()
    show_table(
        wide, {"name": ("zone", ""), "slots": ("slots", ",d")} | {name: (name, ">") for name in wide.columns[2:]}
    )


def _show_effects(change: "WhatIf") -> None:
    from cityparking.experiments.changes import wording

    for table in (wording.measures_in_words, wording.groups_in_words, wording.versions_in_words):
        _show_texts(table(change))
    for title, texts in wording.homes_in_words(change).items():
        say(title, "bold")
        _show_texts(texts.head(_MOST_STREETS))
    if displaced := wording.displaced_in_words(change):
        say(f"{displaced}\n")
    if len(streets := wording.streets_in_words(change)):
        _show_texts(streets.head(_MOST_STREETS))
    if len(streets) > _MOST_STREETS:
        say(f"--out lists {len(streets) - _MOST_STREETS} more.\n")
    cruising = f"About {1 - change.app_share:.0%} of the drivers cruise. " if change.app_share < 1 else ""
    owners = [wording.HOW_TO_STATE_OWNERS] if wording.owners_are_unknown(change) else []
    means = f"Means of {change.days} days, each rounded on its own. A range is across the versions of the town."
    show_notes([f"{means} {cruising}Welfare is the drivers' surplus plus all owners' revenue.", *owners])


def _show_texts(table: "pd.DataFrame") -> None:
    columns = {str(at): (name, ">" if at else "") for at, name in enumerate(table.columns)}
    show_table(table.set_axis(list(columns), axis=1), columns, wrap=("0",))
