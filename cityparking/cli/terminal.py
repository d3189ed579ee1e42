"""What every command does around its work: progress and warnings on standard error, and errors without a traceback."""

import io
import json
import re
import sys
import threading
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from typing import Any, cast

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from cityparking.support.errors import CityParkingError, CityParkingWarning
from cityparking.support.progress import Advance, Listener, listening

# Escape sequences and direction overrides in a name must not steer the terminal.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_SECONDS_BEFORE_A_LINE = 3
_warned: set[str] = set()
_compiling_was_announced = threading.Event()


def inert(text: object) -> str:
    """Replace the characters that a terminal would obey."""
    return _CONTROL.sub("\ufffd", str(text))


def console(*, stderr: bool = False) -> Console:
    """Give a console that prints text as it is, even where the terminal's encoding lacks a character."""
    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="replace")
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def is_on_screen(warning: str) -> bool:
    """Say whether the work just done gave this warning on the terminal that standard output goes to."""
    return warning in _warned and sys.stdout.isatty() and sys.stderr.isatty()


def print_json(content: dict[str, Any]) -> None:
    """Print one object of strict JSON."""
    sys.stdout.write(json.dumps(content, indent=2, allow_nan=False) + "\n")


@contextmanager
def working() -> Iterator[None]:
    """Run a command's work. Whatever a user's mechanism prints goes to standard error, so `--json` stays clean."""
    errors = console(stderr=True)
    _warned.clear()

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in _warned:
            _warned.add(str(message))
            errors.print(f"Note: {inert(message)}", style="yellow", soft_wrap=True)

    try:
        with (
            warnings.catch_warnings(),
            redirect_stdout(sys.stderr),
            _progress(errors) as listener,
            listening(listener),
            _compiling_announced(errors),
        ):
            warnings.simplefilter("always", CityParkingWarning)
            warnings.showwarning = show_warning
            yield
    except CityParkingError as error:
        errors.print(f"Error: {inert(error)}", style="red", soft_wrap=True)
        raise typer.Exit(2) from None
    except MemoryError:
        errors.print("Error: out of memory. Cut out a district with --bbox, or ask for fewer --drivers.", style="red")
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        errors.print("Stopped.")
        raise typer.Exit(130) from None


def _compiling_announced(errors: Console) -> AbstractContextManager[object]:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: object) -> None:
            if not _compiling_was_announced.is_set():
                _compiling_was_announced.set()
                errors.print("Compiling the fast loops. This can take a minute, the first time only.")

        def on_end(self, _event: object) -> None:
            pass

    return cast("AbstractContextManager[object]", event.install_listener("numba:compile", Announcer()))


@contextmanager
def _progress(errors: Console) -> Iterator[Listener]:
    """Show bars on a terminal; in a log, one line for each piece of work that takes a while."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bars = Progress(*columns, console=errors, transient=True)

    @contextmanager
    def as_bar(label: str, total: int | None) -> Iterator[Advance]:
        bar = bars.add_task(inert(label), total=total)
        try:
            yield lambda steps: bars.advance(bar, steps)
        finally:
            bars.remove_task(bar)

    said: deque[str] = deque(maxlen=1)

    def say_once(label: str) -> None:
        if label not in said:
            said.append(label)
            errors.print(f"{inert(label)}...")

    @contextmanager
    def as_line(label: str, _total: int | None) -> Iterator[Advance]:
        timer = threading.Timer(_SECONDS_BEFORE_A_LINE, say_once, [label])
        timer.start()
        try:
            yield lambda _steps: None
        finally:
            timer.cancel()

    if errors.is_terminal:
        with bars:
            yield as_bar
    else:
        yield as_line
