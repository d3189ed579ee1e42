"""Results as readable text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from cityparking.cli.terminal import console, inert, is_on_screen
from cityparking.export.parts import hints_on_size
from cityparking.support.text import plural

if TYPE_CHECKING:
    import pandas as pd

    from cityparking.demand.fitting.fit import Fit
    from cityparking.experiments.results import Results
    from cityparking.experiments.studies.tables import Study

# For each column of a frame: its heading, and the format of its numbers ("" for text).
Columns = Mapping[str, tuple[str, str]]

_MOST_CAUTIONS = 5
_WIDTH_FOR_ALL_RESULTS = 95
RESULTS: Columns = {
    "name": ("mechanism", ""),
    "ratio": ("ratio", ".3f"),
    "margin": ("±95%", ".3f"),
    "ratio_worst_found": ("worst\nfound", ".3f"),
    "promised": ("promise", ">"),
    "share_parked": ("parked", ".1%"),
    "mean_walk": ("mean\nwalk, m", ",.0f"),
    "p95_walk": ("95%\nwalk, m", ",.0f"),
    "mean_price": ("mean\nprice", ",.2f"),
    "revenue": ("revenue", ",.0f"),
    "surplus": ("surplus", ",.0f"),
}
_SEARCHES: Columns = {
    "name": ("mechanism", ""),
    "mean_search_minutes": ("mean search,\nminutes", ".2f"),
    "p95_search_minutes": ("95% search,\nminutes", ".2f"),
    "cruised_km": ("cruised,\nkm", ",.0f"),
    "gave_up": ("gave up", ",.0f"),
}
_NOT_PARKED: Columns = {
    "name": ("did not park", ""),
    "priced_out": ("priced out", ",.0f"),
    "gave_up": ("gave up", ",.0f"),
    "went_elsewhere": ("went elsewhere", ",.0f"),
}


def say(text: str = "", style: str | None = None, *, indent: int = 0) -> None:
    """Print a paragraph."""
    screen, words = console(), Text(inert(text), style=style or "")
    if screen.is_terminal:
        screen.print(Padding(words, (0, 0, 0, indent), expand=False))
    else:
        screen.print(Text(" " * indent) + words, soft_wrap=True)


def show_table(
    frame: "pd.DataFrame", columns: Columns, *, sections: str | None = None, wrap: Sequence[str] = ()
) -> None:
    """Print a table, without the columns that are empty. Nothing is cut short, however narrow the terminal."""
    cells = {name: [_cell(value, form) for value in frame[name]] for name, (_, form) in columns.items()}
    shown = [name for name in columns if any(cells[name])]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), show_lines=False)
    for name in shown:
        heading, form = columns[name]
        table.add_column(
            Text(inert(heading)), justify="right" if form else "left", no_wrap=name not in wrap, overflow="fold"
        )
    titles = list(frame[sections]) if sections else []
    for row in range(len(frame)):
        if titles and (row == 0 or titles[row] != titles[row - 1]):
            table.add_row(Text(titles[row], style="bold"))
        first, *others = (cells[name][row] for name in shown)
        table.add_row(*map(Text, (f"  {first}" if titles else first, *others)))
    screen = console()
    unbounded = screen.options.update_width(10_000)
    if not wrap and screen.measure(table, options=unbounded).maximum > screen.width:
        table.padding = 0
        screen.width = max(screen.width, screen.measure(table, options=unbounded).maximum)
    screen.print(table)
    screen.print()


def _cell(value: Any, form: str) -> str:
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else inert(format(value, form))


def show_supply(city: dict[str, Any], cautions: Sequence[str]) -> None:
    """Print the line that says how much of a city's supply is known, and what could change the results by much."""
    sources = ", ".join(f"{count:,} {source}" for source, count in city["slots_by_source"].items() if count)
    say(f"{city['name']}: {city['slots']:,} slots ({sources}), {city['goals']:,} goals", "bold")
    if city["slots_by_source"]["guessed"]:
        say("The guessed slots may really be {:,} to {:,}.".format(*city["guessed_range"]))
    show_cautions(cautions)


def show_cautions(cautions: Sequence[str]) -> None:
    """Print the first few cautions, but for those that stand on the same screen already."""
    fresh = [caution for caution in cautions if not is_on_screen(caution)]
    for caution in fresh[:_MOST_CAUTIONS]:
        say(f"Caution: {caution}", "yellow")
    if len(fresh) > _MOST_CAUTIONS:
        say(f"--json lists {len(fresh) - _MOST_CAUTIONS} more.", "yellow")


