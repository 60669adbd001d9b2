"""An index made of those of its parent's members that have some attributes, with the parent's shares and factors."""

import datetime as dt

from attrs import define, field

from projections.engine.divisors import Level
from projections.engine.index import Calculated, Index
from projections.engine.market import Market, TradingDay
from projections.engine.opening import Opening


@define
class Sector(Calculated):
    """TUNINDEX IV.4. It shares its parent's prices, and takes the parent's moves that concern it."""

    parent: Index = field(kw_only=True)
    publishable: bool = False

    def wants(self, code: str, date: dt.date, market: Market) -> bool:
        attributes = market.securities.on(date, code)
        return all(attributes.get(name) in values for name, values in self.spec.where)

    def take_members(self, date: dt.date, market: Market) -> None:
        for code in self.parent.portfolio.holdings:
            if self.wants(code, date, market):
                self._copy(code, date, market)

    def reclassify(self, day: TradingDay, market: Market) -> None:
        """Before the parent opens: a security that changes sector moves at its previous close."""
        self.moves = []
        if not self.divisors:
            return
        opening = Opening(day, self.spec.rules_on(day.date), market, self.portfolio, self.prices, True, self.moves)
        # Its price is still in the currency that it had at the previous close.
        opening.described_on = market.previous
        for code, description in sorted(market.redescribed.items()):
            holding, is_wanted = self.parent.portfolio.holdings.get(code), self.wants(code, day.date, market)
            if holding and is_wanted != (code in self.portfolio.holdings):
                opening.move(code, "reclassified", holding if is_wanted else None, description)

    def open(self, day: TradingDay, market: Market) -> None:
        self.check_base_date(day)
        if not self.divisors:
            return
        # A gain or loss on leaving belongs to the sector that held the security at the previous close.
        leaving = {move.security for move in self.parent.moves if move.revaluation} & market.redescribed.keys()
        for code in leaving:
            self.portfolio.put(code, None, "")
        self.moves = [move for move in self.moves if move.security not in leaving]
        for move in self.parent.moves:
            code = move.security
            if self.wants(code, market.previous if code in leaving else day.date, market):
                self.moves.append(move)
                if code not in leaving:
                    self._copy(code, day.date, market)
            if move.revaluation:
                leaving.discard(code)
        self.check_not_empty()
        self.divisors.open(self.moves, self.spec.rules_on(day.date))

    def close(self, day: TradingDay, market: Market) -> list[Level]:
        if day.date < self.spec.base_date or not self.parent.divisors:
            return []
        if not self.divisors:
            self.take_members(day.date, market)
            self.check_not_empty()
        value, members = self.portfolio.value(self.prices, market.rates), len(self.portfolio.holdings)
        rule = self.spec.rules_on(day.date).publication
        if rule is None:
            return self.levels(day.date, value, market)
        # TUNINDEX V: from four members and over 2% of the parent, until there are fewer than three.
        is_large = value > self.parent.divisors.market_value * rule.above_share_of_parent
        may_start = members >= rule.from_members and is_large
        self.publishable = may_start or (self.publishable and members >= rule.until_fewer_than)
        return self.levels(day.date, value, market, self.publishable)

    def _copy(self, code: str, date: dt.date, market: Market) -> None:
        currency = market.securities.on(date, code).get("currency", self.spec.currency)
        self.portfolio.put(code, self.parent.portfolio.holdings.get(code), currency)
