"""Replacing a set of files together."""

import os
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path

from cityparking.support.atomic import PathLike, scratch_folder
from cityparking.support.errors import CityParkingError

Writer = Callable[[Path], object]


def write_together(folder: PathLike, writers: Mapping[str, Writer], *, drop: Iterable[str] = ()) -> list[Path]:
    """Write each named file aside, and only then move them all into the folder and remove those in `drop`.

    An error or Ctrl-C at any point leaves the folder as it was. A writer that gives a context manager goes on working
    while the later files are written.
    """
    target = Path(folder).expanduser()
    concerned = target
    try:
        target.mkdir(parents=True, exist_ok=True)
        with scratch_folder(target) as fresh:
            earlier = fresh / "earlier"
            with ExitStack() as unfinished:
                for file, write in writers.items():
                    concerned = target / file
                    rest = write(fresh / file)
                    if isinstance(rest, AbstractContextManager) and not isinstance(rest, Path):
                        unfinished.enter_context(rest)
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
