"""Levels, constituents and adjustments, for any date as known at any entry."""

import datetime as dt
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from attrs import fields_dict

from index_ledger.api.arguments import DateLike, KnownAt, to_date, to_span
from index_ledger.api.base import LedgerBase, describe_stop, find_index, find_series, no_level, stop_by
from index_ledger.api.results import Adjustment, Constituent, IndexStatus, Level
from index_ledger.table import Table, table_of
from ledger.errors import Refused
from projections.engine.arithmetic import WORKING, in_working_context, plain, rounded

if TYPE_CHECKING:
    from projections.impact import Difference
    from projections.inspection import Inspection
    from projections.projection import Projection

MOST_DECIMALS_SHOWN = 40


class Calculating(LedgerBase):
    def indices(self, *, known_at: KnownAt = None) -> Table[IndexStatus]:
        """What is defined, and how far each index is calculated."""
        return statuses(self._projection(known_at))

    def levels(
        self,
        index: str,
        *,
        variant: str | None = None,
        currency: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        decimals: int | None = None,
        known_at: KnownAt = None,
    ) -> Table[Level]:
        """An index's levels, by default in its main variant and own currency. `decimals` rounds the level alone."""
        check_decimals(decimals)
        projection, (first, last) = self._projection(known_at), to_span(start, end)
        spec = find_index(projection, index)
        found = projection.levels(index, *find_series(spec, variant, currency), first, last)
        levels = [_level(row, decimals) for row in found]
        has_rule = any(level.publishable is not None for level in levels)
        columns = list(fields_dict(Level))
        return Table(columns if has_rule else columns[:-2], levels, stop_by(projection, index, last))

    def constituents(self, index: str, date: DateLike, *, known_at: KnownAt = None) -> Table[Constituent]:
        """The members at a day's close."""
        found = inspected(self._projection(known_at), index, to_date(date))
        total, keeps_dividends = found.levels[0].market_value, found.rules.reinvest == "at_rebalancing"
        rows = [
            Constituent(
                code,
                shares=figure(position.holding.shares),
                free_float=figure(position.holding.free_float),
                cap_factor=figure(position.holding.cap_factor),
                issue_divisor=figure(position.holding.issue_divisor),
                price=figure(position.price),
                rate=figure(position.rate),
                weight=figure(WORKING.divide(position.value, total)),
                accrued_dividend=figure(position.holding.accrued_dividend) if keeps_dividends else None,
            )
            for code, position in found.closing.items()
        ]
        return Table(list(fields_dict(Constituent))[: None if keeps_dividends else -1], rows)

    @in_working_context
    def adjustments(
        self,
        index: str,
        *,
        variant: str | None = None,
        security: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt = None,
    ) -> Table[Adjustment]:
        """Each adjustment after the base date, with its clause, in the index's own currency."""
        from projections.engine.divisors import reinvested

        projection, (first, last) = self._projection(known_at), to_span(start, end)
        spec = find_index(projection, index)
        variant, currency = find_series(spec, variant, None)
        k_by_date = {row[0]: row[6:8] for row in projection.levels(index, variant, currency, first, last)}
        rows = []
        for day, moves in projection.adjustments(index, first, last):
            date, (k_day, k) = dt.date.fromisoformat(day), map(Decimal, k_by_date[day])
            reinvests_at_open = spec.rules_on(date).reinvest == "at_open"
            for (code, cause, clause, remark), (entry, basis, note), *figures in moves:
                if security not in (None, code):
                    continue
                ex_price, change, revaluation, dividend, withheld = map(Decimal, figures)
                paid = reinvested(variant, dividend, withheld)
                if not note and entry:
                    opened = projection.snapshot.entries[entry - 1].opened
                    note = opened.reason if basis == "decision" or opened.command == "correct" else ""
                moved = figure(change - paid if reinvests_at_open else change)
                rest = entry, figure(revaluation - dividend + paid), k_day, k, basis, note or None, remark or None
                rows.append(Adjustment(date, code, cause, clause, figure(ex_price), moved, *rest))
        return table_of(Adjustment, rows, stop_by(projection, index, last))

    def diff(
        self,
        index: str,
        old: KnownAt,
        new: KnownAt = None,
        *,
        variant: str | None = None,
        currency: str | None = None,
        known_at: KnownAt = None,
    ) -> "Table[Difference]":
        """The levels that differ between two known-ats. `new` is by default `known_at`, or else the present."""
        from projections.impact import Difference, differences

        after, before = self._projection(known_at if new is None else new), self._projection(old)
        spec = find_index(after if index in after.stops() or index not in before.stops() else before, index)
        series = (index, *find_series(spec, variant, currency))
        return table_of(Difference, dict(differences(before, after)).get(series, []), stop_by(after, index, None))


def check_decimals(decimals: int | None) -> None:
    if decimals is not None and not 0 <= decimals <= MOST_DECIMALS_SHOWN:
        raise Refused(f"expected 0 to {MOST_DECIMALS_SHOWN} decimals, found {decimals}")


def figure(number: Decimal) -> Decimal:
    """A result as it is handed out: 34 digits and no trailing zeros."""
    return Decimal(plain(number))


def inspected(projection: "Projection", index: str, date: dt.date) -> "Inspection":
    """One index on one day in full, or an error that says why it has no level then."""
    from projections.inspection import inspect

    spec = find_index(projection, index)
    if not projection.levels(index, spec.main_variant, spec.currency, date, date):
        raise no_level(projection, spec, date)
    return inspect(projection, index, date)


def statuses(projection: "Projection") -> Table[IndexStatus]:
    query = 'SELECT "index", variant, currency, max(date), level FROM levels GROUP BY 1, 2, 3'
    latest = {row[:3]: row[3:] for row in projection.select(query)}
    rows = []
    for name, stop in projection.stops().items():
        spec, why = projection.specs.find(name), describe_stop(projection.snapshot, name, stop) if stop else None
        if spec is None:
            rows.append(IndexStatus(name, None, None, None, "", "", None, None, "stopped", why))
            continue
        date, level = latest.get((name, spec.main_variant, spec.currency), (None, None))
        rows.append(
            IndexStatus(
                name,
                spec.rulebook,
                spec.parent or spec.members_of or None,
                spec.base_date,
                " ".join(spec.rules.variants),
                " ".join(spec.currencies),
                date and dt.date.fromisoformat(date),
                level and Decimal(level),
                "stopped" if stop else "calculated" if date else "waiting",
                why,
            )
        )
    return table_of(IndexStatus, rows, "\n".join(row.stop for row in rows if row.stop) or None)


def _level(row: Any, decimals: int | None) -> Level:
    date, index, variant, currency, level, divisor, k_day, k, market_value, members, publishable = row
    return Level(
        dt.date.fromisoformat(date),
        index,
        variant,
        currency,
        Decimal(level) if decimals is None else rounded(Decimal(level), decimals),
        Decimal(divisor),
        Decimal(k_day),
        Decimal(k),
        Decimal(market_value),
        members,
        None if publishable is None else bool(publishable),
    )
