"""An index through one day: its opening state, with each member at its last trade."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import ceil
from typing import Literal, NamedTuple

from attrs import evolve

from ledger.errors import Refused
from ledger.snapshot import Snapshot
from projections.engine.arithmetic import EXACT, NOISE, WORKING, ZERO, in_working_context
from projections.inspection import Inspection, Position
from projections.intraday.tape import Tape

Phase = Literal["pre_opening", "opening", "regular", "closing"]

SECONDS_A_DAY = 86_400


class Moment(NamedTuple):
    """`market_value` is in the index's own currency. `traded` counts the members that have traded so far."""

    time: dt.time
    market_value: Decimal
    phase: Phase
    traded: int


class Session:
    """Rates stay those of the previous trading day, since the ledger has only one a day."""

    def __init__(self, snapshot: Snapshot, found: Inspection) -> None:
        if found.divisors is None:
            raise Refused(f"{found.spec.name} starts at the close of {found.day.date}, so it has no level before that")
        self.found, self.divisors, self.rules = found, found.divisors, found.rules.intraday
        trades = snapshot.day("trades", found.day.date)
        self.tape = Tape(trades, found.opening, continuous_only=self.rules.continuous_only)

    def times(self, interval: int) -> list[dt.time]:
        """From the opening to the close. Hours that the rules do not set are those of the members' trades."""
        opens, closes, traded = self.rules.opens, self.rules.closes, self.tape.span()
        name, date = self.found.spec.name, self.found.day.date
        if opens is not None and closes is not None:
            first, last = _seconds(opens), _seconds(closes)
            if last < first:
                raise Refused(f"{name} closes at {closes}, before it opens at {opens}: amend its setting intraday")
        elif traded is None:
            raise Refused(f"{name} has no hours in its setting intraday, and no member has a trade on {date}")
        else:
            first = _seconds(traded[0]) // interval * interval if opens is None else _seconds(opens)
            reach = _seconds(traded[1]) + bool(traded[1].microsecond) - first
            last = first + max(0, ceil(reach / interval)) * interval if closes is None else _seconds(closes)
        return [_time(second) for second in (*range(first, last, interval), last)]

    def moments(self, times: Sequence[dt.time]) -> list[Moment]:
        """PSI 20 3.1.3 and 3.2: the last level is the closing one, also on a day that never opens."""
        *earlier, last = self._through(times)
        return [*earlier, last._replace(phase="closing")]

    def at(self, time: dt.time, interval: int | None) -> Moment:
        """One moment, in the phase that the published levels have reached. After the close it is the closing level."""
        closes = self.rules.closes
        (moment,) = self._through([self.cut_off(time)])
        if closes is not None and time >= closes:
            return moment._replace(time=time, phase="closing")
        if not interval or not (self.tape.count or (self.rules.opens and closes)):
            return moment._replace(phase="regular")
        return moment._replace(phase=self._phase_at(time, self.times(interval)))

    def cut_off(self, time: dt.time) -> dt.time:
        """The last instant whose trades count for the level at a time."""
        return time if self.rules.closes is None else min(time, self.rules.closes)

    def last_trades(self, time: dt.time) -> dict[str, int]:
        return next(self.tape.last_trades([self.cut_off(time)]))

    @in_working_context
    def positions(self, time: dt.time) -> dict[str, Position]:
        positions = dict(self.found.opening)
        for code, place in self.last_trades(time).items():
            opened, price = positions[code], self.tape.price(place)
            value = opened.holding.worth(price) * opened.rate
            positions[code] = evolve(opened, price=price, value=value, last_traded=self.found.day.date, adjusted_by=())
        return positions

    @in_working_context
    def level(self, market_value: Decimal, variant: str, currency: str) -> Decimal:
        level, own = self.divisors.level(variant, market_value), self.found.spec.currency
        if currency == own:
            return level
        return level * self.found.previous_rates.between(own, currency) * self.divisors.chains[variant].scales[currency]

    @in_working_context
    def _phase_at(self, time: dt.time, times: Sequence[dt.time]) -> Phase:
        if time >= times[-1]:
            return "closing"
        opening, reached = _Opening(self.found), [earlier for earlier in times if earlier <= time]
        for published, traded in zip(reached, self.tape.last_trades(reached), strict=True):
            if opening.phase(published, traded) == "opening":
                return "opening" if published == time else "regular"
        return "pre_opening"

    @in_working_context
    def _through(self, times: Sequence[dt.time]) -> list[Moment]:
        opening = _Opening(self.found)
        return [
            Moment(time, value, opening.phase(time, traded), opening.traded)
            for time, (value, traded) in zip(times, self._values(times), strict=True)
        ]

    def _values(self, times: Sequence[dt.time]) -> Iterator[tuple[Decimal, dict[str, int]]]:
        """The sum is kept exact, so a level does not depend on how many moments were valued before it."""
        members, price_of = self.found.opening, self.tape.price
        weights = {code: member.holding.weighted_shares * member.rate for code, member in members.items()}
        prices = {code: member.price for code, member in members.items()}
        total = ZERO
        for code, member in members.items():
            total = EXACT.add(EXACT.fma(weights[code], member.price, total), member.holding.cash * member.rate)
        for traded in self.tape.last_trades(times):
            for code, place in traded.items():
                price = price_of(place)
                total = EXACT.fma(weights[code], EXACT.subtract(price, prices[code]), total)
                prices[code] = price
            yield WORKING.normalize(total), traded


class _Opening:
    """PSI 20 3.1.1: it opens once every member has traded or, after a wait, those with enough of its value have."""

    def __init__(self, found: Inspection) -> None:
        self._rules = found.rules.intraday
        # A newcomer counts at the value at which it joined, unless that was still in its parent's close.
        self._waiting = {code: found.previous.get(code, member).value for code, member in found.opening.items()}
        spun_off = {move.security for move in found.moves if move.cause == "spin_off" and not move.before}
        self._waiting |= dict.fromkeys(spun_off & self._waiting.keys(), ZERO)
        self._members, self._whole, self._reached = len(self._waiting), sum(self._waiting.values(), ZERO), ZERO
        self._started: int | None = None
        self._has_opened = False

    @property
    def traded(self) -> int:
        return self._members - len(self._waiting)

    def phase(self, time: dt.time, traded: dict[str, int]) -> Phase:
        for code in sorted(self._waiting.keys() & traded.keys()):
            self._reached += self._waiting.pop(code)
        if self._has_opened:
            return "regular"
        self._started = _seconds(time) if self._started is None else self._started
        has_waited = _seconds(time) - self._started >= self._rules.opening_wait
        has_enough = self._reached >= self._whole * (self._rules.opening_share - NOISE)
        self._has_opened = not self._rules.pre_opening or not self._waiting or (has_waited and has_enough)
        return "opening" if self._has_opened else "pre_opening"


def _seconds(time: dt.time) -> int:
    return time.hour * 3600 + time.minute * 60 + time.second


def _time(seconds: int) -> dt.time:
    return dt.time.max if seconds >= SECONDS_A_DAY else dt.time(seconds // 3600, seconds // 60 % 60, seconds % 60)
