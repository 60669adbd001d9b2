"""Columns of dates and times, spelt as ISO 8601 has them."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from index_ledger.reading.date_order import ORDERS, date_in, find_order, is_open
from index_ledger.reading.dates import clock_of, split_clock
from index_ledger.reading.grid import Columns, check_length, shapes_of
from index_ledger.reading.numbers import is_no_value
from index_ledger.reading.remarks import Remarks

_ISO_TIME = rb"(?:1111-11-11[T ])?11:11:11(?:\.1{1,6})?"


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
        distinct, dates = set(cells), self._dates
        for cell in distinct - dates.keys():
            if len(cell) > 100:
                check_length(cells, numbers, column)
            text, clock, zone = split_clock(cell)
            dates[cell] = "" if is_no_value(cell) else self._date(text) or cell.strip()
            if zone in ("Z", "UTC", "GMT", "+00:00") and (clock_of(clock) or "") >= "16" and "Z" not in dates:
                dates["Z"] = "Z"
                message = "the time is late in the day in UTC, where the market may be a day on; its date is taken"
                self._remarks.warn("zone", message, numbers[cells.index(cell)], column)
        return cells if all(dates[cell] == cell for cell in distinct) else [dates[cell] for cell in cells]

    def _date(self, text: str) -> str | None:
        if self._stated_order:
            return date_in(self._stated_order, text, is_stated=True)
        date = date_in(self._order if is_open(text) else "", text, is_stated=False)
        if date and date != text:
            self._remarks.reading.setdefault("dates", f"such as {text} for {date}")
        return date

    @cached_property
    def _order(self) -> str:
        rows: dict[str, int | None] = {}
        place = self._columns[0]
        for part in self._whole():
            for column in self._columns:
                first = dict(zip(reversed(part.cells[column]), reversed(part.numbers), strict=True))
                for cell, row in sorted(first.items(), key=lambda item: item[1]):
                    if (text := split_clock(cell)[0]) and not is_no_value(text):
                        rows.setdefault(text, row)
        order = find_order(rows, place, self._is_workbook, self._remarks)
        self._remarks.reading["dates"] = ORDERS[order]
        return order

    def times(self, cells: list[str], days: list[str] | None, numbers: Sequence[int]) -> list[str]:
        """`days` are the clean dates of the rows, if they stand apart from the times."""
        shapes = set(shapes_of(cells))
        is_dated = {b"-" in shape for shape in shapes}
        is_iso = all(re.fullmatch(_ISO_TIME, shape) for shape in shapes) and self._stated_order != "ydm"
        if is_iso and is_dated == {days is None} and "\0" not in "".join(cells):
            joined = "\0".join(cells).replace(" ", "T") + "\0"
            for _ in range(6):
                joined = re.sub(r"0\0(?<!:..\0)", "\0", joined) if any(b"." in one for one in shapes) else joined
            times = joined.replace(".\0", "\0")[:-1].split("\0")
            return times if days is None else [f"{day}T{time}" for day, time in zip(days, times, strict=True)]
        check_length(cells, numbers, "time")
        rows = dict(zip(reversed(cells), reversed(numbers), strict=True))
        parts = {cell: self._time(cell, row, has_day=days is not None) for cell, row in rows.items()}
        if days is None:
            return [parts[cell] for cell in cells]
        return [
            day + time if (time := parts[cell]).startswith("T") else time for day, cell in zip(days, cells, strict=True)
        ]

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
