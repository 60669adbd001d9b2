"""Prices and shares as one rule book sees them, carried through corporate actions."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import prod

from attrs import frozen

from ledger.actions import Action, Offer, Rights
from projections.engine.arithmetic import ONE
from projections.engine.corporate_actions import multipliers
from projections.engine.ex_price import Terms, listed_multiplier, terms_of
from projections.engine.stop import CannotCalculate
from projections.reviews.errors import Missing
from projections.reviews.market_facts import MarketFacts
from projections.rules import Rules

_DAY = dt.timedelta(1)


@frozen
class Valuation:
    facts: MarketFacts
    rules: Rules
    currency: str

    def price(self, code: str, date: dt.date) -> Decimal:
        """In the index's currency: the last close, ex any action since."""
        traded = self.facts.trading.last_close(code, date) or date
        return self._own_price(code, date) * self.rate(code, date, self._currency_of(code, traded))

    def rate(self, code: str, date: dt.date, currency: str = "") -> Decimal:
        currency = currency or self._currency_of(code, date)
        try:
            return ONE if currency == self.currency else self.facts.archive.rates(date).between(currency, self.currency)
        except CannotCalculate:
            raise Missing(f"fx has no rate between {currency} and {self.currency} by {date}, for {code}") from None

    def growth(self, code: str, after: dt.date, through: dt.date) -> Decimal:
        """What the actions of a span multiply an index's shares by."""
        return prod((shares for shares, _ in self._multipliers(code, after, through)), start=ONE)

    def offset(self, code: str, after: dt.date, through: dt.date) -> Decimal:
        """What they multiply its capping factor by: TPEx 3.1.3."""
        return prod((factor for _, factor in self._multipliers(code, after, through)), start=ONE)

    def _multipliers(self, code: str, after: dt.date, through: dt.date) -> Iterator[tuple[Decimal, Decimal]]:
        for date, actions in self.facts.actions_of(code, after, through):
            has_rights = self.rules.rights != "value_only" and any(isinstance(one, Rights) for one in actions)
            if has_rights and self.facts.trading.last_close(code, date - _DAY):
                yield multipliers(self._terms(code, self._own_price(code, date - _DAY), date, actions), self.rules)
            else:
                yield listed_multiplier(actions), ONE

    def _currency_of(self, code: str, date: dt.date) -> str:
        return self.facts.attribute(code, date, "currency") or self.currency

    def _own_price(self, code: str, date: dt.date) -> Decimal:
        traded = self.facts.trading.last_close(code, date)
        price = self.facts.trading.session(traded).cell(code, "close") if traded else None
        if traded is None or price is None:
            spin_off = self.facts.spin_offs.get(code)
            if spin_off and spin_off.date <= date:
                return self._in_own_currency(code, spin_off.price, spin_off, date)
            raise Missing(f"prices has no close for {code} by {date}")
        for day, actions in self.facts.actions_of(code, traded, date):
            price = self._terms(code, price, day, actions).ex_price
            for offer in actions if self.rules.offer == "stands_in" else ():
                if isinstance(offer, Offer):
                    price = self._in_own_currency(code, offer.price, offer, day)
        return price

    def _terms(self, code: str, close: Decimal, date: dt.date, actions: Sequence[Action]) -> Terms:
        try:
            return terms_of(close, actions, self.rules, lambda sum_, of: self._in_own_currency(code, sum_, of, date))
        except CannotCalculate as error:
            raise Missing(f"prices has no close for {code} that its actions leave standing: {error}") from None

    def _in_own_currency(self, code: str, amount: Decimal, action: Action, date: dt.date) -> Decimal:
        paid_in = action.currency or self._currency_of(action.security, date)
        if paid_in == self._currency_of(code, date):
            return amount
        return amount * self.rate(code, date - _DAY, paid_in) / self.rate(code, date - _DAY)
