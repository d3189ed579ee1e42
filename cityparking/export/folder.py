"""The files that the command's `--out` writes for each kind of result."""

from functools import partial
from pathlib import Path

import pandas as pd

from cityparking.city.city import City, data_of
from cityparking.city.data import OSM_CREDIT
from cityparking.city.doubts import unreachable_slots, unsure_car_parks
from cityparking.city.driving.passes import driving_in
from cityparking.demand.fitting.fit import Fit
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.studies.tables import Study
from cityparking.experiments.tariffs.result import Tariff
from cityparking.export.formats import export_map
from cityparking.export.pictures.change_maps import change_maps
from cityparking.export.pictures.maps import map_png
from cityparking.export.pictures.saving import png_of, save_figure
from cityparking.export.pictures.study_charts import demand_chart
from cityparking.export.report.fit_page import write_fit_page
from cityparking.export.report.page import write_change_page, write_report
from cityparking.export.staging import Writer, write_together
from cityparking.export.subject import Result, origin_facts, provenance, subjects_of
from cityparking.export.tables import CHANGE_TABLES, change_tables, result_tables, tariff_tables, write_csv
from cityparking.support.atomic import PathLike
from cityparking.support.version import RESULT_FORMAT_VERSION, VERSION

# These belong to the results.csv beside them, and would mislead beside another run's.
_COMPANIONS = ("wrong_forecasts.csv", "by_hour.csv", "by_block.csv", "by_app_share.csv", "band_prices.csv")
_BRIEF_FACTS = {"format_version": RESULT_FORMAT_VERSION, "credit": OSM_CREDIT}
_CHARTS = {f"{measure}{suffix}": measure for measure in ("ratio", "difference") for suffix in (".png", ".pdf")}


def write_folder(city: City, result: Result | Fit | WhatIf, folder: PathLike, command: str | None = None) -> list[Path]:
    """Write a result's tables, report, picture and GIS file, all or none, and give their paths.

    `command` is the command line that made the result, for the report to show.
    """
    if isinstance(result, Fit):
        return _write_fit(result, folder, command)
    if isinstance(result, WhatIf):
        return _write_change(result, folder, command)
    subjects_of(city, result)  # another city's result is refused before anything is written
    exported, png = partial(export_map, city, result), map_png(city, result)
    report = partial(write_report, city, result, png=png, command=command)

    def picture(path: Path) -> None:
        path.write_bytes(png)

    if result is None:
        data = data_of(city)
        doubts = {"car_parks.csv": unsure_car_parks(data), "unreachable.csv": unreachable_slots(data, driving_in(data))}
        lists: dict[str, Writer] = {
            name: partial(write_csv, table, facts=_BRIEF_FACTS) for name, table in doubts.items()
        }
        return write_together(folder, {"map.png": picture, "city.gpkg": city.save, **lists})
    others: dict[str, Writer]
    if isinstance(result, Tariff):
        tables, others = (
            tariff_tables(city, result),
            {"tariff.html": report, "tariff.gpkg": exported, "tariff.png": picture},
        )
    else:
        tables, others = result_tables(result), {"report.html": report, "map.png": picture, "allocation.gpkg": exported}
    facts = provenance(city, result)
    writers: dict[str, Writer] = {
        name: partial(write_csv, table, facts=facts if name == "results.csv" else _BRIEF_FACTS)
        for name, table in tables.items()
    }
    companions = (*_COMPANIONS, *CHANGE_TABLES) if isinstance(result, Tariff) else _COMPANIONS
    stale = [name for name in companions if name not in tables and _is_ours(Path(folder).expanduser() / name)]
    return write_together(folder, writers | others, drop=stale)


def _write_fit(fit: Fit, folder: PathLike, command: str | None) -> list[Path]:
    writers: dict[str, Writer] = {
        "demand.json": fit.demand.save,
        "fit.html": partial(write_fit_page, fit, command=command),
        "fit_errors.csv": partial(write_csv, fit.errors, facts=_BRIEF_FACTS),
        "fit_counts.csv": partial(write_csv, fit.table, facts=_BRIEF_FACTS),
    }
    return write_together(folder, writers)


def _write_change(change: WhatIf, folder: PathLike, command: str | None) -> list[Path]:
    png, facts = png_of(change_maps(change)), provenance(change.structure, change)
    writers: dict[str, Writer] = {
        name: partial(write_csv, table, facts=facts if table is change.table else _BRIEF_FACTS)
        for name, table in change_tables(change).items()
    }
    writers["what_if.html"] = partial(write_change_page, change, png=png, command=command)
    writers["what_if.gpkg"] = partial(export_map, change.structure, change)
    return write_together(folder, writers | {"what_if.png": lambda path: path.write_bytes(png)})


def _is_ours(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.readline(4096).rstrip().endswith(b",format_version,credit")
    except OSError:
        return False


def write_study(study: Study, folder: PathLike) -> list[Path]:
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
    return write_together(folder, writers)


def _write_chart(study: Study, measure: str, path: Path) -> None:
    save_figure(demand_chart(study, measure), path, path.suffix)
