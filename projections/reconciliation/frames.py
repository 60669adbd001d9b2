"""One index on one day as floats, from which to estimate what a fault in any member would do."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from itertools import repeat
from operator import truediv

from attrs import frozen

from ledger.facts import Rate
from projections.engine.arithmetic import in_working_context
from projections.engine.family import Family
from projections.engine.index import Calculated
from projections.engine.market import TradingDay
from projections.engine.opening import Move
from projections.engine.portfolio import Holding
from projections.engine.rates import Rates
from projections.engine.stop import CannotCalculate, Stop

# A security's code, or a rate's base and quote.
Subject = str | tuple[str, str]


@frozen(eq=False)
class Frame:
    """`previous`, `closes` and `ex_prices` are in each security's own currency, for outsiders too.

    `units` are the members' weighted shares. `foreign` has the opening and closing rates, where one is needed.
    """

    day: TradingDay
    traded: Mapping[str, int]
    holdings: Mapping[str, Holding]
    units: Mapping[str, float]
    moves: Sequence[Move]
    previous: Mapping[str, float]
    ex_prices: Mapping[str, float]
    closes: Mapping[str, float]
    foreign: Mapping[str, tuple[float, float]]
    rates: Mapping[tuple[str, str], Rate]
    opening_value: float
    closing_value: float

    @property
    def date(self) -> dt.date:
        return self.day.date

    def open(self, code: str) -> float:
        return self.ex_prices.get(code) or self.previous.get(code) or self.closes.get(code, 0.0)

    def per_share(self, code: str) -> tuple[float, float]:
        """One share's part of the index's value, at the opening and at the close."""
        before, now = self.foreign.get(code, (1.0, 1.0))
        return self.open(code) * before / self.opening_value, self.closes.get(code, 0.0) * now / self.closing_value

    def weights(self, code: str) -> tuple[float, float]:
        units, (opening, closing) = self.units.get(code, 0.0), self.per_share(code)
        return units * opening, units * closing

    def move(self, code: str) -> float | None:
        """The logarithm of the close over the ex price, if it traded."""
        opening = code in self.traded and (self.ex_prices.get(code) or self.previous.get(code))
        return math.log(self.closes[code] / opening) if opening else None

    def adjustment(self, code: str) -> float:
        """The logarithm of the previous close over the ex price."""
        return math.log(self.previous[code] / self.open(code)) if self.previous.get(code) else 0.0


def calculated(family: Family, name: str) -> Calculated | None:
    index = family.indices.get(name) or family.sectors.get(name)
    return index if index and not index.stop else None


class Camera:
    """A watcher of a replay that keeps a frame for each day on which the index has a level."""

    def __init__(self, name: str) -> None:
        self.frames: list[Frame] = []
        self.stop: Stop | None = None
        self._name = name
        self._closes: dict[str, float] = {}
        self._ex_prices: dict[str, float] = {}
        self._holdings: dict[str, Holding] = {}
        self._units: dict[str, float] = {}
        self._opening_rates = Rates()

    @in_working_context
    def __call__(self, family: Family, day: TradingDay, has_closed: bool) -> None:
        index = calculated(family, self._name)
        if index is None:
            self.stop = next((found.stop for found in family if found.spec.name == self._name), None)
            return
        book = index.prices.book
        adjusted = {code: float(found.price) for code, found in index.prices.adjusted.items() if found.price}
        if not has_closed:
            if not self._closes:
                self._closes = {code: float(book.last(code) or 0) for code in (*book.carried, *book.quotes.positions)}
            self._ex_prices, self._opening_rates = adjusted, Rates(dict(family.market.rates.latest))
            return
        quotes, previous = book.quotes, self._closes
        today = zip(quotes.positions, map(truediv, quotes.units, repeat(10**quotes.scale)), strict=True)
        closes = self._closes = previous | dict(today) | adjusted
        if index.divisors:
            self._follow(index.portfolio.holdings)
            foreign, ex_prices = self._foreign(family, index, day.date), self._ex_prices
            opens = closes | previous | ex_prices
            self.frames.append(
                Frame(
                    *(day, quotes.positions, self._holdings, self._units, list(index.moves)),
                    *(previous, ex_prices, closes, foreign, dict(family.market.rates.latest)),
                    self._value(opens, foreign, 0),
                    self._value(closes, foreign, 1),
                )
            )

    def _follow(self, holdings: Mapping[str, Holding]) -> None:
        if holdings != self._holdings:
            known, units = self._holdings, self._units
            self._units = {
                code: units[code] if known.get(code) is held else float(held.weighted_shares)
                for code, held in holdings.items()
            }
            self._holdings = dict(holdings)

    def _value(self, prices: Mapping[str, float], foreign: Mapping[str, tuple[float, float]], side: int) -> float:
        values = {code: units * prices[code] for code, units in self._units.items()}
        for code in foreign.keys() & values.keys():
            values[code] *= foreign[code][side]
        cash = sum(float(held.cash) for held in self._holdings.values() if held.accrued_dividend)
        return sum(values.values()) + cash

    def _foreign(self, family: Family, index: Calculated, date: dt.date) -> dict[str, tuple[float, float]]:
        market, own = family.market, index.spec.currency
        if not market.rates.latest:
            return {}
        currencies = {code: market.securities.on(date, code).get("currency", own) for code in self._closes}
        rates = {}
        for currency in set(currencies.values()) - {own}:
            now = rate_or_none(market.rates, currency, own)
            if now:
                rates[currency] = rate_or_none(self._opening_rates, currency, own) or now, now
        return {code: rates[currency] for code, currency in currencies.items() if currency in rates}


def rate_or_none(rates: Rates, source: str, target: str) -> float | None:
    try:
        return float(rates.between(source, target))
    except CannotCalculate:
        return None


class Tracker:
    """A watcher of a replay that keeps one price's or rate's move on each day, as `Frame.move` gives it."""

    def __init__(self, name: str, subject: Subject) -> None:
        self.moves: dict[dt.date, float] = {}
        self._name, self._subject = name, subject
        self._opening: float | None = None

    def __call__(self, family: Family, day: TradingDay, has_closed: bool) -> None:
        index, subject = calculated(family, self._name), self._subject
        if isinstance(subject, tuple):
            rate = family.market.rates.latest.get(subject)
            now = float(rate.rate) if rate else None
        elif index and (not has_closed or subject in index.prices.book.quotes.positions):
            now = float(index.prices.get(subject) or 0)
        else:
            now = None
        if has_closed and now and self._opening:
            self.moves[day.date] = math.log(now / self._opening)
        self._opening = now
