"""The kinds of cell that a table can hold, and the one clean spelling in which each is stored."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from attrs import frozen

MOST_WHOLE_DIGITS = 24
MOST_DECIMALS = 60
LONGEST_CODE = 200

_NUMBER = rf"[0-9]{{1,{MOST_WHOLE_DIGITS}}}+(?:\.[0-9]{{1,{MOST_DECIMALS}}}+)?+"
_is_number = re.compile(_NUMBER).fullmatch
_are_numbers = re.compile(rf"(?:,(?:{_NUMBER})?+)*+").fullmatch
_find_zero = re.compile(r",0[0.]*+(?:,|$)").search
_is_day = re.compile(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}").fullmatch
_is_clock_time = re.compile(r"T(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:\.[0-9]{0,5}[1-9])?").fullmatch
_is_currency = re.compile(r"[A-Z]{3}").fullmatch
_find_control = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]").search
_find_unwritable = re.compile(r"[\x00\ud800-\udfff]").search


@frozen
class Kind:
    """A kind of cell. `family` tells a reader how to clean it; `accepts` judges the clean text."""

    family: str
    expected: str
    accepts: Callable[[str], object]
    choices: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.family in ("number", "fraction")

    def rejects(self, cells: Sequence[str]) -> set[str]:
        """The distinct cells that are neither empty nor of this kind."""
        if self.family == "number":
            # One match over the whole column is many times faster than one for each cell.
            joined = "," + ",".join(cells)
            if _are_numbers(joined) and joined.count(",") == len(cells) and (self.accepts("0") or not has_zero(joined)):
                return set()
        return {cell for cell in set(cells) if cell and not self.accepts(cell)}

    def same(self, one: str, other: str) -> bool:
        return one == other or bool(self.is_numeric and one and other and Decimal(one) == Decimal(other))


def has_zero(joined_numbers: str) -> bool:
    """Whether any of these numbers, each behind a comma, is zero."""
    return _find_zero(joined_numbers) is not None


def _is_date(cell: str) -> bool:
    try:
        return bool(_is_day(cell) and dt.date.fromisoformat(cell))
    except ValueError:
        return False


def _is_time(cell: str) -> bool:
    return bool(_is_clock_time(cell, 10)) and _is_date(cell[:10])


def _is_code(cell: str) -> bool:
    return len(cell) <= LONGEST_CODE and cell == cell.strip() and not _find_control(cell)


def one_of(*choices: str) -> Kind:
    return Kind("choice", f"one of {', '.join(choices)}", frozenset(choices).__contains__, choices)


DATE = Kind("date", "a date such as 2024-01-31", _is_date)
TIME = Kind("time", "a date and time such as 2024-01-31T11:42:15", _is_time)
CODE = Kind("code", f"a code on one line, of at most {LONGEST_CODE} characters", _is_code)
TEXT = Kind("text", "text", lambda cell: not _find_unwritable(cell))
CURRENCY = Kind("currency", "a currency of three capital letters such as EUR", _is_currency)
YES_NO = Kind("yes_no", "yes or no", {"yes", "no"}.__contains__, ("yes", "no"))
AMOUNT = Kind("number", "a number that is not negative", _is_number)
POSITIVE = Kind("number", "a number above zero", lambda cell: _is_number(cell) and Decimal(cell) > 0)
FRACTION = Kind(
    "fraction", "a fraction from 0 to 1, such as 0.35 or 35%", lambda cell: _is_number(cell) and Decimal(cell) <= 1
)
POSITIVE_FRACTION = Kind(
    "fraction",
    "a fraction above 0 and at most 1, such as 0.35 or 35%",
    lambda cell: _is_number(cell) and 0 < Decimal(cell) <= 1,
)
