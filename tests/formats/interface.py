"""The public interface as lines of text. `python -m tests.formats.interface` prints it."""

import dataclasses
import inspect

import typer.main

import cityparking as cp
from cityparking.cli import app

CONSTRUCTED = ("BandPrices", "Demand", "GoalPrices", "OccupancyPrices", "Promise")


def plain_signature(function):
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return signature.replace(parameters=bare, return_annotation=signature.empty)


def flags_by_command():
    commands = typer.main.get_command(app).commands
    return {
        name: [flag for each in command.params for flag in each.opts if flag.startswith("-")]
        for name, command in commands.items()
    }


def arguments(name, function):
    """A line for each argument, so that a later release may add more."""
    for position, each in enumerate(plain_signature(function).parameters.values()):
        yield f"{name}({'*' if each.kind == each.KEYWORD_ONLY else position}: {each})"


def lines():
    for name in cp.__all__:
        public = getattr(cp, name)
        yield name
        if inspect.isfunction(public) or name in CONSTRUCTED:
            yield from arguments(name, public)
        if inspect.isclass(public) and not issubclass(public, Exception):
            fields = [each.name for each in dataclasses.fields(public)] if dataclasses.is_dataclass(public) else []
            for member in sorted(each for each in {*dir(public), *fields} if not each.startswith("_")):
                yield f"{name}.{member}"
                if inspect.isfunction(method := getattr(public, member, None)):
                    yield from arguments(f"{name}.{member}", method)
    for section, values in dataclasses.asdict(cp.Settings()).items():
        yield from (f"setting {section}.{key}" for key in values)
    for name in cp.catalogue()["name"]:
        yield f"mechanism {name}"
        yield from (
            f"mechanism {name}({setting})" for setting in inspect.signature(type(cp.mechanism(name))).parameters
        )
    for command, flags in flags_by_command().items():
        yield from (f"cityparking {command} {flag}" for flag in flags)


if __name__ == "__main__":
    print(*lines(), sep="\n")  # noqa: T201
