"""CSV files that open safely in a spreadsheet."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_FORMULA = r"\A([\t\r]|\s*[=+\-@＝＋－＠])"


def write_csv(table: pd.DataFrame, path: Path, facts: Mapping[str, Any]) -> None:
    """Write a table, followed by a column for each of the `facts` that it does not hold already."""
    extra = {name: value for name, value in facts.items() if name not in table}
    if "credit" in extra:
        extra["credit"] = extra["credit"].replace("©", "(c)")
    full = table.assign(**extra)
    texts = {
        name: full[name].astype("string").str.replace(_FORMULA, r"'\1", regex=True)
        for name in full
        if not pd.api.types.is_numeric_dtype(full[name])
    }
    content = full.assign(**texts).to_csv(index=False, lineterminator="\r\n")
    # Excel reads UTF-8 only after a byte order mark, which some other readers take for part of the first name.
    path.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace"))
