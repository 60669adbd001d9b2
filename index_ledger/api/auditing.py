"""Finding bad data: reconciling with the published levels, and checks that need none."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING

from index_ledger.api.arguments import DateLike, KnownAt, to_date, to_span
from index_ledger.api.base import describe_stop, find_index, find_series, stop_by
from index_ledger.api.results import Recorded
from index_ledger.api.writing import Received, Writing, stamp
from index_ledger.table import Table, table_of
from ledger.errors import BadInput, Refused, Report
from ledger.rows import Rows, Source
from ledger.snapshot import Snapshot
from ledger.tables import did_you_mean

if TYPE_CHECKING:
    from projections.checks import Finding
    from projections.projection import Projection
    from projections.reconciliation.comparison import Break, Gap
    from projections.reconciliation.proposal import Proposal
    from projections.reconciliation.search import Suspect
    from projections.reconciliation.series import Series

Number = Decimal | int | float | str

_LARGEST_SETTING = 1_000_000


class Auditing(Writing):
    def reconcile(
        self,
        index: str,
        *,
        tolerance: Number = 0,
        variant: str | None = None,
        currency: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt = None,
    ) -> "Table[Suspect]":
        """A row for each suspect of each break, best first, or one row for a break that has none.

        `tolerance` is in basis points, on top of the published rounding. Every published variant and currency of the
        index is compared, unless one is named. `start` and `end` keep the breaks that reach into that span.
        """
        from projections.reconciliation.search import Suspect, suspects

        allowed, (first, last) = _fraction(tolerance, "tolerance", 10_000), to_span(start, end)
        projection = self._projection(known_at)
        chosen, span = _published(projection, index, variant, currency), (first or dt.date.min, last or dt.date.max)

        def earlier(entry: int, through: dt.date) -> "Projection":
            return self._projector.derive(projection, projection.snapshot.as_of(entry), None, through)

        rows = suspects(projection, chosen, float(allowed), span, _amended, earlier, self._progress("Reconciling"))
        return table_of(Suspect, rows, stop_by(projection, index, last))

    def breaks(
        self,
        index: str,
        *,
        tolerance: Number = 0,
        variant: str | None = None,
        currency: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt = None,
    ) -> "Table[Break]":
        """The breaks by the shape of the gap alone. It takes no replay, so `reconcile` may divide them better."""
        from projections.reconciliation.comparison import Break, breaks

        allowed, (first, last) = _fraction(tolerance, "tolerance", 10_000), to_span(start, end)
        projection = self._projection(known_at)
        found = breaks(projection, _published(projection, index, variant, currency), float(allowed))
        rows = [one for one in found if _overlaps(one.date_from, one.date_to, first, last)]
        return table_of(Break, rows, stop_by(projection, index, last))

    def gaps(
        self,
        index: str,
        *,
        variant: str | None = None,
        currency: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt = None,
    ) -> "Table[Gap]":
        """Each published level beside the calculated one: by default of the main series, else the first published."""
        from projections.reconciliation.comparison import Gap, gaps

        projection, (first, last) = self._projection(known_at), to_span(start, end)
        found = gaps(projection, _published(projection, index, variant, currency)[0])
        rows = [one for one in found if _overlaps(one.date, one.date, first, last)]
        return table_of(Gap, rows, stop_by(projection, index, last))

    def check(
        self,
        *,
        threshold: Number = 30,
        security: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt = None,
    ) -> "Table[Finding]":
        """Data that looks wrong, less what is accepted. A move of over `threshold` per cent needs a cause."""
        from projections.checks import Finding

        limit, (first, last) = _fraction(threshold, "threshold", 100, above_zero=True), to_span(start, end)
        snapshot = self._snapshot(known_at)
        accepted = {(row.date, row.security, row.code) for row in snapshot.facts("acceptances")}
        rows = [
            found
            for found in self._findings(snapshot, limit)
            if security in (None, found.security)
            and _overlaps(found.date, found.date, first, last)
            and (found.date, found.security, found.code) not in accepted
        ]
        return table_of(Finding, rows)

    def accept(
        self,
        date: DateLike,
        security: str,
        code: str | None = None,
        *,
        reason: str,
        threshold: Number = 30,
        by: str | None = None,
        received: Received = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Record that a finding was looked at, so that it is not raised again. No code means all of that day."""
        mark = stamp("accept", by, reason, received, needs_reason=True)
        day, limit = to_date(date), _fraction(threshold, "threshold", 100, above_zero=True)

        def rows_for(snapshot: Snapshot) -> Iterator[Rows]:
            findings = self._findings(snapshot, limit)
            meant = [
                one for one in findings if (one.date, one.security) == (day, security) and code in (None, one.code)
            ]
            if not meant:
                raise Refused(_no_such_finding(findings, day, security, code))
            accepted = snapshot.day("acceptances", day).positions
            cells = {"date": str(day), "security": security, "note": reason}
            if new := [cells | {"code": one.code} for one in meant if (security, one.code) not in accepted]:
                yield Rows.of("acceptances", Source("accept"), new)

        return self._record_rows(rows_for, mark, correcting=False, dry_run=dry_run)

    def _findings(self, snapshot: Snapshot, threshold: Decimal) -> "list[Finding]":
        from projections.checks import Finding, findings

        stops = [
            Finding(stop.date, name, "index_stops", describe_stop(snapshot, name, stop))
            for name, stop in self._projection_of(snapshot).stops().items()
            if stop and stop.date
        ]
        return sorted([*findings(snapshot, threshold), *stops])


