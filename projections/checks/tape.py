"""Every security's move from one trade to the next, after its actions, kept for a few weeks at a time.

The ratios are floats: they decide what to look at, and never enter a level.
"""

import datetime as dt
import math
from collections import deque
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import compress, repeat
from operator import eq, truediv
from typing import NamedTuple

from ledger.actions import Action, Merger, Offer
from projections.engine.ex_price import terms_of
from projections.engine.market import TradingDay
from projections.engine.rates import Rates
from projections.engine.securities import Securities
from projections.engine.stop import CannotCalculate
from projections.rules import Rules

# In trading days: how far from its recorded date an action's move, or its double, is looked for.
NEARBY = 10


class Session(NamedTuple):
    """`ratios[positions[code]]` is the close over the previous one, or over the ex price where there is one."""

    date: dt.date
    positions: Mapping[str, int]
    closes: Sequence[float]
    ratios: Sequence[float]

    def ratio(self, code: str) -> float | None:
        return self.ratios[self.positions[code]] if code in self.positions else None


class GoingEx(NamedTuple):
    """One security's actions of one day. `ex_price` is None if they pay out more than `close`."""

    date: dt.date
    security: str
    actions: Sequence[Action]
    close: float
    ex_price: float | None

    @property
    def expected(self) -> float:
        """The logarithm of the move that the actions call for."""
        return math.log(self.ex_price / self.close) if self.ex_price else -math.inf


class Tape:
    """After `play`, `gone_ex` and `unchanged` describe that day."""

    def __init__(self, securities: Securities, home_currency: str) -> None:
        self.sessions: deque[Session] = deque(maxlen=4 * NEARBY + 1)
        self.gone_ex: list[GoingEx] = []
        self.unchanged: set[str] = set()
        self._carried: dict[str, float] = {}
        # Securities whose last close is no guide to the next.
        self._forgotten: set[str] = set()
        self._securities, self._home_currency = securities, home_currency
        self._ex_prices: dict[str, float] = {}
        self._rates, self._rules = Rates(), Rules()
        self._previous = dt.date.min

    def play(self, day: TradingDay) -> None:
        for code in self._securities.changed(self._previous, day.date):
            if self._currency(code, self._previous) != self._currency(code, day.date):
                self._forget(code)
        self.gone_ex = [found for code, actions in day.actions.items() if (found := self._go_ex(day, code, actions))]
        if day.quotes:
            self._close(day)
        for rate in day.rates:
            self._rates.learn(rate)
        self._previous = day.date

    def last(self, code: str) -> float | None:
        session = self.sessions[-1] if self.sessions else None
        if code in self._forgotten or not session:
            return None
        return session.closes[session.positions[code]] if code in session.positions else self._carried.get(code)

    def _close(self, day: TradingDay) -> None:
        quotes, previous = day.quotes["close"], self.sessions[-1] if self.sessions else None
        positions, closes = quotes.positions, list(map(truediv, quotes.units, repeat(10**quotes.scale)))
        if previous and previous.positions is positions:
            before = list(previous.closes)
            self.unchanged = set(compress(positions, map(eq, closes, before)))
        else:
            self._carried.update(zip(previous.positions, previous.closes, strict=True) if previous else ())
            before = list(map(self._carried.get, positions, closes))
            self.unchanged = self._carried.keys() & compress(positions, map(eq, closes, before))
        for code in [code for code in self._ex_prices if code in positions]:
            before[positions[code]] = self._ex_prices.pop(code)
        for code in [code for code in self._forgotten if code in positions]:
            before[positions[code]] = closes[positions[code]]
            self._forgotten.remove(code)
        self.sessions.append(Session(day.date, positions, closes, list(map(truediv, closes, before))))

    def _go_ex(self, day: TradingDay, code: str, actions: Sequence[Action]) -> GoingEx | None:
        close = self._ex_prices.get(code) or self.last(code)
        if close is None:
            return None
        if any(isinstance(action, Merger | Offer) for action in actions):
            # A bid explains any move.
            self._forget(code)
            return None
        own = self._currency(code, day.date)
        try:
            rates = {found.currency: self._rates.between(found.currency or own, own) for found in actions}
        except CannotCalculate:
            self._forget(code)
            return None
        try:
            terms = terms_of(Decimal(repr(close)), actions, self._rules, lambda sum_, of: sum_ * rates[of.currency])
        except CannotCalculate:
            return GoingEx(day.date, code, actions, close, None)
        self._ex_prices[code] = ex_price = float(terms.ex_price)
        return GoingEx(day.date, code, actions, close, ex_price)

    def _forget(self, code: str) -> None:
        self._forgotten.add(code)
        self._ex_prices.pop(code, None)

    def _currency(self, code: str, date: dt.date) -> str:
        return self._securities.on(date, code).get("currency", self._home_currency)
