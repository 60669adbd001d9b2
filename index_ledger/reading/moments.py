"""Columns of dates and times, spelt as ISO 8601 has them."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from index_ledger.reading import limits
from index_ledger.reading.date_order import ORDERS, date_in, find_order, is_open
from index_ledger.reading.dates import clock_of, is_iso_date, split_clock
from index_ledger.reading.grid import Columns, check_length, different_shapes, distinct, first_rows
from index_ledger.reading.numbers import is_no_value
from index_ledger.reading.remarks import Remarks

_ISO_DATE = b"1111-11-11T"
_UTC = ("Z", "UTC", "GMT", "+00:00")
# From this hour in UTC it is tomorrow in Taipei.
_LATE_IN_THE_DAY = "16"
_DOUBTFUL_DECADE = "204"


class Moments:
    """A file's columns of dates share one order. `whole` goes through all rows again, if it is in doubt."""

    def __init__(
        self,
        columns: list[str],
        stated_order: str | None,
        is_workbook: bool,
        whole: Callable[[], Iterable[Columns]],
        remarks: Remarks,
    ) -> None:
        self._columns, self._stated_order, self._is_workbook = columns, stated_order, is_workbook
        self._whole, self._remarks = whole, remarks
        self._dates: dict[str, str] = {}

    def dates(self, column: str, cells: list[str], numbers: Sequence[int]) -> list[str]:
        different, dates = distinct(cells), self._dates
        for cell in (cell for cell in different if cell not in dates):
            if is_iso_date(cell) and self._stated_order != "ydm":
                dates[cell] = cell
                continue
            if len(cell) > limits.LONGEST_CELL:
                check_length(cells, numbers, column)
            text, clock, zone = split_clock(cell)
            dates[cell] = "" if is_no_value(cell) else self._date(text) or cell.strip()
            if dates[cell].startswith(_DOUBTFUL_DECADE) and is_open(text):
                self._remarks.warn(
                    "century", f"{cell} is taken as {dates[cell]}; if it is not, write its century", column=column
                )
            if zone in _UTC and (clock_of(clock) or "") >= _LATE_IN_THE_DAY:
                message = f"{cell} is taken as {dates[cell]}, its date in UTC; east of there it may be the next day"
                self._remarks.warn("zone", message, column=column)
        return cells if all(dates[cell] == cell for cell in different) else [dates[cell] for cell in cells]

    def _date(self, text: str) -> str | None:
        if self._stated_order:
            self._remarks.reading["dates"] = f"{ORDERS[self._stated_order]}, as --date-format says"
            return date_in(self._stated_order, text, is_stated=True)
        date = date_in(self._order if is_open(text) else "", text, is_stated=False)
        if date and date != text:
            self._remarks.reading.setdefault("dates", f"such as {text} for {date}")
        return date

    @cached_property
    def _order(self) -> str:
        places: dict[str, tuple[int, str]] = {}
        for part in self._whole():
            for column in self._columns:
                cells = part.cells[column]
                if column == "time" and (are_dated := _are_dated(cells)) is not None:
                    cells = _days_and_clocks(cells)[0] if are_dated else []
                for cell, row in first_rows(cells, part.numbers).items():
                    if (text := split_clock(cell)[0]) and not is_no_value(text):
                        places.setdefault(text, (row, column))
        order = find_order(places, self._is_workbook, self._remarks)
        self._remarks.reading["dates"] = ORDERS[order]
        return order

    def times(self, cells: list[str], days: list[str] | None, numbers: Sequence[int]) -> list[str]:
        """`days` are the clean dates of the rows, if they stand apart from the times."""
        if self._stated_order != "ydm" and _are_dated(cells[:1], _ISO_DATE) and _are_dated(cells, _ISO_DATE):
            return _without_last_zeros(cells)
        clocks = cells
        if are_dated := _are_dated(cells):
            days, clocks = _days_and_clocks(cells)
            days = self.dates("time", days, numbers)
        if are_dated is not None and days:
            return list(map("T".join, zip(days, _without_last_zeros(clocks), strict=True)))
        check_length(cells, numbers, "time")
        read = {cell: self._time(cell, row, days is not None) for cell, row in first_rows(cells, numbers).items()}
        times = [read[cell] for cell in cells]
        if days is None:
            return times
        return [day + time if time.startswith("T") else time for day, time in zip(days, times, strict=True)]

    def _time(self, cell: str, row: int, has_day: bool) -> str:
        if has_day and (alone := clock_of(cell.strip())):
            return f"T{alone}"
        text, written, zone = split_clock(cell)
        clock, date = clock_of(written), self._date(text) if text else ""
        if not clock or date is None or not (date or has_day):
            return cell.strip()
        if zone:
            message = "a time is taken as it is written, without its zone; it must be on the rule book's clock"
            self._remarks.warn("zone", message, row, "time")
        return f"{date}T{clock}"


def _are_dated(cells: list[str], date: bytes = rb"[1/.-]{5,10}[T ]") -> bool | None:
    """Whether all are HH:MM:SS behind such a date, or all without one. None if they must be read one by one."""
    matches = (re.fullmatch(rb"(%b)?11:11:11(?:\.1{1,6})?" % date, shape) for shape in different_shapes(cells))
    kinds = {bool(match[1]) if match else None for match in matches}
    return kinds.pop() if len(kinds) == 1 else None


def _days_and_clocks(cells: list[str]) -> tuple[list[str], list[str]]:
    parts = "\0".join(cells).replace("T", "\0").replace(" ", "\0").split("\0")
    return parts[::2], parts[1::2]


def _without_last_zeros(times: list[str]) -> list[str]:
    """The ledger spells a fraction of a second without them."""
    return [time.rstrip("0").removesuffix(".") if time[-1] == "0" and "." in time[-7:] else time for time in times]