def _fraction(value: Number, name: str, per: int, *, above_zero: bool = False) -> Decimal:
    """A setting given in per cent or in basis points."""
    from projections.engine.arithmetic import WORKING

    unit, sign = ("a percentage", "%") if per == 100 else ("basis points", "bp")
    try:
        number = WORKING.create_decimal(str(value).strip().removesuffix(sign).strip())
    except InvalidOperation:
        number = Decimal("NaN")
    if not (number.is_finite() and 0 <= number <= _LARGEST_SETTING and (number or not above_zero)):
        least = "above 0" if above_zero else "from 0"
        raise Refused(
            f"the {name} is {unit}: expected a number {least} to {_LARGEST_SETTING:,}, found {str(value)[:80]!r}"
        )
    return WORKING.divide(number, per)


def _overlaps(one: dt.date, other: dt.date, first: dt.date | None, last: dt.date | None) -> bool:
    return (first is None or first <= other) and (last is None or one <= last)


def _published(projection: "Projection", index: str, variant: str | None, currency: str | None) -> "list[Series]":
    """The index's published series, or those in a variant and currency."""
    from projections.reconciliation.series import published_series

    spec = find_index(projection, index)
    asked = find_series(spec, variant, currency)
    own = [series for key, series in published_series(projection).items() if key.name == index]
    chosen = [
        one
        for one in own
        if (not variant or one.key.variant == asked[0]) and (not currency or one.key.currency == asked[1])
    ]
    if not own:
        raise Refused(f"{index} has no published levels from its base date on: import some, or run `check`")
    if not chosen:
        has = ", ".join(f"{one.key.variant} in {one.key.currency}" for one in own)
        raise Refused(f"{index} has no published levels in that variant and currency; it has {has}")
    return chosen


def _amended(snapshot: Snapshot, proposal: "Proposal") -> Snapshot | None:
    """By the very steps that `correct` takes, so that a proposal which is proved here is accepted there."""
    from index_ledger.api.planning import Planner
    from index_ledger.api.typed_facts import rows_of_typed_facts
    from index_ledger.reading import ReadOptions
    from ledger.entries import Stamp
    from ledger.journal import draft

    report = Report()
    try:
        planner = Planner(snapshot, report, correcting=True)
        planner.take(rows_of_typed_facts(snapshot, proposal, ReadOptions(), planner.known, report))
        plan = planner.plan(snapshot)
    except BadInput:
        return None
    return snapshot.with_draft(draft(snapshot, plan, Stamp(command="reconcile", by=""))) if plan.changes else None


def _no_such_finding(findings: "list[Finding]", date: dt.date, security: str, code: str | None) -> str:
    own = [
        f"{one.code} on {one.date}"
        for one in sorted(findings, key=lambda one: abs(one.date - date))
        if one.security == security
    ]
    hint = f"; it has {', '.join(own[:5])}" if own else did_you_mean(security, {one.security for one in findings})
    return f"check has no finding {f'{code} ' if code else ''}for {security} on {date}{hint}"
