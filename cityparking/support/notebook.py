"""The small table by which objects show themselves in a notebook."""

from collections.abc import Mapping
from html import escape


def html_table(title: str, facts: Mapping[str, float], footer: str = "") -> str:
    """Lay out named numbers under a title; all text is escaped."""
    head = "".join(f"<th>{html_text(name)}</th>" for name in facts)
    cells = "".join(
        f"<td>{value:,}</td>" if isinstance(value, int) else f"<td>{value:,.2f}</td>" for value in facts.values()
    )
    table = f"<table><tr>{head}</tr><tr>{cells}</tr></table>"
    return f"<div><strong>{html_text(title)}</strong>{table}<small>{html_text(footer)}</small></div>"


def html_text(text: str) -> str:
    """Escape text for a notebook, where a pair of dollar signs would otherwise become mathematics."""
    return escape(text).replace("$", "<span>$</span>")
