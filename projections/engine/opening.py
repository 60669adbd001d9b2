"""The opening of a day for one index: the steps' shared bench, and the record of what each did."""

import datetime as dt
from decimal import Decimal

from attrs import Factory, define

from ledger.actions import Action
from ledger.facts import Fact, Origin
from projections.engine.arithmetic import NOISE, ONE, ZERO
from projections.engine.ex_price import Terms
from projections.engine.market import Market, TradingDay
from projections.engine.portfolio import Holding, Portfolio
from projections.engine.prices import Prices
from projections.engine.stop import CannotCalculate
from projections.rules import Rules


@define
class Move:
    """One adjustment. Sums of money are in the index's currency, at the previous day's rate.

    `change` is the change in capitalisation that moves every variant's divisor. `revaluation` is a gain or
    loss that the level takes instead. `dividend` is an ordinary dividend, of which `withheld` is tax.
    `price` is the one that the step started from, and `ex_price` the one that it left.
    """

    security: str
    cause: str
    clause: str
    facts: tuple[Fact, ...]
    before: Holding | None
    after: Holding | None
    price: Decimal
    ex_price: Decimal
    rate: Decimal
    change: Decimal = ZERO
    revaluation: Decimal = ZERO
    dividend: Decimal = ZERO
    withheld: Decimal = ZERO
    terms: Terms | None = None
    # What the engine has to add about how it read the facts.
    remark: str = ""
    # After a security's actions: what is still in its price for each index share, on top of `ex_price`.
    due: Decimal = ZERO

    @property
    def changes_membership(self) -> bool:
        return (self.before is None) != (self.after is None)


@define
class Opening:
    """Up to the base date an index is not `live`: its holdings are kept up, but nothing is valued or recorded."""

    day: TradingDay
    rules: Rules
    market: Market
    portfolio: Portfolio
    prices: Prices
    live: bool
    moves: list[Move] = Factory(list)
    terms: dict[str, Terms] = Factory(dict)
    # For each index share: the ordinary dividend that it is about to pay, and that plus any other fall that
    # the level takes. Until the last step a security is valued with these still in its price.
    dividend_due: dict[str, Decimal] = Factory(dict)
    fall_due: dict[str, Decimal] = Factory(dict)
    # Offer prices, which replace the opening price only once the divisor is set.
    standing_in: dict[str, tuple[Decimal, Origin | None]] = Factory(dict)
    # The day whose attributes count, if not this one.
    described_on: dt.date | None = None

    @property
    def date(self) -> dt.date:
        return self.day.date

    def currency_of(self, code: str) -> str:
        securities, own = self.market.securities, self.portfolio.currency
        if "currency" not in securities.attributes_given:
            return own
        return securities.on(self.described_on or self.day.date, code).get("currency", own)

    def rate(self, currency: str, needed_by: Fact) -> Decimal:
        """Into the index's currency, as on the previous trading day (PSI 20 4.3.4)."""
        if currency == self.portfolio.currency:
            return ONE
        try:
            return self.market.rates.between(currency, self.portfolio.currency)
        except CannotCalculate as missing:
            raise CannotCalculate(f"{missing}: one is needed for the day before", needed_by.origin) from None

    def in_own_currency(self, amount: Decimal, action: Action) -> Decimal:
        if not action.currency or action.currency == (own := self.currency_of(action.security)):
            return amount
        return amount * self.rate(action.currency, action) / self.rate(own, action)

    def price(self, code: str, needed_by: Fact) -> Decimal:
        price = self.prices.needed(code, needed_by.origin)
        return price + self.fall_due[code] if code in self.fall_due else price

    def move(
        self,
        code: str,
        cause: str,
        after: Holding | None,
        *facts: Fact,
        was_at: Decimal | None = None,
        clause: str = "",
    ) -> Move | None:
        """Replace a holding, and record the change in its value. `was_at` is its price before an action.

        `clause` is the key in the rule book's clauses, where that is finer than the cause.
        """
        before, currency = self.portfolio.holdings.get(code), self.currency_of(code)
        if after is not before:
            self.portfolio.put(code, after, currency)
        if not self.live:
            return None
        price, rate = self.price(code, facts[0]), self.rate(currency, facts[0])
        was_at = price if was_at is None else was_at
        was_worth = before.worth(was_at) if before else ZERO
        change = (after.worth(price) if after else ZERO) - was_worth
        change = change * rate if abs(change) > was_worth * NOISE else ZERO
        cited = self.rules.clause(clause if clause in self.rules.clauses else cause)
        move = Move(code, cause, cited, facts, before, after, was_at, price, rate, change)
        self.moves.append(move)
        return move

    def leave(self, code: str, cause: str, *facts: Fact, at: Decimal | None = None, clause: str = "") -> Move | None:
        """Take a member out at its price, or `at` another: the level then takes the difference (PSI 20 6.2)."""
        move = self.move(code, cause, None, *facts, clause=clause)
        if move and move.before and at is not None:
            proceeds = move.before.worth(at) * move.rate
            move.revaluation, move.change, move.ex_price = proceeds + move.change, -proceeds, at
        return move

    def disregard(self, code: str, cause: str, remark: str, *facts: Fact) -> None:
        """Record that a fact changed nothing, and why."""
        if self.live:
            holding, price = self.portfolio.holdings.get(code), self.prices.get(code) or ZERO
            move = Move(code, cause, self.rules.clause(cause), facts, holding, holding, price, price, ONE)
            move.remark = f"disregarded: {remark}"
            self.moves.append(move)

    def is_continued(self, holding: Holding) -> bool:
        """Whether a row gave its W or D, which must then be kept up until the base date."""
        has_figures = bool(holding.weighted_shares)
        return has_figures and (self.rules.weighting == "equal" or holding.issue_divisor != ONE)

    def absorbed(self, before: Holding, after: Holding, price_ratio: Decimal = ONE) -> Holding:
        """Sofia annex 1 item 9: the issue's own divisor keeps its weight. `price_ratio` is old price over new."""
        if self.rules.adjusts != "issue_divisor" or not (self.live or self.is_continued(before)):
            return after
        kept = before.weighted_shares * price_ratio / (after.shares * after.free_float * after.cap_factor)
        return after._replace(issue_divisor=ONE if abs(kept - ONE) < NOISE else kept)
