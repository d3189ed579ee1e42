"""Making sense of tags as people really write them. Every function takes the categorical columns of `OsmData`."""

import re
import unicodedata
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cityparking.support.arrays import Bools, Floats

_ABSENT = pd.CategoricalDtype(pd.Index([""], dtype=object))
_THOUSANDS_MARK = re.compile(r"(?<=\d)[,. ](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"-?\d{1,9}(?:[.,]\d+)?")
_LENGTH = re.compile(
    r"(?P<number>-?\d{1,9}(?:[.,]\d+)?) ?(?:(?P<feet>['’′]|ft|feet|foot) ?(?P<inches>\d{1,2})?|(?P<centimetres>cm))?"
)
_FOOT = 0.3048


def tag_column(codes: NDArray[Any], words: list[str]) -> pd.Categorical:
    """Build a column from distinct words. Plain Python strings make a map's hundred small columns cheap to handle."""
    dtype = _ABSENT if words == [""] else pd.CategoricalDtype(pd.Index(words, dtype=object))
    return pd.Categorical.from_codes(codes, dtype=dtype, validate=False)


def by_value(column: pd.Series, meaning: Callable[[str], Any], dtype: type) -> NDArray[Any]:
    """Apply `meaning` to a tag, once for each distinct value."""
    meanings: NDArray[Any] = np.array([meaning(value) for value in column.array.categories], dtype=dtype)
    return np.asarray(meanings[column.array.codes])


def is_one_of(column: pd.Series, *values: str) -> Bools:
    """Tell where a tag has one of these values."""
    return by_value(column, set(values).__contains__, np.bool_)


def is_set(column: pd.Series) -> Bools:
    """Tell where a tag is there and does not say `no`."""
    return ~is_one_of(column, "", "no")


def first_given(frame: pd.DataFrame, *keys: str) -> pd.Series:
    """Give the value of the first of these keys that each row has."""
    words = {"": 0}
    codes = np.zeros(len(frame), np.int64)
    for key in keys:
        codes = np.where(
            codes == 0, by_value(frame[key], lambda word: words.setdefault(word, len(words)), np.int64), codes
        )
    return pd.Series(tag_column(codes, list(words)), index=frame.index)


def numbers(column: pd.Series, *, whole: bool = False) -> Floats:
    """Give the first number in each value, as in `> 110`, `7;5` or `６ levels`; NaN where there is none.

    If the tag holds `whole` numbers, `1,200` and `1.200` are twelve hundred.
    """

    def number(value: str) -> float:
        text = unicodedata.normalize("NFKC", value)
        found = _NUMBER.search(_THOUSANDS_MARK.sub("", text) if whole else text)
        return float(found[0].replace(",", ".")) if found else np.nan

    return by_value(column, number, np.float64)


def says_only(column: pd.Series, values: Collection[str]) -> Bools:
    """Tell where every part of a tag is among `values`: `private;customers` may be, `yes;private` is not."""
    return by_value(column, lambda value: all(part.strip() in values for part in value.lower().split(";")), np.bool_)


def car_access(frame: pd.DataFrame) -> pd.Series:
    """Give the most specific of the access tags that bind cars."""
    return first_given(frame, "motorcar", "motor_vehicle", "vehicle", "access")


def is_underground(frame: pd.DataFrame) -> Bools:
    """Tell what lies in a tunnel, under a building or below the ground."""
    return is_set(frame["tunnel"]) | is_one_of(frame["location"], "underground") | (numbers(frame["level"]) < 0)


def is_on_the_ground(frame: pd.DataFrame) -> Bools:
    """Tell what is neither underground, nor on a bridge, nor indoors or upstairs."""
    raised = is_set(frame["bridge"]) | (numbers(frame["level"]) >= 1) | is_set(frame["indoor"])
    return ~(is_underground(frame) | raised)


def metres(column: pd.Series) -> Floats:
    """Give the first length in each value, as in `12.5`, `40 ft` or `8'2"`, in metres; NaN where there is none."""

    def length(value: str) -> float:
        found = _LENGTH.search(unicodedata.normalize("NFKC", value).lower())
        if not found:
            return np.nan
        number, inches = (float((part or "0").replace(",", ".")) for part in (found["number"], found["inches"]))
        return _FOOT * (number + inches / 12) if found["feet"] else number / 100 if found["centimetres"] else number

    return by_value(column, length, np.float64)
