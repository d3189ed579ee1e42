"""Putting the report together."""

import math
from functools import partial
from typing import Any

import jinja2

from cityparking.city.city import City, currency_in
from cityparking.experiments.changes import wording as change_wording
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.changes.several import WhatIfs
from cityparking.experiments.forecasts import MISTAKES
from cityparking.experiments.hours import by_hour
from cityparking.experiments.results import Results, currency_of_results, hourly_tables, ratio_when_misled
from cityparking.experiments.tariffs.result import Tariff, signs_of
from cityparking.experiments.yardsticks import ratio_of
from cityparking.export.pictures.change_maps import change_maps, plan_maps
from cityparking.export.pictures.lettering import place_name
from cityparking.export.pictures.maps import map_png
from cityparking.export.pictures.saving import png_of
from cityparking.export.report import charts, wording
from cityparking.export.report.assets import inline_assets, still_picture
from cityparking.export.report.change_map import change_data
from cityparking.export.report.map_data import city_data, outcome_data, source_key, tariff_data
from cityparking.export.report.provenance import describe_drivers, python_call
from cityparking.export.report.residents import homes_of_a_change, homes_of_a_day
from cityparking.export.report.verdict import BASELINE, postable_standing, standings
from cityparking.export.subject import Result, outcomes_of
from cityparking.model.outcome import Outcome
from cityparking.model.population import origin_of
from cityparking.support.atomic import PathLike, replacing
from cityparking.support.text import time_of_day
from cityparking.support.version import VERSION

_PAGE_BY_YARDSTICK = {"optimum": "comparison.html", "bound": "day.html"}


def write_report(
    city: City, result: Result, path: PathLike, png: bytes | None = None, command: str | None = None
) -> None:
    """Write one HTML file about a comparison, a day, an outcome, a tariff, or (for None) the city alone.

    `png` is the result's static map, if that has been drawn already, and `command` the command line that made it.
    """
    name, facts = _contents(city, result)
    if result is not None and not isinstance(result, Outcome):
        facts["cautions"] = result.cautions
    facts |= {"picture": still_picture(png or map_png(city, result)), "command": command}
    write_page(city, name, facts, path)


def write_change_page(change: WhatIf, path: PathLike, png: bytes | None = None, command: str | None = None) -> None:
    """Write one HTML file about a what-if. The arguments are as for `write_report`."""
    facts = _change_facts(change, png) | {"command": command, "data": change_data(change), "is_before_and_after": True}
    write_page(change.structure, "what_if.html", facts | {"picture": None}, path)


def write_plans_page(plans: WhatIfs, path: PathLike, png: bytes | None = None, command: str | None = None) -> None:
    """Write one HTML file about several plans. The arguments are as for `write_report`."""
    first = next(iter(plans.results.values()))
    facts = {"change": first, "plans": plans.results, "origin": first.origin, "currency": currency_in(plans.structure)}
    facts |= {
        "cautions": plans.cautions,
        "side_by_side": change_wording.plans_in_words(plans),
        "assumptions": change_wording.assumptions_of_all(plans),
        "change_maps": still_picture(png or png_of(plan_maps(plans))),
        "command": command,
        "data": {"sources": source_key()},
    }
    write_page(plans.structure, "what_ifs.html", facts, path, has_map=False)


def write_page(city: City, template: str, facts: dict[str, Any], path: PathLike, *, has_map: bool = True) -> None:
    """Fill a template, and write it whole or not at all."""
    summary = city.summary()
    usual = {"drivers": None, "first_shown": None, "origin": None, "currency": "", "cautions": summary["cautions"]}
    facts = usual | {"is_before_and_after": False} | facts
    page = (
        _templates(facts["data"].get("moneyDecimals", 2), facts["currency"])
        .get_template(template)
        .render(
            facts,
            city=summary | {"name": place_name(city.name)},
            assets=inline_assets(),
            version=VERSION,
            has_map=has_map,
        )
    )
    with replacing(path) as scratch:
        # A city named after a file may hold bytes that are no text.
        scratch.write_bytes(page.encode(errors="replace"))


