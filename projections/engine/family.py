"""All of a ledger's indices through a day, each after those that it follows. One that stops leaves the rest going."""

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import TypeVar

from attrs import evolve

from projections.definitions import IndexSpec, Specs
from projections.engine.arithmetic import in_working_context
from projections.engine.divisors import Level
from projections.engine.index import Calculated, Index
from projections.engine.market import Archive, Market, TradingDay
from projections.engine.portfolio import Portfolio
from projections.engine.prices import Prices
from projections.engine.quotes import PriceBook
from projections.engine.sector import Sector
from projections.engine.securities import Securities
from projections.engine.stop import CannotCalculate, Stop

T = TypeVar("T", bound=Calculated)


class Family:
    def __init__(self, specs: Specs, securities: Securities, archive: Archive) -> None:
        self.specs = specs
        bases = sorted({"close"} | {spec.rules.valued_at for spec in specs.sound.values()})
        self.market = Market(securities, archive, {basis: PriceBook() for basis in bases})
        self.days_closed = 0
        self.indices = {
            name: Index(spec, Portfolio(spec.currency), Prices(self.market.books[spec.rules.valued_at]))
            for name, spec in specs.sound.items()
            if not spec.parent
        }
        self.sectors: dict[str, Sector] = {}
        self._templates = [spec for spec in specs.sound.values() if spec.each]
        for spec in specs.sound.values():
            if spec.parent and not spec.each:
                self.add_sector(spec)

    def __iter__(self) -> Iterator[Calculated]:
        yield from self.indices.values()
        yield from self.sectors.values()

    def __getitem__(self, name: str) -> Calculated:
        return self.indices[name] if name in self.indices else self.sectors[name]

    def add_sector(self, spec: IndexSpec) -> Sector:
        parent = self.indices[spec.parent]
        self.sectors[spec.name] = Sector(spec, Portfolio(spec.currency), parent.prices, parent=parent)
        return self.sectors[spec.name]

    @in_working_context
    def open(self, day: TradingDay) -> None:
        market = self.market
        market.open(day)
        for sector in self._going(self.sectors, day):
            with _Stopping(sector, day):
                sector.reclassify(day, market)
        for index in self._going(self.indices, day):
            with _Stopping(index, day):
                index.open(day, market, self.indices.get(index.spec.members_of))
        for sector in self._going(self.sectors, day):
            with _Stopping(sector, day):
                sector.open(day, market)

    @in_working_context
    def close(self, day: TradingDay) -> list[Level]:
        previous = self.market.previous
        self.market.close(day)
        levels = []
        for index in self._going(self.indices, day):
            with _Stopping(index, day):
                levels += index.close(day, self.market)
        self._start_new_sectors(day, previous)
        for sector in self._going(self.sectors, day):
            with _Stopping(sector, day):
                levels += sector.close(day, self.market)
        self.days_closed += bool(day.quotes)
        return levels

    def _going(self, indices: Mapping[str, T], day: TradingDay) -> Iterator[T]:
        for index in indices.values():
            followed = self.indices.get(index.spec.parent or index.spec.members_of)
            if not index.stop and followed and followed.stop:
                message = f"{followed.spec.name}, which it follows, stops: {followed.stop.message}"
                _stop(index, day, CannotCalculate(message, *followed.stop.origins))
            if not index.stop:
                yield index

    def _start_new_sectors(self, day: TradingDay, previous: dt.date) -> None:
        """A definition with `each` starts an index for a value on the first day that a member has it."""
        market = self.market
        for template in self._templates:
            parent = self.indices[template.parent]
            if parent.stop or not parent.divisors or day.date < template.base_date:
                continue
            is_first_day = previous < template.base_date
            if not (is_first_day or market.redescribed or any(move.changes_membership for move in parent.moves)):
                continue
            chooser = Sector(template, Portfolio(template.currency), parent.prices, parent=parent)
            members = [code for code in parent.portfolio.holdings if chooser.wants(code, day.date, market)]
            for value in sorted({market.securities.on(day.date, code).get(template.each, "") for code in members}):
                spec = template.for_value(value)
                if value and spec.name not in self.sectors:
                    sector = self.add_sector(spec if is_first_day else evolve(spec, base_date=day.date))
                    with _Stopping(sector, day):
                        sector.check_base_date(day)


def _stop(index: Calculated, day: TradingDay, why: CannotCalculate) -> None:
    index.stop = Stop(day.date if index.divisors else index.spec.base_date, str(why), why.origins)
    index.moves = []


class _Stopping:
    """Turns what cannot be calculated into that index's stop."""

    def __init__(self, index: Calculated, day: TradingDay) -> None:
        self.index, self.day = index, day

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, traceback: object) -> bool:
        if isinstance(error, CannotCalculate):
            _stop(self.index, self.day, error)
        return isinstance(error, CannotCalculate)
