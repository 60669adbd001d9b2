"""What all of a family's indices share: prices, listed shares, rates and attributes."""

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import chain
from typing import NamedTuple, Protocol

from attrs import Factory, define, field, frozen

from ledger.actions import Action
from ledger.facts import Decision, Description, FreeFloat, ListedShares, Origin, Rate, Stake
from projections.engine.arithmetic import ONE, settle
from projections.engine.ex_price import listed_multiplier
from projections.engine.quotes import PriceBook, Quotes
from projections.engine.rates import Rates
from projections.engine.securities import Securities


@frozen
class TradingDay:
    """The facts that take effect on a day, those of the closed days before it included, each list in date order.

    `quotes` has an entry for each price that some index is valued at. It is empty for a date before all prices.
    """

    date: dt.date
    quotes: Mapping[str, Quotes]
    actions: Mapping[str, Sequence[Action]]
    shares: Sequence[ListedShares]
    decisions: Mapping[str, Sequence[Decision]]
    rates: Sequence[Rate]
    # Lets a step skip the day at one look.
    kinds_of_action: frozenset[type[Action]] = field(init=False)

    @kinds_of_action.default
    def _kinds_of_action(self) -> frozenset[type[Action]]:
        return frozenset(map(type, chain.from_iterable(self.actions.values())))


class Archive(Protocol):
    """Earlier facts that a replay needs too seldom to carry along. Each is the last one on or before the date."""

    def close(self, code: str, date: dt.date) -> Decimal | None: ...

    def rates(self, date: dt.date) -> Rates: ...

    def free_float(self, code: str, date: dt.date) -> FreeFloat | None: ...

    def register(self, code: str, date: dt.date) -> Sequence[Stake]: ...


class Listed(NamedTuple):
    """A number of listed shares, and the row or action that last set it."""

    shares: Decimal
    origin: Origin | None


def is_news(row: ListedShares, before: Decimal | None, carried: Decimal | None, actions: Sequence[Action]) -> bool:
    """Whether a row does more than repeat the listed number, which the day's actions take from `before` to `carried`.

    A month-end count that falls on a Sunday knows nothing of Monday's split.
    """
    return row.shares != carried and not (row.shares == before and all(row.date < one.date for one in actions))


@define
class Market:
    """Between `open` and `close`, prices and rates are still those of `previous`, the last day closed."""

    securities: Securities
    archive: Archive
    books: dict[str, PriceBook]
    previous: dt.date = dt.date.min
    listed: dict[str, Listed] = Factory(dict)
    rates: Rates = Factory(Rates)
    # What the day being opened changes.
    relisted: list[ListedShares] = Factory(list)
    redescribed: dict[str, Description] = Factory(dict)

    def open(self, day: TradingDay) -> None:
        self.redescribed = self.securities.changed(self.previous, day.date)
        before = {row.security: self.listed[row.security].shares for row in day.shares if row.security in self.listed}
        if self.listed:
            for code, actions in day.actions.items():
                if code in self.listed and (multiplier := listed_multiplier(actions)) != ONE:
                    self.listed[code] = Listed(settle(self.listed[code].shares * multiplier), actions[-1].origin)
        self.relisted = []
        for code, row in sorted({row.security: row for row in day.shares}.items()) if day.shares else ():
            carried = self.listed[code].shares if code in self.listed else None
            if is_news(row, before.get(code), carried, day.actions.get(code, ())):
                self.listed[code] = Listed(row.shares, row.origin)
                self.relisted.append(row)

    def close(self, day: TradingDay) -> None:
        for basis, quotes in day.quotes.items():
            self.books[basis].close(quotes)
        for rate in day.rates:
            self.rates.learn(rate)
        self.previous = day.date
