"""Prices in columns: a day's as scaled integers, and each security's last one."""

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal

from attrs import Factory, define, frozen

from projections.engine.arithmetic import EXACT


@frozen(eq=False)
class Quotes:
    """The securities that traded on a day. A price is `units[positions[code]]` over 10 to the power of `scale`.

    Days that list the same securities share one `positions`, which lets a portfolio keep its own alignment.
    `unvalued` traded, but their rows do not give the price that is asked for.
    """

    date: dt.date | None
    positions: Mapping[str, int]
    units: Sequence[int]
    scale: int
    unvalued: frozenset[str] = frozenset()

    def price(self, code: str) -> Decimal:
        return Decimal(self.units[self.positions[code]]).scaleb(-self.scale, EXACT)


NO_QUOTES = Quotes(None, {}, (), 0)


@define
class PriceBook:
    """Every security's last traded price: in the latest quotes, or else `carried` from an earlier day."""

    quotes: Quotes = NO_QUOTES
    carried: dict[str, tuple[Decimal, dt.date | None]] = Factory(dict)

    def last(self, code: str) -> Decimal | None:
        if code in self.quotes.positions:
            return self.quotes.price(code)
        return self.carried[code][0] if code in self.carried else None

    def last_traded(self, code: str) -> dt.date | None:
        if code in self.quotes.positions:
            return self.quotes.date
        return self.carried[code][1] if code in self.carried else None

    def close(self, quotes: Quotes) -> None:
        previous, self.quotes = self.quotes, quotes
        if quotes.positions is previous.positions:
            return
        for code in previous.positions.keys() - quotes.positions.keys():
            self.carried[code] = previous.price(code), previous.date
        for code in [code for code in self.carried if code in quotes.positions]:
            del self.carried[code]
