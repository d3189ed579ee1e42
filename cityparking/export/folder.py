"""The files that the command's `--out` writes for each kind of result."""

from functools import partial
from pathlib import Path

import pandas as pd

from cityparking.city.city import City
from cityparking.experiments.results import Day, Results
from cityparking.experiments.tariffs import Tariff
from cityparking.export.formats import export_map
from cityparking.export.pictures.maps import map_png
from cityparking.export.report.page import write_report
from cityparking.export.staging import Writer, write_together
from cityparking.export.subject import Result, provenance, subjects_of
from cityparking.export.tables import write_csv
from cityparking.model.outcome import Outcome
from cityparking.support.atomic import PathLike

# These belong to the results.csv beside them, and would mislead beside another run's.
_COMPANIONS = ("wrong_forecasts.csv", "by_hour.csv", "by_block.csv", "band_prices.csv")
_DECIMALS_OF_A_DEGREE = 7


def write_folder(city: City, result: Result, folder: PathLike) -> list[Path]:
    """Write a result's tables, report, picture and GIS file, all or none, and give their paths."""
    subjects_of(city, result)  # another city's result is refused before anything is written
    exported, png = partial(export_map, city, result), map_png(city, result)
    report = partial(write_report, city, result, png=png)

    def picture(path: Path) -> None:
        path.write_bytes(png)

    if result is None:
        return write_together(folder, {"map.png": picture, "city.gpkg": city.save})
    others: dict[str, Writer]
    if isinstance(result, Tariff):
        tables, others = (
            _tariff_tables(city, result),
            {"tariff.html": report, "tariff.gpkg": exported, "tariff.png": picture},
        )
    else:
        tables, others = _tables(result), {"report.html": report, "map.png": picture, "allocation.gpkg": exported}
    facts = provenance(city, result)
    brief = {name: facts[name] for name in ("format_version", "credit")}
    writers: dict[str, Writer] = {
        name: partial(write_csv, table, facts=facts if name == "results.csv" else brief)
        for name, table in tables.items()
    }
    stale = [name for name in _COMPANIONS if name not in tables and _is_ours(Path(folder).expanduser() / name)]
    return write_together(folder, writers | others, drop=stale)


def _tables(result: Results | Outcome) -> dict[str, pd.DataFrame]:
    if isinstance(result, Outcome):
        return {"results.csv": pd.DataFrame([{"name": result.name, **result.summary()}])}
    yardstick, figures = result._yardstick()
    tables = {"results.csv": result.table.assign(**{yardstick: figures["welfare"]})}
    if len(result.wrong_forecasts):
        tables["wrong_forecasts.csv"] = result.wrong_forecasts
    if isinstance(result, Day):
        tables |= {"by_hour.csv": result.by_hour, "by_block.csv": result.by_block}
        if banded := [_band_prices(each) for each in result.outcomes.values() if each.band_prices is not None]:
            tables["band_prices.csv"] = pd.concat(banded)
    return tables


def _band_prices(outcome: Outcome) -> pd.DataFrame:
    prices = pd.DataFrame(outcome.band_prices, index=outcome.band_starts).rename_axis(index="start", columns="slot")
    return prices.stack().rename("price").reset_index().assign(name=outcome.name)[["name", "start", "slot", "price"]]


def _tariff_tables(city: City, tariff: Tariff) -> dict[str, pd.DataFrame]:
    degrees = city.slots.geometry.to_crs(4326)
    slots = tariff.to_frame().reset_index()
    slots = slots.join(city.slots[["kind", "name"]]).assign(latitude=degrees.y, longitude=degrees.x)
    tables = {"results.csv": tariff.table, "tariff.csv": slots}
    unit = "zone" if tariff.by == "zone" else "block"
    tables["tariff_summary.csv"] = _summed_up(slots, unit)
    places = dict.fromkeys(("latitude", "longitude"), _DECIMALS_OF_A_DEGREE)
    return {name: table.round(places) for name, table in tables.items()}


def _summed_up(slots: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Give a row for each zone or block, with the names that most of its slots bear."""
    groups = slots.groupby(unit)
    table = groups.agg(slots=("slot", "size"), latitude=("latitude", "mean"), longitude=("longitude", "mean"))
    low, high = groups["price"].min(), groups["price"].max()
    # The mean of equal prices may be off in its last digit.
    table.insert(0, "price", low.where(low == high, groups["price"].mean()))
    commonest = slots[slots["name"] != ""].value_counts([unit, "name"]).reset_index().groupby(unit).head(5)
    return table.assign(names=commonest.groupby(unit)["name"].agg("; ".join)).reset_index()


def _is_ours(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.readline(4096).rstrip().endswith(b",format_version,credit")
    except OSError:
        return False
