"""One result into one file, whose suffix names the format."""

from pathlib import Path

import numpy as np

from cityparking.city.city import City
from cityparking.demand.fitting.fit import Fit
from cityparking.experiments.changes.result import WhatIf
from cityparking.experiments.changes.several import WhatIfs
from cityparking.export import gis_files
from cityparking.export.gis_layers import change_layers, gis_layers
from cityparking.export.subject import Result, city_to_show, provenance, require_same_city, subjects_of
from cityparking.support.atomic import PathLike, replacing
from cityparking.support.errors import CityParkingError, unknown
from cityparking.support.progress import task

_PICTURES = (".png", ".svg", ".pdf")
_GIS_WRITERS = {
    ".gpkg": gis_files.write_geopackage,
    ".geojson": gis_files.write_geojson,
    ".parquet": gis_files.write_geoparquet,
}
SUFFIXES = (".html", *_PICTURES, *_GIS_WRITERS)


def export_map(
    city: City, result: Result | Fit | WhatIf | WhatIfs, path: PathLike, *, colour_by: str | None = None
) -> Path:
    """Write a result as a page, a picture or a GIS file, and give its path. An earlier file is replaced whole.

    Args:
        city: The city that the result was computed on.
        result: A `Comparison`, a `Day`, an `Outcome`, a `Tariff`, a `WhatIf`, `WhatIfs` or a `Fit` (as a page
            or a picture), or None for the city alone.
        path: Its suffix names the format: .html, .png, .svg, .pdf, .gpkg, .geojson or .parquet.
        colour_by: For a picture, as in `plot_map`.
    """
    target = Path(path).expanduser()
    suffix, city = target.suffix.lower(), city_to_show(city, result)
    if isinstance(result, Fit | WhatIfs):
        return _export_page_or_picture(city, result, target, suffix)
    if suffix not in SUFFIXES:
        raise unknown(f"format of {target.name}:", suffix, SUFFIXES)
    if isinstance(result, WhatIf):
        return _export_change(city, result, target, suffix)
    subjects = subjects_of(city, result)
    if colour_by is not None and suffix not in _PICTURES:
        raise CityParkingError(f"colour_by is for pictures ({', '.join(_PICTURES)}): leave it out for {target.name}.")
    if suffix == ".html" and not isinstance(result, Result):
        raise CityParkingError("A report is about one result: give a comparison in place of several outcomes.")
    with task(f"Writing {target.name}"):
        if suffix == ".html":
            from cityparking.export.report.page import write_report

            write_report(city, result, target)
        elif suffix in _PICTURES:
            from cityparking.export.pictures.maps import map_figure
            from cityparking.export.pictures.saving import save_figure

            with replacing(target) as scratch:
                save_figure(map_figure(city, subjects, colour_by), scratch, suffix)
        else:
            _write_layers(gis_layers(city, subjects), provenance(city, result), target, suffix)
    return target


def _write_layers(layers: gis_files.GisLayers, facts: gis_files.Facts, target: Path, suffix: str) -> None:
    with replacing(target) as scratch:
        # GDAL warns of a GeoPackage whose suffix is in capitals.
        written = scratch.with_suffix(suffix)
        _GIS_WRITERS[suffix](layers, facts, written)
        written.replace(scratch)


def _export_change(city: City, change: WhatIf, target: Path, suffix: str) -> Path:
    from cityparking.export.pictures.change_maps import change_maps
    from cityparking.export.pictures.saving import save_figure
    from cityparking.export.report.page import write_change_page

    _require_same_goals(city, change.structure)
    if suffix == ".html":
        write_change_page(change, target)
    elif suffix in _PICTURES:
        with replacing(target) as scratch:
            save_figure(change_maps(change), scratch, suffix)
    else:
        _write_layers(change_layers(change), provenance(change.structure, change), target, suffix)
    return target


def _export_page_or_picture(city: City, result: Fit | WhatIfs, target: Path, suffix: str) -> Path:
    from cityparking.export.pictures.change_maps import plan_maps
    from cityparking.export.pictures.fit_maps import fit_maps
    from cityparking.export.pictures.saving import save_figure
    from cityparking.export.report.fit_page import write_fit_page
    from cityparking.export.report.page import write_plans_page

    (require_same_city if isinstance(result, Fit) else _require_same_goals)(city, result.structure)
    if suffix not in (".html", *_PICTURES):
        what = "a fit" if isinstance(result, Fit) else "several plans"
        raise unknown(f"format for {what}, in {target.name}:", suffix, (".html", *_PICTURES))
    if suffix in _PICTURES:
        with replacing(target) as scratch:
            save_figure(fit_maps(result) if isinstance(result, Fit) else plan_maps(result), scratch, suffix)
    elif isinstance(result, Fit):
        write_fit_page(result, target)
    else:
        write_plans_page(result, target)
    return target


def _require_same_goals(city: City, other: City) -> None:
    """A change's own city may be a larger one, with new slots and goals after the same old ones."""
    if not isinstance(city, City) or not np.array_equal(
        *(np.rint(each.goals.get_coordinates().to_numpy()[: city.n_goals]) for each in (city, other))
    ):
        require_same_city(city, other)
