"""The cities of a study: their entries in its file, and what of them a result depends on."""

import hashlib
import inspect
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cityparking.city.city import City, data_of, slots_in_use
from cityparking.city.load import load_city
from cityparking.city.source import SAMPLES, file_of, name_of
from cityparking.experiments.studies import entries
from cityparking.support.errors import CityParkingError

_OPTIONS = ("name", "demand", *inspect.signature(load_city).parameters)
_FILE_OPTIONS = ("polygon", "slots", "add_slots", "capacities", "goals", "settings")


@dataclass(frozen=True)
class CityEntry:
    """What a study calls a city, the arguments of `load_city` that give it, and its demand file if it has one."""

    name: str
    options: dict[str, Any]
    demand: Path | None

    def load(self) -> City:
        """Build the city."""
        with entries.within(f"City {self.name!r}"):
            return load_city(**self.options)


def city_entry(table: dict[str, Any], folder: Path) -> CityEntry:
    """Check a city's table, and make its paths relative to the study's folder."""
    entries.only_keys(table, _OPTIONS)
    options = {key: value for key, value in table.items() if key not in ("name", "demand")}
    for key in options.keys() & _FILE_OPTIONS:
        if not (key == "settings" and isinstance(options[key], dict)):
            options[key] = beside(folder, entries.text(key, options[key]))
    if "source" in options:
        options["source"] = _source(entries.text("source", options["source"]), folder)
    elif "name" not in table:
        raise CityParkingError("It has no source: give one, or a name with a bbox, a polygon or a point to download.")
    source = options.get("source")
    name = table.get("name", name_of(source) if isinstance(source, Path) else source)
    demand = None if table["demand"] is None else beside(folder, entries.text("demand", table["demand"]))
    return CityEntry(entries.text("name", name), options, demand)


def beside(folder: Path, path: str) -> Path:
    """Resolve a path that a study file gives."""
    return folder / os.path.expanduser(path)  # noqa: PTH111 (Path.expanduser raises for an unknown user)


def fingerprint(city: City) -> str:
    """Digest all of a city that demand, walks and prices come from, whichever files and settings it was built of."""
    data, goals = data_of(city), city.goals
    arrays = (
        *data.network.arrays(),
        *(data.places.capacity, city.block, data.places.position, city.posted_prices, goals["weight"], goals["value"]),
        *(goals["modelled_weight"], data.places.key, *map(np.ravel, data.places.signs), [slots_in_use(city)]),
        data.places.is_on_the_left,
        *(() if data.roads is None else (np.ravel(np.array(each)) for each in data.places.roads)),
    )
    words = [
        [len(array) for array in arrays],
        list(goals["use"]),
        data.settings.get("demand", {}),
        sorted(data.price_units),
        str(data.places.rates),
    ]
    digest = hashlib.sha256(json.dumps(words, sort_keys=True).encode())
    for array in arrays:
        digest.update(np.nan_to_num(np.asarray(array, dtype="<f8"), nan=-1.0, posinf=np.inf).tobytes())
    return digest.hexdigest()


def _source(source: str, folder: Path) -> Path | str:
    """Give the file beside the study, or else the name of the sample or of a place."""
    file = beside(folder, source)
    if source.strip().lower() in SAMPLES:
        return source
    if os.path.isfile(file):  # noqa: PTH113 (this one does not raise on a strange name)
        return file
    try:
        if file_of(source) is None:
            return source
    except CityParkingError:
        if "://" in source:
            raise
    raise CityParkingError(
        f"The file {file} does not exist. Paths are relative to the study file; "
        'to download a place, write it as "Town, Country".'
    )
