"""Text for people: cleaned, quoted, counted, and laid out for a notebook."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u200b\ufeff\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_LONGEST_SHOWN = 60
if TYPE_CHECKING:
    import pandas as pd


def clean(text: str) -> str:
    """Trim a cell, compose its accents, and turn control characters into single spaces."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _CONTROL.sub(" ", _COLOUR_CODE.sub("", text)))
    elif " " not in text:
        return text
    return " ".join(text.split())


def folded(text: str) -> str:
    """Give the form in which two names are the same whatever their case, width or spacing."""
    return unicodedata.normalize("NFKC", clean(text)).casefold()


def shown(value: object) -> str:
    """Quote a user's value for a message: short, and harmless to a terminal."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return repr(text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…")


def html_table(title: str, facts: Mapping[str, float], footer: str = "") -> str:
    """Lay out named numbers under a title."""
    import pandas as pd

    return html_frame(title, pd.DataFrame([facts]), [footer])


def html_frame(title: str, frame: "pd.DataFrame", notes: Iterable[str] = ()) -> str:
    """Lay out a table between a title and notes."""
    table = frame.to_html(index=False, float_format="{:,.3f}".format, na_rep="", escape=True)
    small = "<br>".join(map(escape, notes))
    # A notebook would set whatever lies between two dollar signs as mathematics.
    return f"<div><strong>{escape(title)}</strong>{table}<small>{small}</small></div>".replace("$", "<span>$</span>")


def plural(noun: str, count: float) -> str:
    """Give a noun as it stands after this number."""
    return noun if count == 1 else f"{noun}s"


def first_few(items: Sequence[object], most: int) -> str:
    """List items with commas, and end in an ellipsis if there are more than `most`."""
    listed = [str(item) for item in items[:most]]
    return ", ".join([*listed, "…"] if len(items) > most else listed)


def closest(given: str, names: Iterable[str]) -> str:
    """Give a sentence that suggests the nearest name, with a space before it; or nothing."""
    by_fold = {folded(name): name for name in names}
    close = difflib.get_close_matches(folded(given), by_fold, n=1)
    return f" Did you mean {shown(by_fold[close[0]])}?" if close else ""


def money_text(amount: float, currency: str, decimals: int | None = None) -> str:
    """Write an amount after its currency's symbol. A code such as `kr` is set apart. Only small amounts have cents."""
    decimals = (2 if abs(amount) < 100 else 0) if decimals is None else decimals
    return f"{currency}{chr(0xA0) if currency[-1:].isalpha() else ''}{amount:z,.{decimals}f}".replace("-", "−")


def time_of_day(hour: float) -> str:
    """Write hours after midnight as on a clock."""
    return f"{int(hour):02d}:{int(hour * 60 + 1e-6) % 60:02d}"


def distinct(names: Iterable[str], separator: str) -> list[str]:
    """Number the names that repeat an earlier one."""
    given: list[str] = []
    for name in names:
        candidate, count = name, 1
        while candidate in given:
            count += 1
            candidate = f"{name}{separator}{count}"
        given.append(candidate)
    return given
