"""One index through a day. The order of the steps is written here and nowhere else."""

import datetime as dt
from decimal import Decimal

from attrs import Factory, define, field

from projections.definitions import IndexSpec
from projections.engine.arithmetic import ONE
from projections.engine.corporate_actions import apply_actions, apply_offers
from projections.engine.decisions import apply_decisions, decisions_to_follow, filled_in
from projections.engine.dividends import pay_dividends
from projections.engine.divisors import Divisors, Level
from projections.engine.listings import follow_currencies, follow_listed_shares
from projections.engine.market import Market, TradingDay
from projections.engine.mergers import apply_mergers
from projections.engine.opening import Move, Opening
from projections.engine.portfolio import Portfolio
from projections.engine.prices import Prices
from projections.engine.rebalancing import rebalance, reset_traded_divisors, weigh_equally_at_base
from projections.engine.stop import CannotCalculate, Stop


@define
class Calculated:
    """What every index has. `divisors` is None until the close of its base date."""

    spec: IndexSpec
    portfolio: Portfolio
    prices: Prices
    divisors: Divisors | None = None
    stop: Stop | None = None
    moves: list[Move] = Factory(list)

    def check_base_date(self, day: TradingDay) -> None:
        base_date = self.spec.base_date
        if not self.divisors and day.quotes and day.date > base_date:
            message = f"its base date, {base_date}, has no prices; the next day that has is {day.date}"
            raise CannotCalculate(message, self.spec.origin)

    def check_not_empty(self) -> None:
        if not self.portfolio.holdings:
            left = [move.facts[0].origin for move in self.moves if move.after is None]
            message = "its last member has left" if left else "it has no members"
            raise CannotCalculate(message, *left[-1:] or [self.spec.origin])

    def levels(self, date: dt.date, value: Decimal, market: Market, publishable: bool | None = None) -> list[Level]:
        if not value:
            raise CannotCalculate("its members are worth nothing")
        self.divisors = self.divisors or Divisors.at_base(self.spec, value, market.rates)
        return self.divisors.close(self.spec, date, value, market.rates, len(self.portfolio.holdings), publishable)


@define
class Index(Calculated):
    """An index with holdings of its own."""

    ever_members: set[str] = Factory(set)
    opening: Opening = field(init=False)

    def open(self, day: TradingDay, market: Market, leader: "Index | None") -> None:
        self.check_base_date(day)
        rules, holdings = self.spec.rules_on(day.date), self.portfolio.holdings
        opening = self.opening = Opening(day, rules, market, self.portfolio, self.prices, self.divisors is not None)
        self.moves = opening.moves
        decisions = day.decisions.get(self.spec.name, ())
        self.ever_members.update(day.actions.keys() & holdings.keys())

        reset_traded_divisors(opening)
        follow_currencies(opening)
        apply_mergers(opening, [*decisions, *(day.decisions.get(leader.spec.name, ()) if leader else ())])
        apply_actions(opening, anyone_may_join=bool(decisions or leader))
        follow_listed_shares(opening)
        if leader:
            leaders = day.decisions.get(leader.spec.name, ())
            rebalances = [decision for decision in decisions if not decision.security]
            decisions = rebalances + decisions_to_follow(opening, decisions, leader.portfolio.holdings, leaders)
        if decisions:
            self.ever_members.update(holdings, (found.security for found in decisions if found.change == "add"))
            apply_decisions(opening, decisions, self.ever_members)
        if self.divisors:
            rebalance(opening, decisions, self.divisors.market_value)
        pay_dividends(opening)
        apply_offers(opening)
        if self.divisors:
            self.check_not_empty()
            self.divisors.open(opening.moves, rules)
        for code, (price, origin) in opening.standing_in.items():
            self.prices.adjust(code, price, [origin])

    def close(self, day: TradingDay, market: Market) -> list[Level]:
        self.prices.forget_traded()
        if day.date < self.spec.base_date or not day.quotes:
            return []
        if not self.divisors:
            self._complete_first_holdings()
        return self.levels(day.date, self.portfolio.value(self.prices, market.rates), market)

    def _complete_first_holdings(self) -> None:
        self.check_not_empty()
        spec, opening = self.spec, self.opening
        if opening.rules.weighting == "equal":
            base_value = spec.base_values.get((spec.main_variant, spec.currency))
            weigh_equally_at_base(opening, base_value or spec.rules.base_points * (spec.divisor or ONE))
        elif opening.rules.counts_shares:
            for code, holding in sorted(self.portfolio.holdings.items()):
                self.portfolio.put(code, filled_in(opening, code, holding, must=True), opening.currency_of(code))
