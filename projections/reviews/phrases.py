"""Days and periods as a rule-book file spells them: "2 trading days before third friday", "over 1 month"."""

import datetime as dt
import re
import unicodedata
from calendar import monthrange
from functools import cache
from typing import NamedTuple, Protocol

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ORDINALS = ("first", "second", "third", "fourth")
_DAY = (
    r"(?:(?P<count>[1-9][0-9]?) trading days? (?P<side>before|after) )?"
    rf"(?:day (?P<number>[1-9]|[12][0-9]|3[01])|last day|(?P<ordinal>{'|'.join(_ORDINALS)}|last) "
    rf"(?P<weekday>{'|'.join(_WEEKDAYS)}))"
    r"(?: of the (?P<month>previous|next) month)?(?P<later> or later)?"
)
_PERIOD = r"(?P<over>over )?(?P<count>[0-9]{1,3}) (?P<unit>trading day|day|week|month)s?"


class Calendar(Protocol):
    def shifted(self, date: dt.date, trading_days: int) -> dt.date: ...

    def on_or_after(self, date: dt.date) -> dt.date: ...

    def on_or_before(self, date: dt.date) -> dt.date: ...


def months_later(date: dt.date, months: int) -> dt.date:
    """The same day of another month, or that month's last."""
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    return dt.date(year, month + 1, min(date.day, monthrange(year, month + 1)[1]))


class DayRule(NamedTuple):
    """A day of the review's month or of one beside it. A closed day gives way to the one before, unless `or_later`."""

    months: int
    number: int
    ordinal: str | None
    weekday: str | None
    trading_days: int
    or_later: bool

    def nominal(self, month: dt.date) -> dt.date:
        """The day that the words name, open or not."""
        first = months_later(month.replace(day=1), self.months)
        days = [first.replace(day=day + 1) for day in range(monthrange(first.year, first.month)[1])]
        if not self.weekday:
            return days[min(self.number, len(days)) - 1]
        days = [day for day in days if _WEEKDAYS[day.weekday()] == self.weekday]
        return days[_ORDINALS.index(self.ordinal) if self.ordinal in _ORDINALS else -1]

    def date(self, month: dt.date, calendar: Calendar) -> dt.date:
        nominal = self.nominal(month)
        if self.trading_days:
            return calendar.shifted(nominal, self.trading_days)
        return calendar.on_or_after(nominal) if self.or_later else calendar.on_or_before(nominal)


class Period(NamedTuple):
    length: int
    unit: str
    must_be_exceeded: bool

    def reached(self, start: dt.date, calendar: Calendar) -> dt.date:
        """The first date on which something that began on `start` has lasted this long."""
        if self.unit == "trading day":
            return calendar.shifted(calendar.on_or_after(start), self.length + self.must_be_exceeded)
        if self.unit == "month":
            return months_later(start, self.length) + dt.timedelta(self.must_be_exceeded)
        return start + dt.timedelta(self.length * (7 if self.unit == "week" else 1) + self.must_be_exceeded)


@cache
def day_rule(text: str) -> DayRule:
    found = re.fullmatch(_DAY, text.lower())
    if not found:
        examples = '"day 15", "last friday of the previous month", "day 1 or later", "1 trading day after third friday"'
        raise ValueError(f"expected a day such as {examples}, found {text[:80]!r}")
    months = {"previous": -1, "next": 1}.get(found["month"], 0)
    shift = int(found["count"] or 0) * (-1 if found["side"] == "before" else 1)
    return DayRule(months, int(found["number"] or 31), found["ordinal"], found["weekday"], shift, bool(found["later"]))


@cache
def period(text: str) -> Period:
    found = re.fullmatch(_PERIOD, text.lower())
    if not found:
        raise ValueError(f'expected a period such as "2 weeks", "over 1 month", "20 trading days", found {text[:80]!r}')
    return Period(int(found["count"]), found["unit"], bool(found["over"]))


def mentions(text: str, phrases: tuple[str, ...], *, whole: bool = False) -> bool:
    """Whether one of the phrases starts a word of the text, whatever the case and punctuation, and is not denied.

    A `whole` phrase must also end a word, or its plural.
    """
    said, end = f" {words(text)} ", "s? " if whole else ""
    for phrase in filter(None, map(words, phrases)):
        # Chinese has no spaces between its words.
        start = "" if unicodedata.east_asian_width(phrase[0]) == "W" else "(?<! no)(?<! not)(?<! non)(?<! not yet) "
        if re.search(start + re.escape(phrase) + end, said):
            return True
    return False


def words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))
