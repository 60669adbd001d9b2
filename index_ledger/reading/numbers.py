"""One cell as a number, once its decimal mark is known. The mark is decided in decimal_marks.py."""

import re
from decimal import Decimal
from typing import NamedTuple

from index_ledger.reading import limits
from index_ledger.reading.grid import DIGITS_AS_ONES
from index_ledger.reading.vocabulary import currencies_of, is_a
from ledger.cells import MOST_DECIMALS, MOST_WHOLE_DIGITS

_LONGEST_NUMBER = 200
_PLAIN_CHARACTERS = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    map(ord, "\xa0\u2007\u2009\u202f\u3000\t"), ord(" ")
)
# A mark may open the digits, as in .5, but not behind a letter: the point of "лв.12" is the sign's.
_PARTS = r"([^0-9]*?)((?:(?<![^\W0-9])[.,])?[0-9](?:[0-9.,'’ ]*[0-9])?)(?:[eE]([+-]?[0-9]+))?([^0-9]*)"
_WHOLE = r"[0-9]*|[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\1[0-9]{3})*|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_MAGNITUDES = {"K": 3, "k": 3, "M": 6, "B": 9}


class Written(NamedTuple):
    """A number's digits with their marks, and what stands around them."""

    digits: str
    exponent: int = 0
    is_percent: bool = False
    magnitude: int = 0
    sign: str = ""


def is_no_value(cell: str) -> bool:
    return not cell.strip(" \t\xa0\u3000-–—−－._") or (len(cell) < 12 and is_a("no_value", cell))


def parse(cell: str) -> Written | None:
    """None for what is no number, and for a negative one, which no table has."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    text = (cell if cell.isascii() else cell.translate(_PLAIN_CHARACTERS)).strip()
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    parts = re.fullmatch(_PARTS, text)
    if not parts:
        return None
    before, after = parts[1].strip().lstrip("'+").strip(), parts[4].strip()
    written = Written(parts[2], int(parts[3] or 0))
    if after in (".", ",-", ".-"):
        after = ""
    if not (before or after):
        return written
    if {before, after} == {"%", ""}:
        return written._replace(is_percent=True)
    if after in _MAGNITUDES:
        written, after = written._replace(magnitude=_MAGNITUDES[after]), ""
    if before and after:
        return written._replace(sign=after) if {*currencies_of(before)} & {*currencies_of(after)} else None
    sign = before or after
    return written._replace(sign=sign) if not sign or currencies_of(sign) else None


def plain(digits: str, mark: str) -> str | None:
    """The digits with a decimal point and no other mark. Thousands must come in threes."""
    whole, has_mark, fraction = digits.partition(mark)
    if has_mark and not re.fullmatch("[0-9]+|(?:[0-9]{3} )+[0-9]{1,3}", fraction):
        return None
    if not whole.isdigit():
        if not re.fullmatch(_WHOLE, whole):
            return None
        whole = "".join(filter(str.isdigit, whole)) or "0"
    return f"{whole}.{fraction.replace(' ', '')}" if has_mark else whole


def shifted(number: str, power: int) -> str | None:
    """A plain number times a power of ten, exactly, or None past the limit."""
    if abs(power) > limits.LARGEST_EXPONENT:
        return None
    return f"{Decimal(f'{number}e{power}'):f}" if power else number


def is_within_limits(number: str) -> bool:
    whole, _, fraction = number.partition(".")
    return len(whole) <= MOST_WHOLE_DIGITS and len(fraction) <= MOST_DECIMALS


def marks_in(cells: list[str]) -> str | None:
    """The one mark that cells of bare digits use, if any, and None if some cell needs a closer look."""
    joined = "\0".join(cells).encode(errors="replace")
    if b"1" * (MOST_WHOLE_DIGITS + 1) in joined.translate(DIGITS_AS_ONES):
        return None
    marks = joined.translate(None, b"0123456789")
    if len(marks) < len(cells):
        return ""
    for mark in (b".", b","):
        if marks.count(mark) + len(cells) - 1 == len(marks):
            at_an_edge = mark in (joined[:1], joined[-1:]) or b"\0" + mark in joined or mark + b"\0" in joined
            return None if at_an_edge or mark * 2 in marks else mark.decode()
    return None
