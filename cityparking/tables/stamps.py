"""Timestamps as databases export them, a million at a time. Each distinct date and time of day is read only once."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cityparking.support.arrays import Floats
from cityparking.tables.table import Column
from cityparking.tables.times import clock_of, dates_of

# Each is rewritten into the plain form beside it.
_SPELLINGS = (
    (r"^(\d{8})t?(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
    (r"^(\d\d)([a-z]{3})(\d{4}):", r"\1 \2 \3 "),  # SAS
    (r"^(\d\d-[a-z]{3}-\d+) (\d\d)\.(\d\d)\.(\d\d)", r"\1 \2:\3:\4"),  # Oracle
    (r"(:\d\d:\d\d)[.,:]\d+", r"\1"),
)
_PARTS = r"^(?P<date>.*\d\d\.?)(?:t|,? +)(?P<time>\d{1,2}:\d\d.*)$"
_SINCE_1970 = r"^(?:/date\()?(?P<seconds>[12]\d{9})(?:\d{3}|\.\d+)?(?:[-+]\d{4})?(?:\)/)?$"
_SAMPLED = 200


class Stamps(NamedTuple):
    """Arrays over rows: `hours` since 1970 on each row's own clock, and its `zone` in hours. Either may be NaN."""

    hours: Floats
    zone: Floats

    def since(self, earlier: "Stamps") -> Floats:
        """Give the hours that have passed, also over a change of the clocks."""
        return np.asarray(self.hours - earlier.hours - np.nan_to_num(self.zone - earlier.zone))

    def as_text(self) -> list[str]:
        """Write them in ISO's form."""
        moments = np.datetime_as_string(np.rint(self.hours * 3600).astype("datetime64[s]"))
        zones = (
            "" if np.isnan(each) else f"{'-' if each < 0 else '+'}{abs(each) // 1:02.0f}:{abs(each) % 1 * 60:02.0f}"
            for each in self.zone
        )
        return [moment + zone for moment, zone in zip(moments, zones, strict=True)]


def read_stamps(*columns: Column) -> list[Stamps] | None:
    """Read columns whose dates are written alike; None unless every filled cell has both a date and a time."""
    texts = pc.utf8_lower(pa.array([text for column in columns for text in column.text()], pa.string()))
    is_filled = ~np.asarray(pc.is_in(texts, pa.array(["", "null", "nat", "n/a", "\\n"])))
    filled = texts.filter(is_filled)
    read = _since_1970(filled) or _written(filled) if len(filled) else None
    if read is None:
        return None
    hours, zone = np.full((2, len(texts)), np.nan)
    hours[is_filled], zone[is_filled] = read
    return [Stamps(*each) for each in zip(np.split(hours, len(columns)), np.split(zone, len(columns)), strict=True)]


def _since_1970(texts: pa.Array) -> Stamps | None:
    if (
        pc.extract_regex(texts[:1], _SINCE_1970).null_count
        or (found := pc.extract_regex(texts, _SINCE_1970)).null_count
    ):
        return None
    return Stamps(found.field("seconds").cast(pa.int64()).to_numpy() / 3600, np.zeros(len(texts)))


def _written(texts: pa.Array) -> Stamps | None:
    sample = texts.take(np.linspace(0, len(texts) - 1, _SAMPLED).astype(np.int64))
    for pattern, plain in _SPELLINGS:
        if pc.any(pc.match_substring_regex(sample, pattern)).as_py():
            texts = pc.replace_substring_regex(texts, pattern, plain)
    parts = pc.extract_regex(texts, _PARTS)
    if parts.null_count:
        return None
    dates, times = (parts.field(name).dictionary_encode() for name in ("date", "time"))
    days = dates_of(dates.dictionary.to_pylist())
    clocks = [clock_of(f"2000-01-01 {text}") for text in times.dictionary.to_pylist()]
    if None in days.values() or None in clocks:
        return None
    midnights = 24.0 * np.array(list(days.values()), dtype="datetime64[D]").astype(np.int64)
    of_day = pd.DataFrame(clocks)[["hours", "zone"]].to_numpy(np.float64)[times.indices.to_numpy()]
    return Stamps(midnights[dates.indices.to_numpy()] + of_day[:, 0], of_day[:, 1])
