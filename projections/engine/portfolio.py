"""What an index holds, and what that is worth."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from operator import itemgetter, mul
from typing import NamedTuple

from ledger.facts import Origin
from projections.engine.arithmetic import EXACT, ONE, WORKING, ZERO
from projections.engine.prices import Prices
from projections.engine.quotes import Quotes
from projections.engine.rates import Rates
from projections.engine.stop import CannotCalculate


class Holding(NamedTuple):
    """Q, F, f and D, BG TR30's Div, and the facts that last set the first three. BG TR30's W stands in `shares`."""

    shares: Decimal
    free_float: Decimal = ONE
    cap_factor: Decimal = ONE
    issue_divisor: Decimal = ONE
    accrued_dividend: Decimal = ZERO
    shares_from: Origin | None = None
    free_float_from: Origin | None = None
    cap_factor_from: Origin | None = None

    @property
    def weighted_shares(self) -> Decimal:
        return self.shares * self.free_float * self.cap_factor * self.issue_divisor

    @property
    def cash(self) -> Decimal:
        return self.accrued_dividend * self.shares

    def worth(self, price: Decimal) -> Decimal:
        """In the security's own currency."""
        value = self.shares * self.free_float * self.cap_factor * self.issue_divisor * price
        return value + self.cash if self.accrued_dividend else value

    def has_figures_of(self, other: "Holding") -> bool:
        return self[:5] == other[:5]


class Portfolio:
    def __init__(self, currency: str) -> None:
        self.currency = currency
        self.holdings: dict[str, Holding] = {}
        self._currencies: dict[str, str] = {}
        self._baskets: dict[str, _Basket] = {}
        # Holdings that changed since the last valuation, which alone need to be looked at again.
        self._stale: dict[str, str] = {}

    def put(self, code: str, holding: Holding | None, currency: str) -> None:
        if holding is None:
            self.holdings.pop(code, None)
        else:
            self.holdings[code] = holding
        self._stale[code] = currency

    def value(self, prices: Prices, rates: Rates) -> Decimal:
        """The market value at the close, in the index's currency."""
        if self._stale:
            self._refresh()
        total = ZERO
        for currency, basket in sorted(self._baskets.items()):
            if not basket.units:
                continue
            try:
                rate = rates.between(currency, self.currency)
            except CannotCalculate as missing:
                raise CannotCalculate(f"{missing}, and {min(basket.units)} is quoted in {currency}") from None
            total += basket.value(prices, self.holdings) * rate
        return WORKING.normalize(total)

    def _refresh(self) -> None:
        for code, currency in self._stale.items():
            holding, was_in = self.holdings.get(code), self._currencies.get(code)
            if was_in and (holding is None or was_in != currency):
                self._baskets[self._currencies.pop(code)].drop(code)
            if holding is not None:
                if currency not in self._baskets:
                    self._baskets[currency] = _Basket()
                self._baskets[currency].hold(code, holding)
                self._currencies[code] = currency
        self._stale.clear()


class _Basket:
    """The holdings quoted in one currency, as scaled integers. Their sum is exact, so no order can change it."""

    def __init__(self) -> None:
        self.units: dict[str, int] = {}
        self._scale = 0
        self._cash: dict[str, Decimal] = {}
        # The members as they lie in the quotes: kept for as long as neither list of securities changes.
        self._aligned_to: Mapping[str, int] | None = None
        self._traded: dict[str, int] = {}
        self._untraded: list[str] = []
        self._pick: Callable[[Sequence[int]], Sequence[int]] = tuple

    def hold(self, code: str, holding: Holding) -> None:
        weight = holding.weighted_shares
        scaled = weight.scaleb(self._scale)
        units = int(scaled)
        if units != scaled:
            more = -int(scaled.normalize().as_tuple().exponent)
            self._scale += more
            self.units = {code: units * 10**more for code, units in self.units.items()}
            self._aligned_to = None
            units = int(weight.scaleb(self._scale))
        if code in self._traded:
            self._traded[code] = units
        if code not in self.units:
            self._aligned_to = None
        self.units[code] = units
        if holding.accrued_dividend:
            self._cash[code] = holding.cash
        elif self._cash:
            self._cash.pop(code, None)

    def drop(self, code: str) -> None:
        del self.units[code]
        self._cash.pop(code, None)
        self._aligned_to = None

    def value(self, prices: Prices, holdings: Mapping[str, Holding]) -> Decimal:
        quotes = prices.book.quotes
        if quotes.positions is not self._aligned_to:
            self._align(quotes)
        traded = sum(map(mul, self._traded.values(), self._pick(quotes.units)))
        total = Decimal(traded).scaleb(-quotes.scale, EXACT)
        for code in self._untraded:
            total = EXACT.fma(self.units[code], prices.closing(code, holdings[code].shares_from), total)
        total = total.scaleb(-self._scale, EXACT)
        for cash in self._cash.values():
            total = EXACT.add(total, cash)
        return WORKING.normalize(total)

    def _align(self, quotes: Quotes) -> None:
        positions = self._aligned_to = quotes.positions
        self._traded = {code: units for code, units in self.units.items() if code in positions}
        self._untraded = sorted(self.units.keys() - self._traded.keys())
        places = list(map(positions.__getitem__, self._traded))
        self._pick = itemgetter(*places) if len(places) > 1 else lambda units: [units[place] for place in places]