def _contents(city: City, result: Result) -> tuple[str, dict[str, Any]]:
    """Give the template for this kind of result, and what it says."""
    outcomes = outcomes_of(city, result)
    if result is None:
        return "city.html", {"data": city_data(city)}
    if isinstance(result, Tariff):
        facts = {"data": tariff_data(city, result), "tariff": result, "signs": signs_of(result), "change": None}
        facts["origin"] = origin_of(result.demand)
        return "tariff.html", facts | (_change_facts(result.effects) if result.effects else {})
    if isinstance(result, Results):
        # As in the table, with the best allocation last.
        ranked = [row.name for standing in standings(result) for row in standing.rows]
        outcomes = {name: outcomes[name] for name in ranked} | outcomes
    facts = {
        "data": outcome_data(city, outcomes),
        "drivers": describe_drivers(result.population),
        "origin": origin_of(result.population.demand),
        "currency": currency_of_results(result),
        "walks": charts.walk_bands(outcomes),
        "homes": homes_of_a_day(outcomes),
    }
    if isinstance(result, Outcome):
        hours = by_hour(result) if result.population.has_departures else None
        return "outcome.html", facts | {"first_shown": result.name, "totals": result.summary(), "by_hour": hours}
    return _PAGE_BY_YARDSTICK[result.yardstick.name], facts | _comparison(result) | hourly_tables(result)


def _comparison(results: Results) -> dict[str, Any]:
    yardstick = results.yardstick
    best, groups, postable = yardstick.best, standings(results), postable_standing(results)
    headline = postable or groups[0]
    return {
        "results": results,
        "runs": results.runs["run"].nunique(),
        "yardstick": yardstick.name,
        "best": best.summary() | {"name": best.name, "ratio": ratio_of(best.welfare, yardstick.welfare)},
        "standings": groups,
        "headline": headline,
        "is_postable": postable is not None,
        "first_shown": headline.best.name,
        "baseline": BASELINE,
        "baseline_ratio": results.table.set_index("name")["ratio"].get(BASELINE),
        "rules": wording.rules_in_words(results.table["name"].tolist()),
        "gist": wording.gist_of(headline.best.name),
        "mistakes": MISTAKES,
        "patchy_ratio": ratio_when_misled(results, headline.best.name, "patchy"),
        "python_call": python_call(results),
    }


def _templates(decimals: int, currency: str) -> jinja2.Environment:
    """Give the templates, which escape all text, with money written to these decimals."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("cityparking.export.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    words = (
        wording.change,
        wording.clock,
        wording.counted,
        wording.figure,
        wording.needs_in_words,
        wording.percent,
        wording.points,
        time_of_day,
    )
    templates.filters |= {function.__name__: function for function in words}
    templates.filters["money"] = partial(wording.money, decimals=decimals, currency=currency)
    templates.filters["total"] = lambda amount: wording.money(amount, 0 if amount >= 100 else decimals, currency)
    templates.tests["finite"] = math.isfinite
    templates.globals |= {
        "hourly_lines": charts.hourly_lines,
        "share_lines": charts.share_lines,
        "ratio_axis": charts.ratio_axis,
    }
    templates.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "allow_nan": False, "separators": (",", ":")}
    return templates


def _change_facts(change: WhatIf, png: bytes | None = None) -> dict[str, Any]:
    """Give what `effects.html` shows. `png` is the change's maps, if those have been drawn already."""
    return {
        "change": change,
        "cautions": change.cautions,
        "origin": change.origin,
        "currency": currency_in(change.structure),
        "change_maps": still_picture(png or png_of(change_maps(change))),
        "measures": change_wording.measures_in_words(change),
        "year": change_wording.year_in_words(change),
        "groups": change_wording.groups_in_words(change),
        "versions": change_wording.versions_in_words(change),
        "on_owners": change_wording.HOW_TO_STATE_OWNERS if change_wording.owners_are_unknown(change) else "",
        "streets": change_wording.streets_in_words(change),
        "homes": homes_of_a_change(change),
        "displaced": change_wording.displaced_in_words(change),
    }
