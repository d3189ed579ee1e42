"""A user's mechanism, which rests on a module and a data file beside it."""

SOURCE = """
import time
from dataclasses import dataclass
from pathlib import Path

import cityparking as cp


@dataclass(frozen=True)
class Mine(cp.Mechanism):
    seconds: float = 0.0
    trouble: str = ""

    def prices(self, market):
        from helpers.rates import BASE

        time.sleep(self.seconds)
        if self.trouble == "raise":
            return 1 / 0
        if self.trouble == "exit":
            raise SystemExit(3)
        return BASE + float(Path(__file__).with_name("extra.txt").read_text())
"""


def write_mechanism(folder, **settings):
    """Write the files of a mechanism that posts 1.5, and give its table for a study."""
    (folder / "helpers").mkdir(exist_ok=True)
    files = {"mine.py": SOURCE, "helpers/rates.py": "from .base import BASE", "helpers/base.py": "BASE = 1"}
    for name, text in (files | {"extra.txt": "0.5"}).items():
        (folder / name).write_text(text)
    return '{name = "mine:Mine", files = ["extra.txt"]' + "".join(f", {k} = {v}" for k, v in settings.items()) + "}"
