"""Lengths of time: `1/2 hr`, `1.5 hours`, `1h30`, `PT2H`, `02:00`."""

import re

from cityparking.texts.amounts import amount_of

MINUTES_A_DAY = 24 * 60
WORD_END = r"(?![^\W\d])"

_MINUTES_IN = {
    r"s|secs?|seconds?": 1 / 60,
    r"m(?![-,/][a-z])|mn|mins?|minut(?:e[nsrm]?|os?|[ia])?|minuuttia|мин|分": 1,  # not the M of M-F
    r"h|hrs?|hours?|hourly|heures?|horas?|std|stunden?|uur|or[ae]|tim(?:me|mar|er?)?|tuntia?|godz|hod|ч|час|時間": 60,
    r"d|days?|daily|tage?|jours?|d[ií]as?|giorn[oi]|dag": MINUTES_A_DAY,
    r"weeks?|wochen?|semaines?": 7 * MINUTES_A_DAY,
    r"months?|monate?|mois": 30 * MINUTES_A_DAY,
    r"years?|jahre?": 365 * MINUTES_A_DAY,
}
_NUMBER_WORDS = {"quarter": 0.25, "half": 0.5, "one": 1, "two": 2, "three": 3, "four": 4}
_COUNT = rf"(?:\d{{1,2}}[ -])?[123]/[234]|\d{{1,6}}(?:[.,]\d+)?|[.,]\d+|(?:{'|'.join(_NUMBER_WORDS)})(?: an)?"
UNIT = rf"(?:{'|'.join(_MINUTES_IN)}){WORD_END}"
PERIOD = rf"(?:(?:{_COUNT})[ -]?)?{UNIT}"  # what a rate is paid for
_PART = re.compile(rf"(?:({_COUNT})[ -]?)?({UNIT})")
_CLOCK = re.compile(r"(\d{1,3})(?::|h| h (?=\d\d$))([0-5]\d)(?::00)?(?!\d)(?: ?(?:h|hrs?|hours?|min)\b|m\b)?")
_ISO = r"p(?=t?\d)(?:\d+d)?(?:t(?:\d+(?:\.\d+)?[hms])+)?"
_AUSTRALIAN = r"(?:1/[24]|\d{1,2})p\b"  # 2P is two hours
DURATION = rf"(?:{_CLOCK.pattern}|{_ISO}|{_AUSTRALIAN}|(?:{_COUNT})[ -]?{UNIT}(?:\.? ?(?:and )?(?:{_COUNT}) ?{UNIT})*)"


def minutes_of(duration: str) -> float:
    """Give the length of a `DURATION` or a `PERIOD`. Raises a `ValueError` for one such as `30 min 2 h`."""
    if clock := _CLOCK.fullmatch(duration):
        return 60.0 * int(clock[1]) + int(clock[2])
    parts = _PART.findall(re.sub(r"^pt?|(?<=\dd)t|\band\b", "", re.sub(r"(?<=\d)p$", "h", duration)))
    sizes = [next(size for words, size in _MINUTES_IN.items() if re.fullmatch(words, unit)) for _, unit in parts]
    if sizes != sorted(set(sizes), reverse=True):
        raise ValueError(duration)
    return sum(_count(count or "1") * size for (count, _), size in zip(parts, sizes, strict=True))


def _count(text: str) -> float:
    if fraction := re.fullmatch(r"(?:(\d+)[ -])?(\d)/(\d)", text):
        if fraction[2] >= fraction[3]:
            raise ValueError(text)
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
    return _NUMBER_WORDS.get(text.removesuffix(" an")) or amount_of(text)
