"""The sheet Levels: from each day's market value and adjustments to its divisor and level."""

from decimal import Decimal
from typing import Any

from index_ledger.evidence.workbook.sheet import DATE, FACTOR, LEVEL, MONEY, Cell, Column, Formula, Sheet
from projections.engine.arithmetic import ZERO
from projections.engine.divisors import Divisors, reinvested
from projections.explanation.series import Standing
from projections.inspection import Inspection

Cells = dict[str, Cell]

_REINVESTED = {"gross": "{paid}", "net": "{paid}-{withheld}"}


class Levels:
    def __init__(self, book: Any, variant: str, currency: str, own: str) -> None:
        self._variant, self._currency, self._is_converted = variant, currency, currency != own
        self._last: Standing | None = None
        columns = {
            "date": Column("date", DATE),
            "market_value": Column("market value", MONEY, 22),
            "change": Column("change in capitalisation", MONEY, 20),
            "revaluation": Column("taken by the level", MONEY, 18),
            "paid": Column("dividends", MONEY, 18),
            "withheld": Column("withheld", MONEY, 16),
            **({} if variant == "price" else {"reinvested": Column("reinvested", MONEY, 18)}),
            "k": Column("k", FACTOR, 15),
            "divisor_before": Column("divisor before", LEVEL, 22),
            "divisor": Column("divisor", LEVEL, 22),
            "base": Column("base value", LEVEL, 14),
            **({"own": Column(f"level in {own}", LEVEL, 16), "rate": Column("rate")} if self._is_converted else {}),
            "level": Column("level", LEVEL, 16),
            "replayed": Column("the ledger's level", LEVEL, 16),
            "difference": Column("difference", LEVEL),
            "published": Column("published"),
        }
        self.sheet = Sheet(book, "Levels", columns)

    def add(self, found: Inspection, market_value: Cell, totals: Cells, published: Decimal | None) -> None:
        value, series, above = found.levels[0].market_value, (self._variant, self._currency), self.sheet.above
        divisors = found.divisors or Divisors.at_base(found.spec, value, found.rates)
        now = Standing.of(found, divisors, value, found.rates, *series)
        own, level = "own" if self._is_converted else "level", now.converted[0]
        cells = self._chained(found, divisors, now, own) if self._last else self._first(found, now, own)
        if self._is_converted:
            chained = f"{above('level')}*{{own}}/{above('own')}*{{rate}}/{above('rate')}"
            cells |= {"rate": now.rate, "level": Formula(chained, level) if self._last else level}
        compared: Cells = {"replayed": level, "difference": Formula("{level}-{replayed}", ZERO), "published": published}
        self.sheet.add(date=found.day.date, market_value=market_value, **totals, **cells, **compared)
        self._last = now

    def _first(self, found: Inspection, now: Standing, own: str) -> Cells:
        """The base date, or else the day before the span, whose divisor is brought forward."""
        by_divisor = now.market_value / now.divisor
        cells: Cells = {"divisor": now.divisor}
        if found.divisors is None and now.divisor != found.spec.divisor:
            cells = {"base": by_divisor, "divisor": Formula("{market_value}/{base}", now.divisor)}
        return cells | {own: Formula("{market_value}/{divisor}", now.level) if by_divisor == now.level else now.level}

    def _chained(self, found: Inspection, divisors: Divisors, now: Standing, own: str) -> Cells:
        assert self._last and found.previous_divisors
        variant, rules, above = self._variant, found.rules, self.sheet.above
        cells: Cells = {}
        if variant != "price":
            paid = sum((reinvested(variant, move.dividend, move.withheld) for move in found.moves), ZERO)
            cells["reinvested"] = Formula(_REINVESTED[variant], paid)
        change = "({change}-{reinvested})" if cells and rules.reinvest == "at_open" else "{change}"
        k_day = divisors.shown(variant, rules).k_day
        cells["k"] = Formula(f"1+{change}/({above('market_value')}+{{revaluation}})", k_day)
        # An amendment of `reinvest` changes whose divisor a total return index shows.
        before = found.previous_divisors.shown(variant, rules).divisor
        cells["divisor_before"] = Formula(above("divisor"), before) if before == self._last.divisor else before
        cells["divisor"] = Formula("{divisor_before}*{k}", now.divisor)
        if variant != "price" and rules.reinvest == "at_close":
            previous_price_level = f"({above('market_value')}/{{divisor_before}})"
            text = f"{above(own)}*({{market_value}}+{{reinvested}})/{{divisor}}/{previous_price_level}"
        else:
            text = "{market_value}/{divisor}"
        return cells | {own: Formula(text, now.level)}
