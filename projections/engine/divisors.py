"""From market values to levels: each variant's divisor, k and K, and the levels in other currencies."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from attrs import Factory, define

from projections.definitions import IndexSpec
from projections.engine.arithmetic import NOISE, ONE, ZERO
from projections.engine.opening import Move
from projections.engine.rates import Rates
from projections.engine.stop import CannotCalculate
from projections.rules import Rules


class Level(NamedTuple):
    """`members` counts the holdings. `publishable` is None unless the index is a sector with such a rule."""

    date: dt.date
    name: str
    variant: str
    currency: str
    level: Decimal
    divisor: Decimal
    k_day: Decimal
    k_cumulative: Decimal
    market_value: Decimal
    members: int
    publishable: bool | None


@define
class Chain:
    """One variant's level is (market value + `to_reinvest`) / `divisor`."""

    divisor: Decimal
    k_cumulative: Decimal
    k_day: Decimal = ONE
    to_reinvest: Decimal = ZERO
    # For each other currency, what the level times the day's rate is multiplied by.
    scales: dict[str, Decimal] = Factory(dict)


def reinvested(variant: str, dividend: Decimal, withheld: Decimal) -> Decimal:
    return ZERO if variant == "price" else dividend if variant == "gross" else dividend - withheld


@define
class Divisors:
    """`chains` always has the price variant, whose divisor is the one shown where dividends wait for the close."""

    chains: dict[str, Chain]
    market_value: Decimal

    @classmethod
    def at_base(cls, spec: IndexSpec, market_value: Decimal, rates: Rates) -> "Divisors":
        main = market_value / spec.divisor if spec.divisor else spec.base_values[spec.main_variant, spec.currency]
        chains: dict[str, Chain] = {}
        for variant in dict.fromkeys(("price", *spec.rules.variants)):
            level = spec.base_values.get((variant, spec.currency), main)
            divisor = spec.divisor if spec.divisor and level == main else market_value / level
            # TUNINDEX IV.3, Alternext appendix 1: level = 1000 x market value / (K x base capitalisation).
            k = divisor * spec.rules.base_points / spec.base_capitalisation if spec.base_capitalisation else ONE
            chains[variant] = Chain(divisor, k)
            for currency in spec.currencies[1:]:
                there = spec.base_values.get((variant, currency), level)
                chains[variant].scales[currency] = there / level / rates.between(spec.currency, currency)
        return cls(chains, market_value)

    def open(self, moves: Sequence[Move], rules: Rules) -> None:
        """k = 1 + change / previous capitalisation: TUNINDEX's principle, TPEx 2.4, and 1 / Sofia's K."""
        change = revaluation = dividend = withheld = ZERO
        for move in moves:
            change += move.change
            revaluation += move.revaluation
            dividend += move.dividend
            withheld += move.withheld
        before = self.market_value + revaluation
        if before <= self.market_value * NOISE:
            raise CannotCalculate("every member left at a price of zero", *(move.facts[0].origin for move in moves))
        if abs(change) <= before * NOISE:
            change = ZERO
        for variant, chain in self.chains.items():
            paid = reinvested(variant, dividend, withheld)
            at_open, chain.to_reinvest = (paid, ZERO) if rules.reinvest == "at_open" else (ZERO, paid)
            if change or at_open:
                chain.k_day = (before + change - at_open) / before
                chain.divisor *= chain.k_day
                chain.k_cumulative *= chain.k_day
            else:
                chain.k_day = ONE

    def level(self, variant: str, market_value: Decimal) -> Decimal:
        """In the index's own currency, at any moment between `open` and `close`."""
        chain = self.chains[variant]
        return (market_value + chain.to_reinvest) / chain.divisor

    def shown(self, variant: str, rules: Rules) -> Chain:
        return self.chains[variant if rules.reinvest == "at_open" else "price"]

    def close(
        self, spec: IndexSpec, date: dt.date, value: Decimal, rates: Rates, members: int, publishable: bool | None
    ) -> list[Level]:
        rules, levels, standing = spec.rules_on(date), [], (members, publishable)
        for variant in rules.variants:
            level, shown = self.level(variant, value), self.shown(variant, rules)
            k_day, k = shown.k_day, shown.k_cumulative
            own = Level(date, spec.name, variant, spec.currency, level, shown.divisor, k_day, k, value, *standing)
            levels.append(own)
            for currency, scale in self.chains[variant].scales.items():
                rate = rates.between(spec.currency, currency)
                there = level * rate * scale, shown.divisor / shown.scales[currency], k_day, k, value * rate
                levels.append(Level(date, spec.name, variant, currency, *there, *standing))
        for chain in self.chains.values():
            if chain.to_reinvest:
                # PSI 20 7, Alternext appendix 2: reinvested at the close, so tomorrow starts from today's level.
                chain.divisor = chain.divisor * value / (value + chain.to_reinvest)
                chain.to_reinvest = ZERO
        self.market_value = value
        return levels
