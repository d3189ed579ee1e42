"""The command line: options and printing, no logic."""

from cityparking.cli.commands import app

__all__ = ["main"]


def main() -> None:
    """Run the `cityparking` command."""
    app(prog_name="cityparking")
