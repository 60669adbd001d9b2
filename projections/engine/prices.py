"""Prices as one index sees them: the last trade, unless an action has since adjusted it."""

from decimal import Decimal
from typing import NamedTuple

from attrs import Factory, define

from ledger.facts import Origin
from projections.engine.quotes import PriceBook
from projections.engine.stop import CannotCalculate


class Adjusted(NamedTuple):
    """A price that stands until the next trade, and the actions that set it. None: they left it without one."""

    price: Decimal | None
    origins: tuple[Origin, ...]


@define
class Prices:
    book: PriceBook
    adjusted: dict[str, Adjusted] = Factory(dict)

    def get(self, code: str) -> Decimal | None:
        return self.adjusted[code].price if code in self.adjusted else self.book.last(code)

    def needed(self, code: str, by: Origin | None) -> Decimal:
        """The price of a security that the fact `by` put into the index."""
        price = self.get(code)
        if price is not None:
            return price
        if code in self.adjusted:
            raise CannotCalculate(
                f"{code} has not traded since an action left it no price", *self.adjusted[code].origins
            )
        raise CannotCalculate(f"{code} joins the index, but prices has no close for it to join at", by)

    def closing(self, code: str, by: Origin | None) -> Decimal:
        if code in self.book.quotes.unvalued:
            raise CannotCalculate(f"{code} traded, but its row in prices has no vwap, nor turnover and volume")
        return self.needed(code, by)

    def adjust(self, code: str, price: Decimal | None, origins: list[Origin | None]) -> None:
        earlier = self.adjusted[code].origins if code in self.adjusted else ()
        self.adjusted[code] = Adjusted(price, (*earlier, *filter(None, origins)))

    def forget_traded(self) -> None:
        if self.adjusted:
            traded = self.book.quotes.positions
            self.adjusted = {code: price for code, price in self.adjusted.items() if code not in traded}