def show_city(city: dict[str, Any]) -> None:
    """Print what was found, guessed and left out."""
    import pandas as pd

    show_supply(city, city["cautions"])
    kinds = city["slots_by_kind"]
    say(f"{kinds['kerb']:,} slots on kerbs, {kinds['lot']:,} in {city['car_parks']:,} car parks")
    say(f"{city['blocks']:,} blocks, {city['walking_network_km']:,} km of walking network")
    _show_driving(city["driving"])
    if city["left_out"]:
        columns = {"what": ("left out", ""), "count": ("count", ","), "reason": ("why", "")}
        show_table(pd.DataFrame(city["left_out"]), columns, wrap=("what", "reason"))
    if city["largest_guesses"]:
        columns = {"name": ("largest car parks with no capacity in the map", ""), "capacity": ("slots", ",")}
        show_table(_named(city["largest_guesses"]), columns | {"source": ("are", "")}, wrap=("name",))
        say("--out writes all of them to car_parks.csv. Correct it, and give it back with --capacities.\n")
    columns = {"name": ("largest goals", ""), "use": ("use", ""), "share": ("drivers", ".1%")}
    show_table(_named(city["largest_goals"]), columns, wrap=("name",))
    show_notes([*(note for note in city["notes"] if note not in city["cautions"]), f"Map data {city['credit']}."])


def _show_driving(driving: dict[str, Any] | None) -> None:
    if driving is None:
        say("It has no driving network, which cruising needs: release 1.0.0 saved it. Build it again from its map.\n")
        return
    say(f"{driving['network_km']:,} km of driving network, on which traffic keeps {driving['side']}\n")
    if driving["unreachable_slots"]:
        columns = {"name": ("no road leads a car to", ""), "slots": ("slots", ","), "kind": ("kind", "")}
        show_table(_named(driving["largest_unreachable"]), columns, wrap=("name",))
        say(f"Only drivers with the app take such slots, {driving['unreachable_slots']:,} in all. --out lists them.\n")


