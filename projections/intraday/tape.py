"""The trades of one day that count for an index, in the order in which they took place."""

import datetime as dt
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from decimal import Decimal
from itertools import compress
from operator import add

from ledger.day import Day
from ledger.facts import Origin

_DIGITS = re.compile(r"0*([0-9]+)")


class Tape:
    """A trade is known by its place in the day's columns. `count` is how many count, of `recorded` in all."""

    def __init__(self, trades: Day, members: Container[str], *, continuous_only: bool) -> None:
        self._trades = trades
        self._times, self._codes, self._prices = map(trades.column, ("time", "security", "price"))
        order = list(compress(range(len(trades)), map(members.__contains__, self._codes)))
        order.sort(key=self._times.__getitem__)
        if "ref" in trades.column_names:
            self._break_ties(order, trades.column("ref"))
        self._passed_over: list[int] = []
        if continuous_only and "continuous" in trades.column_names:
            continuous = trades.column("continuous")
            self._passed_over = [place for place in order if continuous[place] == "no"]
            order = [place for place in order if continuous[place] != "no"]
        self._order = order
        self.count, self.recorded = len(order), len(trades)

    def last_trades(self, moments: Iterable[dt.time]) -> Iterator[dict[str, int]]:
        """For each moment, the last trade at or before it of every member that has traded since the one before."""
        start = 0
        for moment in moments:
            end = self._reached(self._order, moment)
            yield self._last_of_each(self._order[start:end])
            start = end

    def passed_over(self, moment: dt.time) -> dict[str, int]:
        """Each member's last trade by a moment that does not count, since it was not a continuous one."""
        return self._last_of_each(self._passed_over[: self._reached(self._passed_over, moment)])

    def count_after(self, moment: dt.time) -> int:
        return self.count - self._reached(self._order, moment)

    def span(self) -> tuple[dt.time, dt.time] | None:
        return (self.time(self._order[0]), self.time(self._order[-1])) if self._order else None

    def price(self, place: int) -> Decimal:
        return Decimal(self._prices[place])

    def time(self, place: int) -> dt.time:
        return dt.datetime.fromisoformat(self._times[place]).time()

    def origin(self, place: int) -> Origin:
        return self._trades.origin(place)

    def _break_ties(self, order: list[int], refs: list[str]) -> None:
        """Only one security's trades of one instant need their refs compared, and those are few."""
        times = self._times
        instants = list(map(add, map(times.__getitem__, order), map(self._codes.__getitem__, order)))
        shared = {instant for instant, count in Counter(instants).items() if count > 1}
        slots = list(compress(range(len(order)), map(shared.__contains__, instants)))
        tied = sorted(map(order.__getitem__, slots), key=lambda place: (times[place], _in_order(refs[place])))
        for slot, place in zip(slots, tied, strict=True):
            order[slot] = place

    def _reached(self, order: list[int], moment: dt.time) -> int:
        # Stored times have no trailing zeros, so as text they sort in order of time, and not after this spelling.
        return bisect_right(order, f"{self._trades.date}T{moment:%H:%M:%S.%f}", key=self._times.__getitem__)

    def _last_of_each(self, places: list[int]) -> dict[str, int]:
        return dict(zip(map(self._codes.__getitem__, places), places, strict=True))


def _in_order(ref: str) -> str:
    """A key by which numbers in a ref count as numbers, so that T9 comes before T10."""
    return _DIGITS.sub(lambda digits: f"{len(digits[1]):03}{digits[1]}", ref)
