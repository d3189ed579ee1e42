"""The commands."""

import shlex
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import cityparking as cp
from cityparking.cli import inputs, plans, printing
from cityparking.cli.options import (
    RESIDENTS,
    ChangeOptions,
    CityOptions,
    DriverOptions,
    Json,
    OutputOptions,
    RunOptions,
    TariffOptions,
    run_option,
    with_groups,
)
from cityparking.cli.terminal import print_json, working
from cityparking.export.parts import checked_parts
from cityparking.support.atomic import require_writable
from cityparking.support.errors import CityParkingError, recording_warnings
from cityparking.support.progress import task
from cityparking.support.text_files import plain
from cityparking.support.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    epilog="For a first map, run: cityparking compare helsinki --out results. For your own town, go from inspect to "
    "fit, tariff and what-if.",
)
Search = Annotated[
    int, run_option("STEPS", "Also search for the order of arrival that hurts each mechanism most, in so many steps.")
]


def _print_version(asked: bool) -> None:
    if asked:
        printing.say(f"cityparking {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    _version: Annotated[
        bool, typer.Option("--version", metavar="", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Turn any OpenStreetMap city into a parking market, and judge posted prices against the exact optimum."""


@app.command()
@with_groups
def inspect(where: CityOptions, output: OutputOptions) -> None:
    """Say what was found in a city, what was guessed and what was left out. --out saves and draws it."""
    with working():
        _check(output)
        city = inputs.city_from(where)
    summary = city.summary()
    _deliver(output, {"city": summary}, lambda: printing.show_city(summary), city, None)


@app.command()
@with_groups
def simulate(
    where: CityOptions, who: DriverOptions, how: RunOptions, output: OutputOptions, search: Search = 0
) -> None:
    """Run one pricing mechanism, and compare it with the best possible allocation."""
    with working():
        how.mechanisms = how.mechanisms or (["posted"] if how.tariff else None)
        names = inputs.mechanisms_from(how)
        if len(names) != 1 or names[0] in {"default", "all"}:
            raise CityParkingError("simulate runs one mechanism: name it, as in -m free. For several, use compare.")
    _run(partial(cp.compare, runs=1, search=search), where, who, how, output)


@app.command()
@with_groups
def compare(where: CityOptions, who: DriverOptions, how: RunOptions, output: OutputOptions, search: Search = 0) -> None:
    """Run many mechanisms on the same drivers, who park all day, and compare them with the best possible."""
    _run(partial(cp.compare, search=search), where, who, how, output)


@app.command()
@with_groups
def day(where: CityOptions, who: DriverOptions, how: RunOptions, output: OutputOptions) -> None:
    """Run many mechanisms on a day when drivers come and go, and pay by the hour."""
    _run(cp.day, where, who, how, output, departures=True)


@app.command()
@with_groups
def fit(
    where: CityOptions,
    output: OutputOptions,
    counts: Annotated[
        str, typer.Option(metavar="FILE", help="Counts of parked cars. For helsinki, 'simulated' names made-up ones.")
    ],
    check: Annotated[str | None, typer.Option(metavar="FILE", help="Other counts, which are only scored.")] = None,
    app_share: Annotated[
        float,
        typer.Option(metavar="SHARE", help="The share of drivers who see free slots on an app. The others cruise."),
    ] = 1.0,
    residents: Annotated[str, typer.Option(metavar="map|none|FILE", help=f"{RESIDENTS}.", show_default=False)] = "map",
    paying_only: Annotated[
        bool | None,
        typer.Option(
            "--paying-only/--all-cars", help="Whether the counts lack the cars that do not pay. Default: guessed."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes every random draw.")] = 0,
) -> None:
    """Fit a day's demand to counts of parked cars. --out writes demand.json, and a page on how far to trust it."""
    with working():
        _check(output)
        city = inputs.city_from(where)
        who: dict[str, Any] = {"app_share": app_share, "residents": inputs.residents_from(residents)}
        result = cp.fit(city, counts, check, seed, paying_only=paying_only, **who, **inputs.reading_options(where))
    _deliver(output, result.summary(), lambda: printing.show_fit(result, is_saved=output.out is not None), city, result)


@app.command()
@with_groups
def tariff(where: CityOptions, who: DriverOptions, wanted: TariffOptions, output: OutputOptions) -> None:
    """Search for prices that a city could post, and say what each simplification costs."""
    with working(), recording_warnings([]) as warned:
        _check(output)
        options = inputs.tariff_options(wanted, who)
        city = inputs.city_from(where)
        drivers = inputs.drivers_for_a_plan(city, where, who, departures=options["per"] == "hour")
        result = cp.tariff(city, drivers, seed=who.seed, **options)
    result.cautions[:] = warned
    _deliver(output, result.summary(), lambda: plans.show_tariff(result), city, result)


@app.command("what-if")
@with_groups
def what_if(where: CityOptions, who: DriverOptions, change: ChangeOptions, output: OutputOptions) -> None:
    """Close or add slots, change prices or time limits, or grow demand, and compare the same days before and after."""
    with working(), recording_warnings([]) as warned:
        _check(output)
        city = inputs.city_from(where)
        drivers = inputs.drivers_for_a_plan(city, where, who, departures=True)
        result: Any = cp.what_if(city, drivers, seed=who.seed, **inputs.change_options(city, change, where, who))
    for each in result.results.values() if isinstance(result, cp.WhatIfs) else [result]:
        each.cautions[:] = warned
    _deliver(output, result.summary(), lambda: plans.show_what_if(result), city, result)


@app.command()
@with_groups
def study(
    path: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.", show_default=False)],
    output: OutputOptions,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Local cores to use. Default: all.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
) -> None:
    """Run every combination of the cities, demand and mechanisms in a file. Run it again to resume."""
    with working():
        _check(output)
        result = cp.study(path, out=output.out, workers=workers, scheduler=scheduler)
    if output.json:
        print_json(result.summary())
    else:
        printing.show_study(result)
    with working():
        from cityparking.export.folder import write_study

        written = write_study(result, result.folder, checked_parts(output.write))
    printing.show_written(written)
    raise typer.Exit(1 if len(result.failures) else 0)


@app.command()
def mechanisms(
    check: Annotated[
        str | None, typer.Option(metavar="NAME", help="Test a mechanism of your own, such as my_module:MyMechanism.")
    ] = None,
    json: Json = False,
) -> None:
    """List the pricing mechanisms, with what each must know and what it is proven to achieve."""
    with working():
        if check is not None:
            cp.check_mechanism(check)
        catalogue = cp.catalogue()
    if json:
        print_json({"mechanisms": plain(catalogue)} if check is None else {"passed": check})
    elif check is None:
        printing.show_catalogue(catalogue)
    else:
        printing.say(f"{check} keeps the contract.")


@app.command()
def paper(
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes every random draw.")] = 0, json: Json = False
) -> None:
    """Recompute the results of Meir, Chen and Feldman (2013) by running them. Exits with 1 if a claim fails."""
    with working():
        results = cp.paper(seed=seed)
    if json:
        print_json({"results": plain(results)})
    else:
        printing.show_paper(results)
    raise typer.Exit(1 if (results["verdict"] == "fails").any() else 0)


def _check(output: OutputOptions) -> None:
    """Refuse what cannot be written before any long work."""
    require_writable(output.out)
    checked_parts(output.write)


def _run(
    experiment: Callable[..., Any],
    where: CityOptions,
    who: DriverOptions,
    how: RunOptions,
    output: OutputOptions,
    *,
    departures: bool = False,
) -> None:
    with working(), recording_warnings([]) as warned:
        _check(output)
        inputs.mechanisms_from(how)
        city = inputs.city_from(where)
        population = inputs.population_from(city, where, who, departures=departures)
        results = experiment(city, population, **inputs.run_options(city, where, who, how))
    results.cautions[:] = warned  # with those about the files of drivers and prices
    _deliver(output, results.summary(), lambda: printing.show_results(results), city, results)


def _deliver(
    output: OutputOptions, summary: dict[str, Any], show: Callable[[], None], city: "cp.City", result: Any
) -> None:
    """Print first, so that the numbers are seen even if a file cannot be written."""
    if output.json:
        print_json(summary)
    else:
        show()
    if output.out is not None:
        with working(), task("Writing the results"):
            from cityparking.export.folder import write_folder

            command = shlex.join(["cityparking", *sys.argv[1:]])
            written = write_folder(city, result, output.out, command, checked_parts(output.write))
        printing.show_written(written)
