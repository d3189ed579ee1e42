"""The files that the command's `--out` writes for each kind of result."""

import shutil
from collections.abc import Callable, Collection, Mapping
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from cityparking.city.city import City, data_of
from cityparking.city.data import OSM_CREDIT
from cityparking.city.doubts import unreachable_slots, unsure_car_parks
from cityparking.city.driving.passes import driving_in
from cityparking.city.saved.file import holds_the_same_city
from cityparking.demand.fitting.fit import Fit
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.changes.several import WhatIfs
from cityparking.experiments.studies.tables import Study
from cityparking.experiments.tariffs.result import Tariff, plan_of
from cityparking.export.formats import export_map
from cityparking.export.gis_files import write_geopackage
from cityparking.export.gis_layers import gis_layers
from cityparking.export.parts import LARGE_LAYERS, PARTS, chosen
from cityparking.export.pictures.change_maps import change_maps, plan_maps
from cityparking.export.pictures.maps import map_png
from cityparking.export.pictures.saving import png_of, save_figure
from cityparking.export.pictures.study_charts import demand_chart
from cityparking.export.report.fit_page import write_fit_page
from cityparking.export.report.page import write_change_page, write_plans_page, write_report
from cityparking.export.subject import Result, city_to_show, origin_facts, provenance, subjects_of
from cityparking.export.tables import CHANGE_TABLES, change_tables, result_tables, tariff_tables, write_csv
from cityparking.support.atomic import PathLike, Writer, write_together
from cityparking.support.errors import warn
from cityparking.support.version import RESULT_FORMAT_VERSION, VERSION

# These belong to the results.csv beside them, and would mislead beside another run's.
_COMPANIONS = ("wrong_forecasts.csv", "by_hour.csv", "by_block.csv", "by_app_share.csv", "band_prices.csv", "night.csv")
_BRIEF_FACTS = {"format_version": RESULT_FORMAT_VERSION, "credit": OSM_CREDIT}
_CHARTS = {f"{measure}{suffix}": measure for measure in ("ratio", "difference") for suffix in (".png", ".pdf")}


def write_folder(
    city: City,
    result: Result | Fit | WhatIf | WhatIfs,
    folder: PathLike,
    command: str | None = None,
    parts: Collection[str] = PARTS,
) -> list[Path]:
    """Write a result's tables, report, picture and GIS file, all or none, and give their paths.

    `command` is the command line that made the result, for the report to show.
    """
    target = Path(folder).expanduser()
    if isinstance(result, Fit):
        return write_together(
            target, chosen(_of_a_fit(result, command), parts, target) | _of_the_city(city, target, parts)
        )
    if isinstance(result, WhatIf | WhatIfs):
        writers = _of_a_change(result, command) if isinstance(result, WhatIf) else _of_several_plans(result, command)
        return write_together(
            target, chosen(writers, parts, target), drop=_stale(CHANGE_TABLES, writers, target, parts)
        )
    kept = {}
    if isinstance(result, Tariff):
        kept, city = _of_the_city(city, target, parts) | _of_its_plan(result, target, parts), result.structure
    city = city_to_show(city, result)
    subjects = subjects_of(city, result)  # another city's result is refused before anything is written
    png = cache(partial(map_png, city, result))
    if result is None:
        data = data_of(city)
        doubts = {"car_parks.csv": unsure_car_parks(data), "unreachable.csv": unreachable_slots(data, driving_in(data))}
        writers = {"map.png": _picture(png), "city.gpkg": city.save} | _tables(doubts, {})
        return write_together(target, chosen(writers, parts, target))
    facts, without = provenance(city, result), set(LARGE_LAYERS) - set(parts)
    if isinstance(result, Tariff):
        tables, names = tariff_tables(city, result), ("tariff.gpkg", "tariff.png", "tariff.html")
        companions: tuple[str, ...] = (*_COMPANIONS, *CHANGE_TABLES)
    else:
        tables, names, companions = result_tables(result), ("allocation.gpkg", "map.png", "report.html"), _COMPANIONS
    others: list[Writer] = [
        lambda path: write_geopackage(gis_layers(city, subjects, without), facts, path),
        _picture(png),
        lambda path: write_report(city, result, path, png(), command),
    ]
    writers = _tables(tables, facts) | dict(zip(names, others, strict=True))
    return write_together(target, chosen(writers, parts, target) | kept, drop=_stale(companions, tables, target, parts))


def _of_the_city(city: City, folder: Path, parts: Collection[str]) -> dict[str, Writer]:
    """Save the city that a result belongs to."""
    file = folder / "city.gpkg"
    if "gis" not in parts or holds_the_same_city(file, data_of(city)):
        return {}
    return {file.name: city.save} | _set_aside(file)


