"""From arrays and tables to what JSON can hold."""

import json
import math
from collections.abc import Mapping
from typing import Any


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
