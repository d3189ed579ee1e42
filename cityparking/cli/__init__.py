"""The command line: options and printing, no logic."""

import gc

from cityparking.cli.commands import app

__all__ = ["main"]


def main() -> None:
    """Run the `cityparking` command."""
    gc.set_threshold(100_000)  # a city is many small objects, and by default Python looks through them too often
    app(prog_name="cityparking")
