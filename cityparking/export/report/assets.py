"""The page's scripts, styles and still picture, ready to stand inside it."""

import base64
import hashlib
import io
import re
from importlib.resources import files

from PIL import Image

from cityparking.export import palette

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
_STYLE_SHEETS = ("page.css", "table.css", "charts.css", "map.css")
_COLOURS_IN_STYLES = ("INK", "MUTED_INK", "GRID", "LAND", "BLUE", "VERMILION", "NO_VALUE")
_LARGEST = (1800, 1800)


def inline_assets() -> dict[str, str]:
    """Give the texts that the page holds, and a security policy under which it runs them alone and fetches nothing."""
    library, script = _read("vendor", "deck.min.js"), joined("main.js")
    colours = "".join(f"--{name.lower().replace('_', '-')}:{getattr(palette, name)};" for name in _COLOURS_IN_STYLES)
    return {
        "library": library,
        "licences": _read("vendor", "LICENSES.txt"),
        "script": script,
        "style": f":root{{{colours}}}\n" + "".join(_read("styles", name) for name in _STYLE_SHEETS),
        "policy": f"default-src 'none'; script-src {_hashed(library)} {_hashed(script)}; "
        "style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'",
    }


def joined(*modules: str) -> str:
    """Give modules as one script, each after those that it imports. Their top-level names must therefore differ."""
    bodies: dict[str, str] = {}

    def add(module: str) -> None:
        source = _read("scripts", module)
        for imported in _IMPORT.findall(source):
            if imported not in bodies:
                add(imported)
        bodies[module] = _EXPORT.sub("", _IMPORT.sub("", source))

    for module in modules:
        add(module)
    return "".join(bodies.values())


def _read(folder: str, name: str) -> str:
    return (files("cityparking.export.report") / folder / name).read_text(encoding="utf-8")


def _hashed(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def still_picture(png: bytes) -> str:
    """Give the static map as a data address. A print-quality file would outweigh all the rest of the page."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.thumbnail(_LARGEST, Image.Resampling.LANCZOS)
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=80, subsampling=0, optimize=True)
    return f"data:image/jpeg;base64,{base64.b64encode(file.getvalue()).decode()}"
