"""Moves beyond the threshold that no action explains."""

import datetime as dt
import math
from collections.abc import Iterator, Set
from typing import NamedTuple

from projections.checks.finding import Finding, change, figure, power_of_ten
from projections.checks.tape import NEARBY, Tape

# A price is "back" if a second move undoes all but this share of the first.
_UNDONE_BUT_FOR = 0.25
_UNITS_WITHIN = 0.15
_SPLITS = (2, 3, 4, 5, 6, 7, 8, 15, 20, 25, 50)


class _Jump(NamedTuple):
    """`number` counts trading days. `was_away` is for a security that had not traded for weeks."""

    number: int
    date: dt.date
    close: float
    ratio: float
    was_away: bool
    back_on: dt.date | None = None


class Jumps:
    def __init__(self, tape: Tape, threshold: float) -> None:
        # The margin keeps a move of exactly the threshold from counting by a float's last digit.
        self._tape, self._low, self._high = tape, 1 - threshold - 1e-12, 1 + threshold + 1e-12
        self._jumps: dict[str, list[_Jump]] = {}
        # Securities whose latest jump may yet be undone by a smaller move, as +35% is by -26%.
        self._watched: set[str] = set()
        self._number = 0

    def look(self) -> None:
        """At the tape's latest session."""
        self._number += 1
        session = self._tape.sessions[-1]
        jumped = set()
        if session.ratios and not (self._low <= min(session.ratios) and max(session.ratios) <= self._high):
            pairs = zip(session.positions, session.ratios, strict=True)
            jumped = {code for code, ratio in pairs if not self._low <= ratio <= self._high}
        self._watched = {code for code in self._watched if self._number - self._jumps[code][-1].number <= NEARBY}
        for code in jumped | self._watched:
            ratio = session.ratio(code)
            if ratio and not self._undoes_the_last(code, ratio) and code in jumped:
                self._jumps.setdefault(code, []).append(self._jump(code, ratio))
                self._watched.add(code)

    def _undoes_the_last(self, code: str, ratio: float) -> bool:
        last = self._jumps[code][-1] if code in self._jumps else None
        if not last or last.back_on or not _undoes(last.ratio, ratio):
            return False
        if code not in self._watched and not power_of_ten(last.ratio, _UNITS_WITHIN):
            return False
        self._jumps[code][-1] = last._replace(back_on=self._tape.sessions[-1].date)
        return True

    def _jump(self, code: str, ratio: float) -> _Jump:
        *earlier, session = self._tape.sessions
        traded = [found for found in earlier[-2 * NEARBY :] if code in found.positions]
        before = traded[-1].ratio(code) if traded else None
        if before and self._low <= before <= self._high and _undoes(before, ratio):
            # Only the way back passed the threshold, so the day before is the odd one.
            close = traded[-1].closes[traded[-1].positions[code]]
            return _Jump(self._number, traded[-1].date, close, before, False, session.date)
        return _Jump(self._number, session.date, session.closes[session.positions[code]], ratio, not traded)

    def findings(self, explained: Set[tuple[dt.date, str]]) -> Iterator[Finding]:
        """`explained` are the moves that a finding about an action accounts for."""
        for code, jumps in self._jumps.items():
            for jump in jumps:
                if (jump.date, code) not in explained:
                    yield Finding(jump.date, code, *_described(jump))


def _undoes(first: float, second: float) -> bool:
    return abs(math.log(first * second)) < min(_UNDONE_BUT_FOR * abs(math.log(first)), 2 * _UNITS_WITHIN)


def _described(jump: _Jump) -> tuple[str, str]:
    move = f"the close moves from {figure(jump.close / jump.ratio)} to {figure(jump.close)} ({change(jump.ratio)})"
    if power_of_ten(jump.ratio, _UNITS_WITHIN) and not jump.was_away:
        if jump.back_on:
            return "price_units", f"{move} and is back on {jump.back_on}: a slipped decimal, or other units"
        return "price_units", f"{move} and stays there: other units from this day on, or a missed split"
    if jump.back_on:
        return "price_spike", f"{move} and is back on {jump.back_on}: a wrong price"
    if jump.was_away:
        return "unexplained_move", f"{move} after weeks without a trade: the code may now mean another company"
    times = max(jump.ratio, 1 / jump.ratio)
    if split := next((whole for whole in _SPLITS if abs(times / whole - 1) < 0.04), None):
        terms = f"{split} for 1" if jump.ratio < 1 else f"1 for {split}"
        return "unexplained_move", f"{move}, which no action explains: a missed split of {terms} would"
    missed = "demerger, rights issue or split" if jump.ratio < 1 else "reverse split or bid"
    return "unexplained_move", f"{move}, which no action explains: news, a missed {missed}, or another company's price"
