"""Finished cells on disk: a small JSON file each, named by a digest of all that its result depends on."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from cityparking.experiments.studies.cells import Cell, Finding
from cityparking.experiments.studies.own_code import digest_of
from cityparking.model.prices import BandPrices, PriceArray
from cityparking.support.atomic import replacing
from cityparking.support.version import VERSION

FORMAT = "cityparking-cell"
FORMAT_VERSION = 2
_COMPUTING_PACKAGES = ("support", "model", "solvers", "mechanisms", "simulation", "city", "demand", "experiments")


@cache
def release() -> dict[str, str]:
    """Name the code that computes cells. The digest tells an edited checkout from the release whose number it bears."""
    root = Path(__file__).parents[2]
    files = {
        file.relative_to(root).as_posix(): file.read_bytes().replace(b"\r\n", b"\n")
        for package in _COMPUTING_PACKAGES
        for file in (root / package).rglob("*.py")
    }
    return {
        "cityparking": VERSION,
        "source": digest_of(files)[:16],
        "numpy": np.__version__,
        "scipy": scipy.__version__,
    }


def key_of(cell: Cell) -> str:
    """Give the name under which a cell is kept."""
    return _digest(_inputs(cell))


def keep(folder: Path, cell: Cell, finding: Finding) -> None:
    """Write a finished cell. One that failed is not kept, so that the next run tries it again."""
    if finding.error is not None:
        return
    content = {"format": FORMAT, "version": FORMAT_VERSION, "key": key_of(cell), "inputs": _inputs(cell)}
    content |= {"figures": finding.figures, "left_out": finding.left_out, "cautions": finding.cautions}
    with replacing(folder / f"{content['key']}.json") as scratch:
        scratch.write_text(json.dumps(content | {"checksum": _digest(content)}, indent=1), encoding="utf-8")


def recall(folder: Path, key: str) -> Finding | None:
    """Give a kept cell, or None if there is none that can be trusted: it is missing, cut short or altered."""
    try:
        content = json.loads((folder / f"{key}.json").read_bytes())
        checksum = content.pop("checksum")
        ours = (content["format"], content["key"]) == (FORMAT, key) and content["version"] <= FORMAT_VERSION
        if not ours or checksum != _digest(content):
            return None
        # Version 1 has no cautions.
        return Finding(content["figures"], content["left_out"], cautions=tuple(content.get("cautions", ())))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _inputs(cell: Cell) -> dict[str, Any]:
    settings = {name: _written(value) for name, value in cell.settings.items()}
    return vars(cell) | {"settings": settings, "saved": cell.saved and cell.saved.digest, "release": release()}


def _written(setting: Any) -> str:
    """Spell a setting so that JSON can hold it, infinity included; a tariff's many prices by their digest."""
    if isinstance(setting, BandPrices):
        return f"{hashlib.sha256(setting.prices.tobytes()).hexdigest()} from {setting.starts.tolist()}"
    if isinstance(setting, PriceArray):
        return f"{hashlib.sha256(setting.tobytes()).hexdigest()} per {setting.per}"
    return repr(setting)


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]
