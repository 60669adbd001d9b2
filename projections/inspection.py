"""One index on one day, in full: its members at the previous close, at the opening and at the close."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from decimal import Decimal

from attrs import frozen

from ledger.errors import Refused
from ledger.facts import Origin, Rate
from projections.definitions import IndexSpec
from projections.engine.arithmetic import in_working_context
from projections.engine.divisors import Divisors, Level
from projections.engine.family import Family
from projections.engine.market import TradingDay
from projections.engine.opening import Move
from projections.engine.portfolio import Holding
from projections.engine.rates import Rates
from projections.engine.sector import Sector
from projections.engine.stop import CannotCalculate
from projections.feed import day_without_closes
from projections.projection import Projection
from projections.rules import Rules


@frozen
class Position:
    """A member at one moment. `value` is in the index's currency, and `price` in its own.

    `last_traded` is the date of the row in prices behind it, and `adjusted_by` the actions applied to that since.
    """

    security: str
    holding: Holding
    currency: str
    price: Decimal
    rate: Decimal
    value: Decimal
    last_traded: dt.date | None
    adjusted_by: tuple[Origin, ...]
    rates: tuple[Rate, ...]


@frozen
class Inspection:
    """On the base date nothing comes before the close: `previous` and `opening` are empty, their divisors None.

    `opening` is at ex prices and the previous day's rates. `divisors.level(variant, market value)` is the
    level at any moment of the day, in the index's own currency.
    """

    spec: IndexSpec
    rules: Rules
    day: TradingDay
    previous_date: dt.date | None
    previous: Mapping[str, Position]
    previous_divisors: Divisors | None
    moves: Sequence[Move]
    opening: Mapping[str, Position]
    divisors: Divisors | None
    closing: Mapping[str, Position]
    levels: Sequence[Level]
    previous_rates: Rates
    rates: Rates


def inspect(projection: Projection, index: str, date: dt.date, *, may_be_unclosed: bool = False) -> Inspection:
    """With `may_be_unclosed`, a date without prices is opened as a trading day that has yet to close."""
    for found in inspections(projection, index, date, date, may_be_unclosed=may_be_unclosed):
        return found
    raise Refused(f"{index} has no level on {date}")


def inspections(
    projection: Projection, index: str, first: dt.date, last: dt.date | None = None, *, may_be_unclosed: bool = False
) -> Iterator[Inspection]:
    """Each day in a span on which the index has a level."""
    replay = projection.replay_before(first)
    family = replay.family
    for day in replay.days(last):
        if day.date < first:
            family.open(day)
            family.close(day)
        elif found := _inspected(family, index, day):
            yield found
    if may_be_unclosed and last and family.days_closed and family.market.previous < last:
        day = day_without_closes(replay.snapshot, family.market.books, family.market.previous, last)
        if found := _inspected(family, index, day):
            yield found
        elif stop := family[index].stop:
            # The read model knows only of stops on days that have closed.
            raise CannotCalculate(stop.message, *stop.origins)


def _inspected(family: Family, name: str, day: TradingDay) -> Inspection | None:
    previous_date, previous_rates = family.market.previous, Rates(dict(family.market.rates.latest))
    previous, previous_divisors = _state(family, name, previous_date)
    family.open(day)
    opening, divisors = _state(family, name, day.date)
    levels = [level for level in family.close(day) if level.name == name]
    if not levels:
        return None
    index = family[name]
    return Inspection(
        index.spec,
        index.spec.rules_on(day.date),
        day,
        previous_date if previous else None,
        previous,
        previous_divisors,
        list(index.moves),
        opening,
        divisors,
        _state(family, name, day.date)[0],
        levels,
        previous_rates,
        Rates(dict(family.market.rates.latest)),
    )


@in_working_context
def _state(family: Family, name: str, date: dt.date) -> tuple[dict[str, Position], Divisors | None]:
    if name not in family.indices and name not in family.sectors:
        return {}, None
    index, market = family[name], family.market
    if index.stop or not index.divisors:
        return {}, None
    # A sector's own copies miss a decision that restates a figure unchanged.
    holdings = (index.parent if isinstance(index, Sector) else index).portfolio.holdings
    own, prices, positions = index.spec.currency, index.prices, {}
    for code in sorted(index.portfolio.holdings):
        holding, currency = holdings[code], market.securities.on(date, code).get("currency", own)
        try:
            price, rate = prices.needed(code, None), market.rates.between(currency, own)
        except CannotCalculate:
            return {}, None
        adjusted_by = prices.adjusted[code].origins if code in prices.adjusted else ()
        value, traded, route = (
            holding.worth(price) * rate,
            prices.book.last_traded(code),
            market.rates.route(currency, own),
        )
        positions[code] = Position(code, holding, currency, price, rate, value, traded, adjusted_by, route)
    return positions, deepcopy(index.divisors)
