"""Reading a user's TOML file."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from cityparking.support.errors import CityParkingError


def read_toml(file: Path, what: str, remedy: str) -> dict[str, Any]:
    """Read UTF-8, or the UTF-16 that Windows PowerShell writes. `remedy` says what such a file should look like."""
    try:
        content = file.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads("\n".join(content.decode("utf-16" if is_utf16 else "utf-8-sig").splitlines()))
    except OSError as error:
        raise CityParkingError(f"Cannot read the {what} {file}: {error.strerror}. Check the name.") from None
    except UnicodeError as error:
        raise CityParkingError(f"{file} is not TOML in UTF-8 ({error}). Save it as UTF-8.") from None
    except ValueError as error:
        raise CityParkingError(f"{file} is not TOML ({error}). {remedy}") from None
