"""Setting names from OSM or the user as plain text, in fonts that have their letters."""

import re
import unicodedata
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import Normal

from cityparking.export import palette
from cityparking.support.errors import warn

_LONGEST_NAME = 70
_FALLBACK = "DejaVu Sans"  # comes with matplotlib
_NO_LETTER = "□"


def lettered(text: str, size: float, *, colour: str = palette.INK, bold: bool = False) -> tuple[str, dict[str, Any]]:
    """Give a line of text as it can be drawn, and the arguments that draw it. Dollar signs stay dollar signs."""
    line = one_line(text)
    families, missing = _fonts_for(line)
    if missing:
        warn("A name in the picture has letters that no installed font has. Install one, such as Noto Sans CJK.")
    drawn = "".join(_NO_LETTER if letter in missing else letter for letter in line)
    style = {"fontfamily": families, "fontsize": size, "fontweight": "bold" if bold else "normal", "color": colour}
    # With an effect, text is drawn as outlines. matplotlib embeds OpenType fonts, such as Noto's, wrongly in a PDF.
    outlined = [Normal()] if len(families) > 1 else []
    return drawn, style | {"parse_math": False, "usetex": False, "path_effects": outlined}


def one_line(text: str) -> str:
    """Turn line breaks and other control characters into spaces."""
    return " ".join("".join(" " if unicodedata.category(each)[0] == "C" else each for each in text).split())


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    """Cut a name that would push the picture aside."""
    return name if len(name) <= longest else name[: longest - 1] + "…"


def place_name(name: str, longest: int = _LONGEST_NAME) -> str:
    """Give a city's name as a title: one that came from a file, such as `munich_altstadt`, gets capitals."""
    return shortened(name.replace("_", " ").title() if re.fullmatch(r"[a-z_-]+", name) else name, longest)


def can_draw(text: str) -> bool:
    """Tell whether the installed fonts have every letter."""
    return not _fonts_for(one_line(text))[1]


def _fonts_for(text: str) -> tuple[list[str], set[str]]:
    """Give the user's font, then those that have the letters it lacks; and the letters that none has."""
    own = font_manager.get_font(font_manager.findfont(FontProperties())).family_name
    families = [own]
    missing = {letter for letter in text if ord(letter) not in _letters_of(own)}
    for family in _installed_families() if missing else ():
        if found := {letter for letter in missing if ord(letter) in _letters_of(family)}:
            families.append(family)
            missing -= found
        if not missing:
            break
    return families, missing


def _installed_families() -> list[str]:
    """List the upright families, with the plainest first. Emoji fonts hold bitmaps, which cannot be scaled."""
    names = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight in (400, "normal") and not font.name.startswith(".")
    }
    usable = [name for name in names if not any(word in name.replace(" ", "") for word in ("LastResort", "Emoji"))]
    return sorted(
        usable, key=lambda name: (name != _FALLBACK, "Sans" not in name, "Mono" in name, "JP" not in name, name)
    )


@cache
def _letters_of(family: str) -> frozenset[int]:
    try:
        file = font_manager.findfont(FontProperties(family=[family]), fallback_to_default=False)
        return frozenset(font_manager.get_font(file).get_charmap())
    except (OSError, RuntimeError, ValueError):  # the font was removed, or is damaged
        return frozenset()
