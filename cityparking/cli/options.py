"""The options that several commands share, in groups. Each is named as its Python argument is."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer


def _panel(title: str) -> Callable[..., Any]:
    def option(metavar: str, text: str, *flags: str) -> Any:
        return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel=title, show_default=False)

    return option


_city, _files, _drivers, run_option, _output = map(_panel, ("City", "Your files", "Drivers", "Runs", "Output"))
_tariff, _change, _year = map(_panel, ("The tariff", "The change", "Money a year"))
_TODAY = "Today's prices as a tariff file, or a plan that is in force. Default: those of the counts or the slots."
RESIDENTS = (
    "On a day, residents' cars: 'map' (by the floor area of homes), 'none', or a GIS file of areas with their cars or "
    "people. Default: map"
)
_FIXED = "Slots that are not the city's, and keep today's price: a GIS file, a name, 'car-parks' or 'none'. Repeatable."


@dataclass
class CityOptions:
    """Which city, and which of the user's files go into it."""

    city: Annotated[
        str | None,
        typer.Argument(
            metavar="CITY",
            help="The name of a place to download, an OpenStreetMap file, a saved city, or 'helsinki' (the sample).",
            show_default=False,
        ),
    ] = None
    bbox: Annotated[
        str | None, _city("W,S,E,N", "Use only this box, given in degrees. Without CITY, it is downloaded.")
    ] = None
    polygon: Annotated[str | None, _city("FILE", "Use only the area that is drawn in this GIS file.")] = None
    point: Annotated[str | None, _city("LAT,LON", "Use only a circle around this point. Give --radius too.")] = None
    radius: Annotated[float | None, _city("METRES", "The radius of that circle.")] = None
    between: Annotated[
        tuple[str, str] | None,
        _city("A B", "Keep only two destinations, by name or number, and the slots on the walk between them."),
    ] = None
    settings: Annotated[
        str | None, _city("FILE", "A TOML file that changes the model's constants, such as the currency.")
    ] = None
    slots: Annotated[str | None, _files("FILE", "Use your own list of slots in place of the map's.")] = None
    add_slots: Annotated[str | None, _files("FILE", "Add your own slots to those of the map.")] = None
    capacities: Annotated[
        str | None,
        _files("FILE", "Correct the sizes of car parks. Edit the car_parks.csv that `inspect --out` writes."),
    ] = None
    goals: Annotated[str | None, _files("FILE", "Use your own destinations in place of the map's buildings.")] = None
    column: Annotated[
        list[str] | None, _files("NAME=COLUMN", "Say which column holds what, as in price=Rate. Repeatable.")
    ] = None
    where: Annotated[
        list[str] | None,
        _files("COLUMN=A,B", "Keep only some rows, as in Status=Active. Status!=Removed drops rows. Repeatable."),
    ] = None
    fill: Annotated[
        list[str] | None,
        _files("NAME=VALUE", "Fill empty cells or a missing column with a value, as in kind=kerb. Repeatable."),
    ] = None
    crs: Annotated[str | None, _files("CRS", "The coordinate system of files that state none, such as EPSG:3067.")] = (
        None
    )
    encoding: Annotated[str | None, _files("NAME", "The encoding of text files, such as cp1252.")] = None


@dataclass
class DriverOptions:
    """Who comes."""

    valuation: Annotated[
        str | None,
        _drivers(
            "NAME",
            "How drivers mind walking. With linear-cost (default) each metre costs them something. With "
            "max-distance (default with --between) they accept any walk up to a limit.",
        ),
    ] = None
    drivers: Annotated[int | None, _drivers("N", "How many come. Default: one for each slot, or 3.5 on a day.")] = None
    goal_value: Annotated[
        str | None, _drivers("VALUE", "What finding a slot is worth. Default: 10. With by-use it depends on the trip.")
    ] = None
    cost_per_metre: Annotated[
        float | None, _drivers("COST", "What a metre's walk costs the median driver. Default: 0.02.")
    ] = None
    max_walk: Annotated[
        float | None, _drivers("METRES", "The median driver's longest walk, with max-distance. Default: 300.")
    ] = None
    value_per_hour: Annotated[
        float | None, _drivers("VALUE", "On a day, what going elsewhere costs the median driver an hour. Default: 0.8.")
    ] = None
    app_share: Annotated[
        float | None,
        _drivers(
            "SHARE",
            "On a day, the share who see free slots on an app. The others cruise. "
            "Default: 1, but 0.2 for an hourly tariff and for what-if.",
        ),
    ] = None
    residents: Annotated[
        str | None, _drivers("map|none|FILE", f"{RESIDENTS}, unless you set --drivers, --goal-value or max-distance.")
    ] = None
    demand: Annotated[str | None, _drivers("FILE", "Draw the drivers from a demand.json that `fit` wrote.")] = None
    population: Annotated[str | None, _drivers("FILE", "Use your own list of drivers or of visits.")] = None
    date: Annotated[
        str | None,
        _drivers("DAY", "Which day of a file of visits to use, such as 2024-03-01. 'weekdays' draws a mean day."),
    ] = None
    seed: Annotated[int, _drivers("N", "Fixes the drivers, their orders and every random draw. Default: 0.")] = 0


