"""The table of prices, looked at by security."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

from ledger.batch import Packed, unpack
from ledger.snapshot import Snapshot

# Two years of days, so that one review's window is still there for the next.
_DAYS_KEPT = 540


class Session(NamedTuple):
    date: dt.date
    positions: Mapping[str, int]
    columns: Mapping[str, Sequence[str]]

    def cell(self, code: str, column: str) -> Decimal | None:
        if code in self.positions and column in self.columns and (cell := self.columns[column][self.positions[code]]):
            return Decimal(cell)
        return None


def cells_of(code: str, column: str, days: Sequence[Session]) -> list[str]:
    return [
        columns[column][positions[code]] if code in positions and column in columns else ""
        for _, positions, columns in days
    ]


class Trading:
    """`days` are the dates that have closes."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.days: list[dt.date] = []
        # For each security, the places in `days` at which it starts and stops having closes, by turns.
        self._turns: dict[str, list[int]] = {}
        # Most days list the same securities as the day before.
        self._last_positions: tuple[list[str], Mapping[str, int]] = [], {}
        self.session = lru_cache(_DAYS_KEPT)(self._session)
        listed: Packed = ""
        traded: set[str] = set()
        for day in snapshot.days("prices"):
            codes, closes = day.packed("security"), day.packed("close")
            if ",," in f",{closes},":
                codes = list(compress(unpack(codes), unpack(closes)))
            if not codes:
                continue
            if codes != listed:
                today = set(unpack(codes))
                for code in today ^ traded:
                    self._turns.setdefault(code, []).append(len(self.days))
                listed, traded = codes, today
            self.days.append(dt.date.fromisoformat(day.date))

    def _session(self, date: dt.date) -> Session:
        day = self._snapshot.day("prices", date)
        columns = {name: day.column(name) for name in day.column_names}
        codes, (last_codes, positions) = columns.pop("security"), self._last_positions
        if codes != last_codes:
            positions = {code: place for place, code in enumerate(codes)}
            self._last_positions = codes, positions
        return Session(date, positions, columns)

    def sessions(self, after: dt.date, through: dt.date) -> list[Session]:
        return list(map(self.session, self.days[bisect_right(self.days, after) : bisect_right(self.days, through)]))

    def codes(self, by: dt.date = dt.date.max) -> list[str]:
        """Every security that has had a close."""
        return sorted(code for code, turns in self._turns.items() if self.days[turns[0]] <= by)

    def first_close(self, code: str, since: dt.date = dt.date.min) -> dt.date | None:
        turns, place = self._turns.get(code, []), bisect_left(self.days, since)
        passed = bisect_right(turns, place)
        if passed % 2:
            return self.days[place] if place < len(self.days) else None
        return self.days[turns[passed]] if passed < len(turns) else None

    def last_close(self, code: str, by: dt.date) -> dt.date | None:
        turns, place = self._turns.get(code, []), bisect_right(self.days, by) - 1
        passed = bisect_right(turns, place)
        return None if not passed else self.days[place if passed % 2 else turns[passed - 1] - 1]

    def in_force_from(self, date: dt.date) -> dt.date:
        """A fact dated on a closed day takes effect on the next trading day."""
        place = bisect_left(self.days, date)
        return self.days[place] if 0 < place < len(self.days) else date
