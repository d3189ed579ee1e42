"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cityparking.support.errors import CityParkingError

PathLike = str | os.PathLike[str]


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new folder inside `parent`, and remove it afterwards.

    It is an ordinary folder. On Windows, a file made in one of `tempfile`'s stays private to its owner once moved.
    """
    folder = parent / f".writing-{secrets.token_hex(6)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same file name, and move it to `path` only if the block succeeds."""
    target = Path(path).expanduser()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(target.parent) as folder:
            scratch = folder / target.name
            yield scratch
            scratch.replace(target)
    except OSError as error:
        raise CityParkingError(
            f"Cannot write {target}: {error.strerror or error}. Choose another place, or close the program that has it."
        ) from error


def require_writable(folder: Path | None) -> None:
    """Refuse an output folder that could not be written to, before any long work. Nothing is created."""
    if folder is None:
        return
    folder = folder.expanduser().absolute()
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        reason = "is not writable" if nearest.is_dir() else "is a file"
        raise CityParkingError(f"Cannot write to the folder {folder}: {nearest} {reason}. Choose another with --out.")
