"""Paths that libosmium can open. On Windows it fails on any letter outside ASCII, as in a user called Jörg."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Folders that every user of Windows may write to, and whose names hold nobody's name.
_SHARED_FOLDERS = ("PUBLIC", "ProgramData")


@contextmanager
def plain_folder() -> Iterator[Path]:
    """Yield a temporary folder whose whole path is ASCII, if this machine has a place for one."""
    places = [tempfile.gettempdir(), *(os.environ.get(name, "") for name in _SHARED_FOLDERS), "/tmp"]  # noqa: S108
    plain = next((place for place in places if place.isascii() and os.access(place, os.W_OK)), None)
    with tempfile.TemporaryDirectory(prefix="cityparking-", dir=plain, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def plain_path(file: Path, folder: Path) -> Path:
    """Give the file's own path if that is ASCII, and else that of a link to it in the folder, or of a copy."""
    file, stand_in = file.resolve(), folder / "map"
    if str(file).isascii():
        return file
    for link in (os.link, os.symlink):
        with suppress(OSError):
            link(file, stand_in)
            return stand_in
    return Path(shutil.copyfile(file, stand_in))
