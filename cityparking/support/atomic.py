"""Writing a file, or a set of files, so that it is either whole or untouched."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from cityparking.support.errors import CityParkingError

PathLike = str | os.PathLike[str]
Writer = Callable[[Path], object]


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


def write_together(folder: PathLike, writers: Mapping[str, Writer], *, drop: Iterable[str] = ()) -> list[Path]:
    """Write each named file aside, and only then move them all into the folder and remove those in `drop`.

    An error or Ctrl-C at any point leaves the folder as it was.
    """
    target = Path(folder).expanduser()
    concerned = target
    try:
        target.mkdir(parents=True, exist_ok=True)
        with scratch_folder(target) as fresh:
            earlier = fresh / "earlier"
            for file, write in writers.items():
                concerned = target / file
                write(fresh / file)
            concerned = target
            earlier.mkdir()
            files = [*writers, *drop]
            for file in files:
                concerned = target / file
                _keep(concerned, earlier / file)
            try:
                for file in files:
                    concerned = target / file
                    _put(fresh / file, concerned)
            except BaseException:
                for file in files:
                    with suppress(OSError):  # the file that could not be replaced is still the earlier one
                        _put(earlier / file, target / file)
                raise
    except OSError as error:
        raise CityParkingError(
            f"Cannot write {concerned}: {error.strerror or error}. "
            "Choose another folder, or close the program that has the file."
        ) from error
    return [target / file for file in writers]


def _keep(file: Path, copy: Path) -> None:
    if file.exists():
        try:
            os.link(file, copy)
        except OSError:  # some file systems have no links
            shutil.copy2(file, copy)


def _put(source: Path, target: Path) -> None:
    """Make the target what the source is, which may be absent."""
    if source.exists():
        source.replace(target)
    else:
        target.unlink(missing_ok=True)
