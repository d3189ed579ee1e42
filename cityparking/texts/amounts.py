"""Digits and currencies: `.50`, `1 234,5`, `5,000 IDR`."""

import re

_COMMON = (
    "usd eur gbp cad aud nzd chf sek nok dkk isk pln czk huf ron bgn rub uah try ils jpy cny krw inr sgd hkd twd thb "
    "idr myr php vnd brl mxn ars clp cop zar aed euro euros dollar dollars kr zł kč fr lei руб 円 元 원"
)
_WITH_THOUSANDTHS = "bhd jod kwd lyd omr tnd"
# Some of these are also words, so they count only beside an amount, and never in a header.
_RARE = (
    "all amd azn bam bdt bob byn crc dop dzd egp etb gel ghs gtq iqd irr kes kgs khr kzt lak lbp lkr mad mdl mkd mnt "
    "mop mur ngn npr pen pkr pyg qar rmb rsd sar tzs ugx uyu uzs xaf xof xpf ft rm rp rs tl yen грн р "
) + _WITH_THOUSANDTHS
CURRENCY = rf"(?:[a-z]{{0,2}}[$£¥€₩₪₫₱₴₹₺₽฿]|{_COMMON.replace(' ', '|')})"
ANY_CURRENCY = rf"(?:{CURRENCY}|{_RARE.replace(' ', '|')})"

EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:([., '’])[0-9]{3})(?:\1[0-9]{3})*")
_OTHER_MARK = {".": ",", ",": "."}


def evident_mark(digits: str) -> str | None:
    """Give the decimal mark of some digits, if they show it."""
    marks = re.findall("[.,]", digits)
    if not marks or EITHER_WAY.fullmatch(digits):
        return None
    mark = str(marks[-1] if marks.count(marks[-1]) == 1 else _OTHER_MARK[marks[-1]])
    return mark if bare_digits(digits, mark) else None


def bare_digits(digits: str, mark: str) -> str | None:
    """Rewrite digits as Python reads them, if they are well formed under this decimal mark."""
    whole, _, fraction = digits.partition(mark)
    if (not whole or whole.isdigit() or _THOUSANDS.fullmatch(whole)) and (not fraction or fraction.isdigit()):
        return f"{re.sub('[^0-9]', '', whole)}.{fraction}"
    return None


def amount_of(digits: str, currency: str = "") -> float:
    """Read digits. The currency settles `1,250` and `1.250`; a `ValueError` says that it does not."""
    if not EITHER_WAY.fullmatch(digits):
        mark = evident_mark(digits) or "."
    elif currency in _WITH_THOUSANDTHS.split():
        mark = digits[-4]
    elif currency in ("usd", "gbp", "£", "cad", "aud", "nzd", "chf"):
        mark = "."
    elif not currency or currency.startswith(("€", "eur")) or (currency.endswith("$") and "." in digits):
        raise ValueError(digits)
    else:
        mark = _OTHER_MARK[digits[-4]]
    if (bare := bare_digits(digits, mark)) is None:
        raise ValueError(digits)
    return float(bare)
