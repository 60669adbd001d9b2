"""Reviews, maintenance and their calendar."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

from attrs import evolve

from index_ledger.api.arguments import DateLike, KnownAt, to_date, to_span
from index_ledger.api.base import find_index
from index_ledger.api.results import Recorded
from index_ledger.api.writing import Received, Writing, stamp
from index_ledger.table import Table, as_text, table_of
from ledger.entries import Stamp
from ledger.errors import Fault, Refused
from ledger.rows import Rows, Source
from ledger.snapshot import Snapshot

if TYPE_CHECKING:
    from projections.definitions import IndexSpec
    from projections.reviews.auditing import Reperformed
    from projections.reviews.comparison import Departure
    from projections.reviews.market_facts import MarketFacts
    from projections.reviews.proposal import Proposed
    from projections.reviews.reviewer import Reviewer
    from projections.reviews.schedule import Scheduled

R = TypeVar("R", "Proposed", "Departure")

_YEARS = range(1000, 3000)
_RECORDED_COLUMNS = ("date", "index", "security", "change", "shares", "free_float", "cap_factor", "note")


class Reviewing(Writing):
    _last_market_facts: "MarketFacts | None" = None

    def review(
        self, index: str, month: DateLike, *, include_passed_over: bool = False, known_at: KnownAt = None
    ) -> "Table[Proposed]":
        """What the rule book gives for the review of a month, such as "2024-03". Its flags are in `warnings`."""
        from projections.reviews.proposal import COLUMNS

        snapshot = self._snapshot(known_at)
        spec, proposal = self._spec(snapshot, index), self._reperformed(snapshot, index, month).proposal
        rows = self._of_sector(snapshot, spec, proposal.rows if include_passed_over else proposal.decided)
        table = Table(COLUMNS, [evolve(row, index=spec.name) for row in rows])
        overtaken = (
            f"{row.security}: its listed shares have become {as_text(row.later_shares)} since the cut-off; "
            "--record leaves that number in force, but an import of this row would undo it"
            for row in rows
            if row.later_shares
        )
        table.warnings = (*proposal.warnings, *overtaken)
        return table

    def compare_review(self, index: str, month: DateLike, *, known_at: KnownAt = None) -> "Table[Departure]":
        """Where the recorded composition differs from `review`. It is empty if they agree."""
        from projections.reviews.comparison import Departure

        snapshot = self._snapshot(known_at)
        found = self._reperformed(snapshot, index, month)
        if isinstance(found.departures, Refused):
            return table_of(Departure, [], str(found.departures))
        table = table_of(Departure, self._of_sector(snapshot, self._spec(snapshot, index), found.departures))
        table.warnings = tuple(found.proposal.warnings)
        return table

    def departures(
        self, index: str, *, start: DateLike | None = None, end: DateLike | None = None, known_at: KnownAt = None
    ) -> "Table[Departure]":
        """`compare_review` for every past review and deadline. One that lacks data is a row that says so."""
        from projections.reviews.auditing import departures
        from projections.reviews.comparison import Departure
        from projections.reviews.timetable import has_reviews

        snapshot, span = self._snapshot(known_at), to_span(start, end)
        spec = self._spec(snapshot, index)
        if not (has_reviews(spec) and self._market_facts(snapshot).trading.days):
            return table_of(Departure, [])
        return table_of(Departure, self._of_sector(snapshot, spec, departures(self._reviewer(snapshot, spec), *span)))

    def schedule(self, index: str, year: int, *, known_at: KnownAt = None) -> "Table[Scheduled]":
        """The dates of the reviews that a year's months name."""
        from projections.reviews.schedule import Scheduled, scheduled
        from projections.reviews.timetable import Timetable

        if year not in _YEARS:
            raise Refused(f"expected a year such as 2024, found {year!r}")
        snapshot = self._snapshot(known_at)
        return table_of(
            Scheduled, scheduled(Timetable(self._spec(snapshot, index), self._market_facts(snapshot)), year)
        )

    def record_review(
        self,
        index: str,
        month: DateLike,
        *,
        by: str | None = None,
        reason: str = "",
        received: Received = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Record what `review` proposes. A decision that is already recorded for its day stands."""

        def proposed(snapshot: Snapshot) -> "tuple[Sequence[Proposed], Sequence[str]]":
            if parent := self._spec(snapshot, index).parent:
                raise Refused(f"{index} takes its members from {parent}: record the review of {parent}")
            found = self._reperformed(snapshot, index, month)
            if found.proposal.provisional:
                raise Refused(f"the review cannot be recorded yet, since it is {found.proposal.warnings[0]}")
            if found.is_recorded and found.departures:
                raise Refused(
                    f"another decision is recorded for {index} on that review's day, and it stands; "
                    "--compare shows the differences, and `correct` changes it"
                )
            return found.unrecorded, found.proposal.warnings

        name = f"review of {index}, {to_month(month):%Y-%m}"
        return self._record_proposed(proposed, name, stamp("review", by, reason or name, received), dry_run)

    def maintain(
        self,
        through: DateLike,
        *,
        index: str | None = None,
        by: str | None = None,
        reason: str = "",
        received: Received = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Record, as one entry, every review and deadline that takes effect up to a date and is not yet decided."""
        from projections.definitions import specs_in
        from projections.reviews.maintenance import maintain
        from projections.reviews.timetable import has_reviews

        last = to_date(through)

        def proposed(snapshot: Snapshot) -> "tuple[Sequence[Proposed], Sequence[str]]":
            specs, one = specs_in(snapshot), index and self._spec(snapshot, index)
            wanted = [specs.sound[one.parent or one.name]] if one else specs.sound.values()
            indices = [spec for spec in wanted if not spec.parent and has_reviews(spec)]
            if not indices:
                return [], ["no index has reviews: see the settings under [review]"]
            done = maintain(specs, indices, self._market_facts(snapshot), last)
            return done.rows, done.warnings

        name = f"maintenance through {last}"
        return self._record_proposed(proposed, name, stamp("maintain", by, reason or name, received), dry_run)

    def _record_proposed(
        self,
        propose: "Callable[[Snapshot], tuple[Sequence[Proposed], Sequence[str]]]",
        name: str,
        mark: Stamp,
        dry_run: bool,
    ) -> Recorded:
        warnings: list[str] = []

        def rows_for(snapshot: Snapshot) -> list[Rows]:
            rows, warnings[:] = propose(snapshot)
            decisions = [row.decision() for row in rows]
            cells = ({column: as_text(getattr(one, column)) for column in _RECORDED_COLUMNS} for one in decisions)
            return [Rows.of("composition", Source(name), cells)] if rows else []

        recorded = self._record_rows(rows_for, mark, correcting=False, dry_run=dry_run)
        return evolve(recorded, warnings=(*map(Fault, dict.fromkeys(warnings)), *recorded.warnings))

    def _spec(self, snapshot: Snapshot, index: str) -> "IndexSpec":
        from projections.definitions import specs_in

        spec = specs_in(snapshot).sound.get(index)
        # Only the levels know which indices a definition with `each` has made, and they word the errors.
        return spec if spec and not spec.each else find_index(self._projection_of(snapshot), index)

    def _market_facts(self, snapshot: Snapshot) -> "MarketFacts":
        from projections.reviews.market_facts import MarketFacts

        facts = self._last_market_facts
        if facts is None or facts.snapshot.seal != snapshot.seal:
            facts = self._last_market_facts = MarketFacts(snapshot)
        return facts

    def _reviewer(self, snapshot: Snapshot, spec: "IndexSpec") -> "Reviewer":
        """A sector's reviews are its parent's."""
        from projections.definitions import specs_in
        from projections.reviews.reviewer import Reviewer

        specs = specs_in(snapshot)
        return Reviewer(specs, specs.sound[spec.parent or spec.name], self._market_facts(snapshot))

    def _reperformed(self, snapshot: Snapshot, index: str, month: DateLike) -> "Reperformed":
        from projections.reviews.auditing import reperform

        return reperform(self._reviewer(snapshot, self._spec(snapshot, index)), to_month(month))

    def _of_sector(self, snapshot: Snapshot, spec: "IndexSpec", rows: Iterable[R]) -> list[R]:
        on = self._market_facts(snapshot).securities.on
        return [
            row
            for row in rows
            if not row.security or all(on(row.date, row.security).get(name) in values for name, values in spec.where)
        ]


def to_month(value: DateLike) -> dt.date:
    """The first day of a month that is given as 2024-03, or by a date."""
    if isinstance(value, dt.date):
        return dt.date(value.year, value.month, 1)
    if not (found := re.fullmatch(r"([12][0-9]{3})-(0[1-9]|1[0-2])", str(value).strip())):
        raise Refused(f"expected a month such as 2024-03, found {value!r}")
    return dt.date(int(found[1]), int(found[2]), 1)