def _of_its_plan(tariff: Tariff, folder: Path, parts: Collection[str]) -> dict[str, Writer]:
    file, text = folder / "plan.toml", plan_of(tariff, "tariff.csv") if "tables" in parts else None
    if text is None or (file.is_file() and file.read_bytes() == text.encode()):
        return {}
    return {file.name: lambda path: path.write_bytes(text.encode())} | _set_aside(file)


def _set_aside(file: Path) -> dict[str, Writer]:
    """Keep a copy of a file that is about to be replaced, since its user may have edited it."""
    if not file.is_file():
        return {}
    spares = (file.with_stem(f"{file.stem}-earlier-{number}") for number in count(1))
    spare = next(each.name for each in spares if not each.exists())
    warn(f"{file} held another {file.stem}, which is now {spare}.")
    return {spare: partial(shutil.copyfile, file)}


def _tables(tables: Mapping[str, pd.DataFrame], facts: Mapping[str, Any]) -> dict[str, Writer]:
    """Give a writer for each table. The first of them states all the `facts`, if there are any."""
    return {
        name: partial(write_csv, table, facts=facts if facts and number == 0 else _BRIEF_FACTS)
        for number, (name, table) in enumerate(tables.items())
    }


def _picture(png: Callable[[], bytes]) -> Writer:
    return lambda path: path.write_bytes(png())


def _of_a_fit(fit: Fit, command: str | None) -> dict[str, Writer]:
    writers: dict[str, Writer] = {
        "demand.json": fit.demand.save,
        "fit.html": partial(write_fit_page, fit, command=command),
    }
    return writers | _tables({"fit_errors.csv": fit.errors, "fit_counts.csv": fit.table}, {})


def _of_a_change(change: WhatIf, command: str | None) -> dict[str, Writer]:
    png = cache(lambda: png_of(change_maps(change)))
    return _tables(change_tables(change), provenance(change.structure, change)) | {
        "what_if.gpkg": partial(export_map, change.structure, change),
        "what_if.png": _picture(png),
        "what_if.html": lambda path: write_change_page(change, path, png(), command),
    }


def _of_several_plans(plans: WhatIfs, command: str | None) -> dict[str, Writer]:
    """Each table has the rows of all the plans, and each plan has a GIS file of its own."""
    png, changes = cache(lambda: png_of(plan_maps(plans))), list(plans.results.values())
    by_plan = {name: change_tables(each) for name, each in plans.results.items()}
    tables = {
        file: pd.concat({name: its[file] for name, its in by_plan.items() if file in its}, names=["plan"]).reset_index(
            0
        )
        for file in CHANGE_TABLES
        if any(file in its for its in by_plan.values())
    }
    writers = _tables(tables | {CHANGE_TABLES[0]: plans.table}, provenance(plans.structure, changes[0]))
    for number, change in enumerate(changes, 1):
        writers[f"what_if-{number}.gpkg"] = partial(export_map, change.structure, change)
    return writers | {
        "what_if.png": _picture(png),
        "what_if.html": lambda path: write_plans_page(plans, path, png(), command),
    }


def _stale(names: Collection[str], written: Collection[str], folder: Path, parts: Collection[str]) -> list[str]:
    """Name the tables of an earlier run that this one does not replace."""
    return [
        name for name in dict.fromkeys(names) if name not in written and "tables" in parts and _is_ours(folder / name)
    ]


def _is_ours(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.readline(4096).rstrip().endswith(b",format_version,credit")
    except OSError:
        return False


def write_study(study: Study, folder: PathLike, parts: Collection[str] = PARTS) -> list[Path]:
    """Write a study's tables and its charts against demand, all or none, and give their paths."""
    facts = {
        "baseline": study.baseline,
        "version": VERSION,
        "format_version": RESULT_FORMAT_VERSION,
        "credit": OSM_CREDIT,
    }
    tables = {"summary.csv": study.table, "cells.csv": study.cells, "failures.csv": study.failures}
    origins = pd.DataFrame([origin_facts(origin) for origin in study.demand.values()], index=list(study.demand))
    writers: dict[str, Writer] = {
        name: partial(write_csv, table.join(origins, on="city"), facts=facts) for name, table in tables.items()
    }
    writers |= {name: partial(_write_chart, study, measure) for name, measure in _CHARTS.items()}
    return write_together(folder, chosen(writers, parts, Path(folder).expanduser()))


def _write_chart(study: Study, measure: str, path: Path) -> None:
    save_figure(demand_chart(study, measure), path, path.suffix)
