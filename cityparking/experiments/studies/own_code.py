"""A user's own mechanism, as a snapshot of its files: what is digested is what runs, here or on another machine."""

import ast
import hashlib
import importlib
import importlib.util
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import ModuleType

from cityparking.support.errors import CityParkingError

_COPY_PREFIX = "cityparking-study-"


@dataclass(frozen=True)
class OwnCode:
    """The contents of a mechanism's files by relative path, and a digest of all the code that it rests on."""

    files: dict[str, bytes]
    digest: str


def own_code(family: str, data_files: Sequence[str], folder: Path) -> OwnCode:
    """Gather the module of `module:Class`, the modules beside it that it imports, and the data files named."""
    if ":" not in family:
        if data_files:
            raise CityParkingError("files is for a mechanism of your own, named as module:Class. Leave it out.")
        return OwnCode({}, "")
    module = family.rpartition(":")[0].removesuffix(".py")
    if not all(part.isidentifier() for part in module.split(".")):
        raise CityParkingError(f"{module!r} is not a module's name: write folder/file.py as folder.file.")
    top = module.partition(".")[0]
    root = folder if _files_of(module, folder) else _home_of(top, folder)
    data = {name: _read(folder, name) for name in map(_inside, data_files)}
    if {"site-packages", "dist-packages"} & set(root.parts):
        # An installed package may hold compiled parts, so workers must have it too.
        installed = [*_files_of(top, root), *(each.relative_to(root).as_posix() for each in (root / top).rglob("*.py"))]
        return OwnCode(data, digest_of(data | {name: _read(root, name) for name in installed}))
    files: dict[str, bytes] = {}
    waiting = _files_of(module, root)
    while waiting:
        if (name := waiting.pop()) not in files:
            files[name] = _read(root, name)
            waiting += [file for each in _imported_by(name, files[name]) for file in _files_of(each, root)]
    return OwnCode(data | files, digest_of(data | files))


def digest_of(files: Mapping[str, bytes]) -> str:
    """Digest files' names and contents."""
    lines = (f"{name} {hashlib.sha256(files[name]).hexdigest()}" for name in sorted(files))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


@contextmanager
def importable(files: Mapping[str, bytes]) -> Iterator[None]:
    """Let imports find these files, and not an older copy that was imported before; afterwards undo it."""
    if not files:
        yield
        return
    tops = {PurePosixPath(name).parts[0].removesuffix(".py") for name in files if name.endswith(".py")}

    def take_modules() -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in tops}

    with tempfile.TemporaryDirectory(prefix=_COPY_PREFIX, ignore_cleanup_errors=True) as root:
        for name, content in files.items():
            (Path(root) / name).parent.mkdir(parents=True, exist_ok=True)
            (Path(root) / name).write_bytes(content)
        earlier = take_modules()
        sys.path.insert(0, root)
        importlib.invalidate_caches()
        try:
            yield
        finally:
            sys.path.remove(root)
            take_modules()
            sys.modules.update(earlier)


def with_own_paths(message: str) -> str:
    """Make a message name the user's files as she knows them, without the folder of their copy."""
    return re.sub(re.escape(f"{tempfile.gettempdir()}{os.sep}{_COPY_PREFIX}") + r"\w+[/\\]", "", message)


def _files_of(module: str, root: Path) -> list[str]:
    """Give the files under `root` that importing a module would run."""
    parts = module.split(".")
    if parts[0] in ("", "cityparking"):
        return []
    stems = ["/".join(parts[:count]) for count in range(1, len(parts) + 1)]
    return [name for stem in stems for name in (f"{stem}/__init__.py", f"{stem}.py") if (root / name).is_file()]


def _home_of(top: str, folder: Path) -> Path:
    """Give the entry of Python's path that holds a module which is not beside the study."""
    spec = None
    with suppress(ValueError):  # __main__ may have no spec
        spec = importlib.util.find_spec(top)
    if spec is None or not spec.has_location or spec.origin is None:
        raise CityParkingError(f"There is no {top}.py in {folder}: put it beside the study file, or install it.")
    return Path(spec.origin).parents[1 if spec.submodule_search_locations else 0]


def _imported_by(name: str, source: bytes) -> Iterator[str]:
    """Yield every name in a file's import statements that may be a module's."""
    try:
        tree = ast.parse(source, name)
    except (SyntaxError, ValueError) as error:
        raise CityParkingError(f"{name} is not valid Python: {error}. Mend it.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = PurePosixPath(name).parts[: -node.level] if node.level else ()
            yield from (".".join(filter(None, (*package, node.module, alias.name))) for alias in node.names)


def _inside(name: str) -> str:
    path = PureWindowsPath(name)  # it knows both kinds of slash
    if path.anchor or ".." in path.parts:
        raise CityParkingError(f"files holds {name!r}: give a path inside the study's folder.")
    return path.as_posix()


def _read(root: Path, name: str) -> bytes:
    try:
        return (root / name).read_bytes()
    except OSError as error:
        raise CityParkingError(f"Cannot read {root / name}: {error.strerror}. Check the name.") from None
