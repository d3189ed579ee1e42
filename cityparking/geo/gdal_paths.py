"""Paths that are safe to hand to pyogrio, which takes `!` or `;` in one for a part of an address."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyogrio
import shapely

from cityparking.support.atomic import PathLike, replacing

GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError)

_MISREAD = frozenset("!;")


@contextmanager
def gdal_reading(file: Path) -> Iterator[Path]:
    """Yield the file, or a copy under a plain name with the files that belong to it."""
    if _MISREAD.isdisjoint(str(file.absolute())):
        yield file.absolute()
        return
    with tempfile.TemporaryDirectory(prefix="cityparking-") as folder:
        for part in file.parent.iterdir():
            if part.stem == file.stem and part.is_file():
                shutil.copyfile(part, Path(folder) / f"copy{part.suffix}")
        yield Path(folder) / f"copy{file.suffix}"


@contextmanager
def gdal_replacing(path: PathLike) -> Iterator[Path]:
    """Like `replacing`, for a format of one file that pyogrio writes."""
    with replacing(path) as scratch:
        if _MISREAD.isdisjoint(str(scratch.absolute())):
            yield scratch.absolute()
            return
        with tempfile.TemporaryDirectory(prefix="cityparking-") as folder:
            plain = Path(folder) / f"copy{scratch.suffix}"
            yield plain
            shutil.copyfile(plain, scratch)
