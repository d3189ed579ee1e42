"""The files that a study's folder gets."""

from functools import partial
from pathlib import Path

from cityparking.city.city import OSM_CREDIT
from cityparking.experiments.results import FORMAT_VERSION
from cityparking.experiments.studies.tables import Study
from cityparking.export.pictures.saving import save_figure
from cityparking.export.pictures.study_charts import demand_chart
from cityparking.export.staging import Writer, write_together
from cityparking.export.tables import write_csv
from cityparking.support.atomic import PathLike
from cityparking.support.version import VERSION

_CHARTS = {f"{measure}{suffix}": measure for measure in ("ratio", "difference") for suffix in (".png", ".pdf")}


def write_study(study: Study, folder: PathLike) -> list[Path]:
    """Write a study's tables and its charts against demand, all or none, and give their paths."""
    facts = {"baseline": study.baseline, "version": VERSION, "format_version": FORMAT_VERSION, "credit": OSM_CREDIT}
    tables = {"summary.csv": study.table, "cells.csv": study.cells, "failures.csv": study.failures}
    writers: dict[str, Writer] = {name: partial(write_csv, table, facts=facts) for name, table in tables.items()}
    writers |= {name: partial(_write_chart, study, measure) for name, measure in _CHARTS.items()}
    return write_together(folder, writers)


def _write_chart(study: Study, measure: str, path: Path) -> None:
    save_figure(demand_chart(study, measure), path, path.suffix)