@dataclass
class RunOptions:
    """What is run, and how."""

    mechanisms: Annotated[
        list[str] | None,
        run_option(
            "A,B,C",
            "Which pricing rules to run, such as free,flat(price=2). `cityparking mechanisms` lists them. "
            "You can also give 'all', or your own as my_module:MyMechanism.",
            "--mechanisms",
            "-m",
        ),
    ] = None
    runs: Annotated[
        int | None, run_option("N", "How many orders of arrival to try. Default: 20 for compare, else 1.")
    ] = None
    order: Annotated[
        str,
        run_option(
            "NAME",
            "The order in which drivers come: random (default), as-given, long-walkers-first, "
            "low-values-first or goal-by-goal.",
        ),
    ] = "random"
    tariff: Annotated[
        str | None, run_option("FILE", "Also run the prices in this tariff file, under the name 'posted'.")
    ] = None
    forecast: Annotated[
        str | None,
        run_option(
            "NAME|FILE",
            "See what a wrong forecast costs. Name a mistake (another-day, too-few, shifted or patchy), or give a "
            "file with the drivers that the mechanisms should expect.",
        ),
    ] = None
    wrong_forecasts: Annotated[
        bool, run_option("", "Try each mechanism with all four of those mistakes too.", "--wrong-forecasts")
    ] = False
    workers: Annotated[int | None, run_option("N", "How many cores the runs may use. Default: all.")] = None


@dataclass
class TariffOptions:
    """What kind of tariff is wanted."""

    per: Annotated[
        str | None,
        _tariff("UNIT", "Charge by the hour, or once a visit. Default: hour with --demand, else visit."),
    ] = None
    by: Annotated[str, _tariff("NAME", "Give a price to each slot, block or zone. Default: zone.")] = "zone"
    zones: Annotated[str, _tariff("N|FILE", "The most zones (default 6), or a GIS file with your own.")] = "6"
    bands: Annotated[str | None, _tariff("HOURS", "Hours at which time bands may begin. Default: 0,9,12,16,20.")] = None
    coin: Annotated[
        float | None, _tariff("PRICE", "Prices are multiples of this, or exact with 0. Default: 0.5 times money_scale.")
    ] = None
    floor: Annotated[float, _tariff("PRICE", "The lowest price.")] = 0.0
    cap: Annotated[float | None, _tariff("PRICE", "The highest price.")] = None
    largest_step: Annotated[float | None, _tariff("PRICE", "The most by which a price may differ from today's.")] = None
    least_revenue: Annotated[
        float | None, _tariff("SHARE", "The share of today's revenue that the city must keep: 1 is all of it.")
    ] = None
    charge_residents: Annotated[
        bool,
        _tariff(
            "", "Let residents pay too. By default they get a permit where kerbs are free today.", "--charge-residents"
        ),
    ] = False
    fixed: Annotated[list[str] | None, _tariff("WHERE", _FIXED)] = None
    today: Annotated[str | None, _tariff("FILE", _TODAY)] = None
    aim: Annotated[str, _tariff("AIM", "welfare (default), or the occupancy to aim for, such as 0.85.")] = "welfare"
    days: Annotated[int, _tariff("N", "How many days to judge each tariff on. Default: 5.")] = 5


@dataclass
class ChangeOptions:
    """What changes in the town."""

    plan: Annotated[
        list[str] | None, _change("FILE", "A TOML file of changes. Repeat it to see several plans side by side.")
    ] = None
    close: Annotated[
        list[str] | None,
        _change("WHERE", "Remove slots: a GIS file of areas or lines, or a street's or car park's name. Repeatable."),
    ] = None
    new_slots: Annotated[str | None, _change("FILE", "Add these slots, such as a new garage.")] = None
    tariff: Annotated[str | None, _change("FILE", "Charge the prices in this tariff file.")] = None
    price: Annotated[float | None, _change("PRICE", "Charge this much an hour in the --area.")] = None
    time_limit: Annotated[
        float | None, _change("MINUTES", "Allow stays this long in the --area. 'inf' lifts any limit.")
    ] = None
    area: Annotated[
        list[str] | None,
        _change("WHERE", "Where the new price or limit holds, given like --close. Default: all kerbs."),
    ] = None
    growth: Annotated[float, _change("SHARE", "How many more drivers come: 0.1 is 10% more.")] = 0.0
    today: Annotated[str | None, _change("FILE", _TODAY)] = None
    fixed: Annotated[list[str] | None, _change("WHERE", _FIXED)] = None
    days: Annotated[int, _change("N", "How many days to simulate. Default: 20.")] = 20
    charging_days: Annotated[float, _year("N", "How many days a year are like the simulated one. Default: 250.")] = 250
    saturday: Annotated[str | None, _year("FILE", "A demand.json that was fitted to Saturdays' counts.")] = None
    saturdays: Annotated[float, _year("N", "How many days a year are like that. Default: 52.")] = 52
    paying_share: Annotated[float | None, _year("SHARE", "The share of drivers who pay. Default: the demand's.")] = None
    cost_per_year: Annotated[float, _year("AMOUNT", "What the change costs the city in a year.")] = 0.0


Json = Annotated[bool, _output("", "Print one JSON object, and nothing else, on standard output.", "--json")]


@dataclass
class OutputOptions:
    """Where results go."""

    out: Annotated[Path | None, _output("DIR", "Write tables, maps and GIS files to this folder.")] = None
    write: Annotated[
        str | None,
        _output("PARTS", "Write only some of tables,report,picture,gis,drivers,routes. The last two are the largest."),
    ] = None
    json: Json = False


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass parameter as options of their own, and regroup them for the call."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def regrouped(**options: Any) -> None:
        grouped = {
            name: group(**{field: options.pop(field) for field in members[name]}) for name, group in groups.items()
        }
        command(**grouped, **options)

    flat = [each for name in own for each in members.get(name, {name: own[name]}).values()]
    regrouped.__dict__["__signature__"] = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    regrouped.__annotations__ = {each.name: each.annotation for each in flat}
    return regrouped
