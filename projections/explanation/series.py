"""One variant in one currency, from the previous close to the moment explained: its figures and their formulas."""

from collections.abc import Iterator
from decimal import Decimal

from attrs import frozen

from projections.engine.arithmetic import ONE, ZERO
from projections.engine.divisors import Divisors, reinvested
from projections.engine.rates import Rates
from projections.explanation.model import Step
from projections.explanation.spelling import figure, filled, step
from projections.inspection import Inspection


@frozen
class Standing:
    """In the index's own currency. `rate` x `scale` turns `level` into that of the currency asked for."""

    market_value: Decimal
    divisor: Decimal
    level: Decimal
    rate: Decimal
    scale: Decimal
    divisor_scale: Decimal

    @classmethod
    def of(
        cls, found: Inspection, divisors: Divisors, value: Decimal, rates: Rates, variant: str, currency: str
    ) -> "Standing":
        shown = divisors.shown(variant, found.rules)
        return cls(
            value,
            shown.divisor,
            divisors.level(variant, value),
            rates.between(found.spec.currency, currency),
            divisors.chains[variant].scales.get(currency, ONE),
            shown.scales.get(currency, ONE),
        )

    @property
    def converted(self) -> tuple[Decimal, Decimal, Decimal]:
        """The level, divisor and market value as `levels` gives them."""
        return self.level * self.rate * self.scale, self.divisor / self.divisor_scale, self.market_value * self.rate


def steps_at_base(found: Inspection, now: Standing) -> Iterator[Step]:
    by_divisor = now.market_value / now.divisor
    if now.divisor == found.spec.divisor:
        yield Step("divisor", "as the definition gives it", filled("{}", now.divisor), now.divisor)
    else:
        yield step("divisor", "market value / base value", filled("{} / {}", now.market_value, by_divisor), now.divisor)
    if by_divisor == now.level:
        yield step("level", "market value / divisor", filled("{} / {}", now.market_value, now.divisor), now.level)
    else:
        yield Step("level", "this variant's own base value", filled("{}", now.level), figure(now.level))


def steps_of_day(found: Inspection, before: Standing, now: Standing, k_day: Decimal, variant: str) -> Iterator[Step]:
    change = sum((move.change for move in found.moves), ZERO)
    taken = sum((move.revaluation for move in found.moves), ZERO)
    paid = sum((reinvested(variant, move.dividend, move.withheld) for move in found.moves), ZERO)
    at_open = paid if found.rules.reinvest == "at_open" else ZERO
    if change or at_open:
        top = ("(change - dividends)", "({} - {})", change, at_open) if at_open else ("change", "{}", change)
        below: tuple[str, str] = "previous market value", filled("{}", before.market_value)
        if taken:
            below = "(previous market value + taken by the level)", filled("({} + {})", before.market_value, taken)
        yield step("k", f"1 + {top[0]} / {below[0]}", f"1 + {filled(top[1], *top[2:])} / {below[1]}", k_day)
    yield step("divisor", "divisor before x k", filled("{} x {}", before.divisor, k_day), now.divisor)
    # PSI 20 7, Alternext appendix 2: a total return index follows the price index, whose divisor it shows.
    follows_price = variant != "price" and found.rules.reinvest == "at_close"
    price_level, numbers = now.market_value / now.divisor, filled("{} / {}", now.market_value, now.divisor)
    yield step("price level" if follows_price else "level", "market value / divisor", numbers, price_level)
    if follows_price:
        points = paid / now.divisor
        yield step("XD", "dividends / divisor", filled("{} / {}", paid, now.divisor), points)
        numbers = filled("{} x ({} + {}) / {}", before.level, price_level, points, before.market_value / before.divisor)
        yield step("level", "previous level x (price level + XD) / previous price level", numbers, now.level)


def conversion(own: str, currency: str, now: Standing) -> Step:
    formula = f"level in {own} x rate x ratio of the base values / rate on the base date"
    return step(
        f"level in {currency}", formula, filled("{} x {} x {}", now.level, now.rate, now.scale), now.converted[0]
    )