def _named(rows: list[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame([row | {"name": row["name"] or f"at {row['latitude']}, {row['longitude']}"} for row in rows])


def show_results(results: "Results") -> None:
    """Print a comparison or a day."""
    import pandas as pd

    summary, table = results.summary(), results.table
    drivers, runs = summary["population"], summary["runs"]
    show_supply(summary["city"], results.cautions)
    by_clock = results.population.has_departures
    orders = "by the clock" if by_clock else f"{runs} {plural('run', runs)}, {results.order} order"
    say(f"{drivers['drivers']:,} drivers, {drivers['valuation']}; {orders}, seed {summary['seed']}")
    say(f"{results.yardstick}\n")
    promises = zip(table["promise"], table["promise_holds"], strict=True)
    shown = table.assign(
        needs="needs " + table["needs"],
        margin=table["ratio_high"] - table["ratio"],
        promised=[holds and f"{ratio:.3f}{' ' if holds == 'always' else '*'}" for ratio, holds in promises],
        ratio_worst_found=math.nan if by_clock else table["ratio_worst_found"],
    )
    hidden = ("p95_walk", "mean_price") if console().width < _WIDTH_FOR_ALL_RESULTS else ()
    show_table(shown, {name: column for name, column in RESULTS.items() if name not in hidden}, sections="needs")
    if len(wrong := results.wrong_forecasts):
        wide = wrong.pivot_table("ratio", "name", "forecast", sort=False).reset_index()
        show_table(
            wide, {"name": ("ratio if the forecast is", "")} | {name: (name, ".3f") for name in wide.columns[1:]}
        )
    if by_clock:
        show_table(table, _NOT_PARKED)
    if "far_off" in table:
        _show_residents(table, pd.DataFrame(summary["by_hour"]))
    if drivers["app_share"] < 1:
        _show_searches(table, drivers["app_share"], pd.DataFrame(summary["by_app_share"]))
    if by_clock:
        _show_hours(pd.DataFrame(summary["by_hour"]))
    legend = f"Ratio is welfare over the {results.yardstick.name}. Drivers' surplus is welfare less revenue."
    told = [f"Mechanisms were not told the truth: {results.forecast}."] if results.forecast else []
    if by_clock:
        legend += " Priced out: only its price kept her from an empty slot. Went elsewhere: no empty slot suited her."
    if summary["currency"]:
        legend += f" Money is in {summary['currency']}."
    starred = " * In expectation." if any(table["promise_holds"] == "in expectation") else ""
    show_notes([legend + starred, *told, *results.notes, f"{origin_in(summary)} Map data {summary['city']['credit']}."])


def origin_in(summary: dict[str, Any]) -> str:
    """Say where the drivers of a result come from."""
    from cityparking.model.population import Origin

    return str(Origin(**summary["demand"]))


def show_fit(fit: "Fit", *, is_saved: bool) -> None:
    """Print a fit's errors beside those of the naive guesses, and what the counts cannot tell."""
    show_supply(fit.structure.summary(), fit.cautions)
    say("\n" + "\n".join(fit.verdict) + "\n", "bold")
    residents = "" if fit.demand.residents is None else f", and {fit.demand.residents.sum():,.0f} residents' cars"
    say(f"Fitted: {fit.demand.drivers:,} drivers a day{residents}. Mean error of occupancy, in percentage points:\n")
    columns = {"counts": ("on", ""), "cells": ("counts", ",d"), "share_of_slots": ("speaks for\nslots", ".0%")}
    columns |= {"error": ("the fit", ".1f"), "hour_mean": ("hour's\nmean", ".1f"), "last_count": ("last\ncount", ".1f")}
    show_table(fit.errors, columns)
    show_notes([*fit.notes, *([] if is_saved else ["Give --out DIR to save the demand and its page."])])


def _show_residents(table: "pd.DataFrame", by_hour: "pd.DataFrame") -> None:
    held = by_hour.pivot_table("residents", "name", "hour", sort=False)
    hours = {f"at {hour}": (f"hold of the slots\nat {hour}:00", ".0%") for hour in (3, 12) if hour in held}
    columns = {"name": ("residents", ""), "residents_walk": ("walk, m", ",.0f"), "far_off": ("park\nfar off", ",.0f")}
    show_table(table.join(held.add_prefix("at "), on="name"), columns | hours)


def _show_searches(table: "pd.DataFrame", app_share: float, by_app_share: "pd.DataFrame") -> None:
    say(f"Drivers without the app: {1 - app_share:.0%} of all. Traffic jams are not modelled.", "bold")
    show_table(table, {name: column for name, column in _SEARCHES.items() if name != "gave_up"})
    wide = by_app_share.pivot_table("ratio", "name", "app_share", sort=False).rename(columns="{:.0%}".format)
    show_table(
        wide.reset_index(), {"name": ("ratio if the app's share is", "")} | {name: (name, ".3f") for name in wide}
    )


def _show_hours(by_hour: "pd.DataFrame") -> None:
    hours = by_hour[by_hour["arrivals"] > 0]
    if len(hours):
        wide = hours.pivot_table("turned_away", ["hour", "arrivals"], "name", sort=False).reset_index()
        say("Drivers turned away, by hour of arrival", "bold")
        show_table(wide, {name: (name, ",.0f") for name in wide.columns})


def show_study(study: "Study") -> None:
    """Print a study's means over the seeds, and the cells that failed."""
    table = study.table
    show_cautions(study.cautions)
    if len(table):
        shown = table.assign(
            market=[_market(row) for row in table.itertuples()],
            margin=table["ratio_high"] - table["ratio"],
            paired=table["difference_high"] - table["difference"],
        )
        columns = {name: RESULTS[name] for name in ("name", "ratio", "margin")}
        columns |= {"difference": (f"against\n{study.baseline}", "+.3f"), "paired": ("±95%\npaired", ".3f")}
        columns |= {name: RESULTS[name] for name in ("share_parked", "mean_walk", "surplus")}
        show_table(shown, columns, sections="market")
        if (cruises := table["app_share"] < 1).any():
            show_table(shown[cruises], _SEARCHES, sections="market")
    for row in study.failures.itertuples():
        say(f"Failed: {row.name} on {_market(row)}, seed {row.seed}: {row.error}", "red")
    done = f"{study.computed:,} cells computed, {study.reused:,} found finished."
    show_notes([*study.notes, done, *(f"{city}: {origin}" for city, origin in study.demand.items())])


def _market(row: Any) -> str:
    day = ", a day" + (f", {row.app_share:.0%} with the app" if row.app_share < 1 else "") if row.departures else ""
    return f"{row.city}, {row.valuation}, {row.drivers_per_slot:g} a slot{day}"


def show_paper(results: "pd.DataFrame") -> None:
    """Print each claim, what was measured, and the verdict."""
    say(f"  {'verdict':<10}{'measured':>8}  claim", "dim")
    instance = results["instance"].str.partition("; a mean, ")
    for (source, name), group in results.assign(margin=instance[2]).groupby(["source", instance[0]], sort=False):
        say(f"\n{source}: {name}", "bold")
        for row in group.itertuples():
            margin = row.margin and f" ({row.margin})"
            say(f"{row.verdict:<10}{row.measured:8.3f}  {row.claim}{margin}", indent=2)
    say("\n" + ", ".join(f"{verdict}: {count}" for verdict, count in results["verdict"].value_counts().items()))


def show_catalogue(catalogue: "pd.DataFrame") -> None:
    """Print every mechanism, grouped by what it needs to know."""
    for needs, group in catalogue.groupby("needs", sort=False):
        say(f"Needs {needs}\n", "bold underline")
        for row in group.itertuples():
            say(row.name + (f"({row.settings})" if row.settings else ""), "bold", indent=2)
            conditions = f" When: {row.conditions}." if row.conditions else ""
            days = " Runs with departures too." if row.with_departures else ""
            for text in (row.rule + days, f"Promise: {row.promised}.{conditions}", f"Source: {row.citation}."):
                say(text, indent=4)
            say()


def show_notes(notes: Iterable[str]) -> None:
    """Print small print."""
    for note in notes:
        say(note, "dim")


def show_written(paths: Sequence[Path]) -> None:
    """Say which files were written, on standard error."""
    if paths:
        names = ", ".join(path.name for path in paths)
        console(stderr=True).print(inert(f"Wrote {names} to {paths[0].parent}"), soft_wrap=True)
    for hint in hints_on_size(paths):
        console(stderr=True).print(hint, soft_wrap=True)
