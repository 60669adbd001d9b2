"""Trading days: those that have prices, and beyond them a suggestion that the table `calendar` overrides."""

import datetime as dt
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cached_property

from ledger.errors import Refused

_DAY = dt.timedelta(1)


class TradingCalendar:
    def __init__(self, priced: Sequence[dt.date], overrides: Mapping[dt.date, bool], holidays_of: str) -> None:
        self._span = (priced[0], priced[-1]) if priced else (dt.date.max, dt.date.min)
        self._priced = set(priced)
        self._overrides = overrides
        self._holidays_of = holidays_of

    @cached_property
    def _holidays(self) -> Container[dt.date]:
        if not self._holidays_of:
            return ()
        import holidays

        for lookup in (holidays.financial_holidays, holidays.country_holidays)[:: 1 if self._holidays_of[2:] else -1]:
            try:
                return lookup(self._holidays_of)
            except NotImplementedError:
                continue
        raise Refused(f"review.calendar: the holidays package has no country or market {self._holidays_of}")

    def is_known(self, date: dt.date) -> bool:
        """Whether the prices say if this day was open."""
        return self._span[0] <= date <= self._span[1]

    def is_open(self, date: dt.date) -> bool:
        if self.is_known(date):
            return date in self._priced
        if date in self._overrides:
            return self._overrides[date]
        return date.weekday() < 5 and date not in self._holidays

    def shifted(self, date: dt.date, trading_days: int) -> dt.date:
        for _ in range(abs(trading_days)):
            date = self.on_or_after(date + _DAY) if trading_days > 0 else self.on_or_before(date - _DAY)
        return date

    def on_or_after(self, date: dt.date) -> dt.date:
        while not self.is_open(date):
            date += _DAY
        return date

    def on_or_before(self, date: dt.date) -> dt.date:
        while not self.is_open(date):
            date -= _DAY
        return date

    def days(self, after: dt.date, through: dt.date) -> Iterator[dt.date]:
        return filter(self.is_open, (after + _DAY * step for step in range(1, (through - after).days + 1)))
