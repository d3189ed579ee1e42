"""The small tables by which objects show themselves in a notebook. All text in them stays text."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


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
