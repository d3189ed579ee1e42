"""Reading and writing JSON and TOML."""

import codecs
import json
import math
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cityparking.support.atomic import PathLike, replacing
from cityparking.support.errors import CityParkingError, refuse_newer


def plain(value: Any) -> Any:
    """Convert tables to lists of rows and NumPy's types to Python's. NaN and infinities become None."""
    if hasattr(value, "columns"):
        return plain(value.to_dict("records"))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any) -> str:
    """Spell any value as JSON: NumPy's types as Python's, and whatever else JSON lacks as text."""
    return json.dumps(value, default=lambda part: part.tolist() if hasattr(part, "tolist") else str(part))


def toml_lines(file: Path) -> list[str]:
    """Give the lines of a file that `read_toml` can read."""
    content = file.read_bytes()
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_utf16 else "utf-8-sig").splitlines()


def read_toml(file: Path, what: str, remedy: str) -> dict[str, Any]:
    """Read UTF-8, or the UTF-16 that Windows PowerShell writes. `remedy` says what such a file should look like."""
    try:
        return tomllib.loads("\n".join(toml_lines(file)))
    except OSError as error:
        raise CityParkingError(f"Cannot read the {what} {file}: {error.strerror}. Check the name.") from None
    except UnicodeError as error:
        raise CityParkingError(f"{file} is not TOML in UTF-8 ({error}). Save it as UTF-8.") from None
    except ValueError as error:
        raise CityParkingError(f"{file} is not TOML ({error}). {remedy}") from None


@dataclass(frozen=True)
class JsonFormat:
    """A stored format that is one JSON object, which states its `format` and `version`.

    Attributes:
        what: What such a file holds, as in "a saved population".
        written_by: What writes it, for the remedy in a message.
    """

    name: str
    version: int
    what: str
    written_by: str

    def write(self, path: PathLike, content: Mapping[str, Any]) -> None:
        """Write the whole file or nothing. Every number reads back exactly."""
        if Path(path).suffix.lower() != ".json":
            raise CityParkingError(
                f"{self.what.capitalize()} is a .json file, not {Path(path).name!r}: change the name."
            )
        stored = {"format": self.name, "version": self.version, **content}
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(stored, default=_listed, allow_nan=False), encoding="utf-8")

    def is_format_of(self, path: PathLike) -> bool:
        """Tell whether a file starts as `write` starts one."""
        with suppress(OSError), Path(path).expanduser().open("rb") as file:
            return f'"{self.name}"'.encode() in file.read(200)
        return False

    @contextmanager
    def reading(self, path: PathLike) -> Iterator[dict[str, Any]]:
        """Yield a file's content. Whatever the block finds wrong with it is reported as damage to the file."""
        remedy = f"Save it again with {self.written_by}."
        try:
            content = json.loads(Path(path).expanduser().read_bytes())
        except OSError as error:
            raise CityParkingError(f"Cannot read {path}: {error.strerror}. Check the file's name.") from None
        except (ValueError, RecursionError) as error:
            raise CityParkingError(f"{path} is empty, cut short or not JSON ({error}). {remedy}") from None
        if not isinstance(content, dict) or content.get("format") != self.name:
            raise CityParkingError(f"{path} is not {self.what}. Give a file from {self.written_by}.")
        version = content.get("version")
        if not isinstance(version, int) or version < 1:
            raise CityParkingError(f"{path} is damaged (version is {version!r}). {remedy}")
        refuse_newer(path, version, self.version)
        try:
            yield content
        except (CityParkingError, AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            raise CityParkingError(f"{path} is damaged ({error}). {remedy}") from None


def _listed(array: Any) -> list[Any]:
    # JSON has no infinity, and a longest walk may be one.
    return ["inf" if value == math.inf else value for value in array.tolist()]
