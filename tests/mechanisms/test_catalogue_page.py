"""Keeps the table in docs/mechanisms.md in step. Run this module to rewrite the table."""

import re
from pathlib import Path

import cityparking as cp
from cityparking.mechanisms.catalogue import GROUPS

PAGE = Path(__file__).parents[2] / "docs" / "mechanisms.md"
HEAD = "| Name | Needs | Rule | Promised ratio | When | Settings | Source |\n|---|---|---|---|---|---|---|\n"


def page_in_step():
    rows = []
    for each in cp.catalogue().itertuples():
        name = f"`{each.name}`{' †' * (each.name not in GROUPS['default'])}{' ‡' * each.with_departures}"
        settings = f"`{each.settings}`" if each.settings else ""
        cells = (name, each.needs, each.rule, each.promised, each.conditions, settings, each.citation)
        rows.append(f"| {' | '.join(cells)} |\n")
    page, tables = re.subn(re.escape(HEAD) + r"(\|.*\n)*", lambda _: HEAD + "".join(rows), PAGE.read_text("utf-8"))
    assert tables == 1
    return page


def test_the_page_lists_the_catalogue():
    assert PAGE.read_text("utf-8") == page_in_step(), "Run: python -m tests.mechanisms.test_catalogue_page"


if __name__ == "__main__":
    PAGE.write_text(page_in_step(), "utf-8")
