"""Turn any OpenStreetMap city into a parking market, and judge posted prices against the exact optimum.

The names in `__all__` are the public interface. The subpackages are private, and may change in any release.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from cityparking.support.errors import CityParkingError, CityParkingWarning
from cityparking.support.version import VERSION as __version__  # noqa: N811, F401

if TYPE_CHECKING:
    pass

# Each name is imported on first use, so that `import cityparking` and `--help` answer at once.
_HOMES = {
    "Arrival": "mechanisms.market",
    "BandPrices": "mechanisms.prices",
    "City": "city.city",
    "Comparison": "experiments.results",
    "Day": "experiments.results",
    "Demand": "city.demand",
    "GoalPrices": "mechanisms.prices",
    "Market": "mechanisms.market",
    "Mechanism": "mechanisms.contract",
    "OccupancyPrices": "mechanisms.prices",
    "Optimum": "model.outcome",
    "Outcome": "model.outcome",
    "Population": "model.population",
    "Promise": "mechanisms.contract",
    "Settings": "city.settings",
    "Structure": "model.structure",
    "Tariff": "experiments.tariffs",
    "catalogue": "mechanisms.catalogue",
    "check_mechanism": "experiments.contract_suite",
    "check_optimum": "solvers.certificate",
    "city_from_osmnx": "city.load",
    "compare": "experiments.comparison",
    "day": "experiments.day",
    "export_map": "export.formats",
    "load_city": "city.load",
    "load_population": "city.user_files.population",
    "mechanism": "mechanisms.catalogue",
    "optimum": "solvers.optimum",
    "paper": "experiments.paper.table",
    "plot_map": "export.pictures.maps",
    "plot_maps": "export.pictures.maps",
    "simulate": "experiments.simulate",
    "study": "experiments.studies.run",
    "tariff": "experiments.tariffs",
    "worst_order": "simulation.search",
}

__all__ = ["CityParkingError", "CityParkingWarning"]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'cityparking' has no attribute {name!r}")
    return getattr(_import_module(f"cityparking.{_HOMES[name]}"), name)
