"""Explaining a level, publishing and restating, and the evidence to hand over."""

from contextlib import nullcontext
from typing import TYPE_CHECKING

from attrs import evolve

from index_ledger.api.arguments import DateLike, KnownAt, PathLike, to_date, to_span
from index_ledger.api.base import IndexStopped, find_index, find_series, stop_by
from index_ledger.api.calculating import inspected
from index_ledger.api.handing_over import HandingOver
from index_ledger.api.intraday import TimeLike, session_of, to_clock_time
from index_ledger.api.results import Recorded
from index_ledger.api.writing import Received, Writing, stamp
from index_ledger.table import table_of
from ledger.errors import Fault, Refused
from ledger.rows import Rows
from ledger.snapshot import Snapshot

if TYPE_CHECKING:
    from index_ledger.evidence.notice import Restatement
    from projections.definitions import IndexSpec
    from projections.explanation.model import Explanation
    from projections.restatement import Comparison


class Evidence(Writing, HandingOver):
    def explain(
        self,
        index: str,
        date: DateLike,
        *,
        variant: str | None = None,
        currency: str | None = None,
        security: str | None = None,
        at: TimeLike | None = None,
        known_at: KnownAt = None,
    ) -> "Explanation":
        """Derive a day's closing level, or its level `at` a time, down to the rows of the source files."""
        from projections.explanation.deriving import Question, explain_close, explain_moment

        if isinstance(date, str) and ":" in date and at is None:
            date, at = date.strip()[:10], date
        projection, day = self._projection(known_at), to_date(date)
        question = Question(*find_series(find_index(projection, index), variant, currency), security)
        if at is None:
            return explain_close(projection.snapshot, inspected(projection, index, day), question)
        time = to_clock_time(at, day)
        return explain_moment(projection.snapshot, session_of(projection, index, day), time, question)

    def publish(
        self,
        index: str,
        *,
        through: DateLike | None = None,
        variant: str | None = None,
        currency: str | None = None,
        by: str | None = None,
        reason: str = "",
        received: Received = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Record the calculated levels as published, rounded to the index's `decimals`.

        It takes every variant and currency unless one is named, and never changes a level that is published.
        """
        from index_ledger.evidence.publishing import left_by_publish, rows_to_publish
        from projections.restatement import compare

        mark, last, left = stamp("publish", by, reason, received), to_span(None, through)[1], list[Fault]()

        def rows_for(snapshot: Snapshot) -> list[Rows]:
            projection = self._projection_of(snapshot)
            spec = find_index(projection, index)
            comparison = compare(projection, spec, _series_of(spec, variant, currency), last)
            stop = stop_by(projection, index, last)
            if not comparison.unpublished and stop:
                raise IndexStopped(stop)
            if not comparison.unpublished and not comparison.published:
                raise Refused(
                    f"{index} has no level to publish{f' by {last}' if last else ''}: it starts on {spec.base_date}"
                )
            left[:] = left_by_publish(spec, comparison)
            return rows_to_publish(spec, comparison, len(snapshot.entries))

        recorded = self._record_rows(rows_for, mark, correcting=False, dry_run=dry_run)
        return evolve(recorded, warnings=(*recorded.warnings, *left))

    def restate(
        self,
        index: str,
        *,
        reason: str,
        variant: str | None = None,
        currency: str | None = None,
        notice: PathLike | None = None,
        by: str | None = None,
        received: Received = None,
        dry_run: bool = False,
    ) -> "Restatement":
        """Publish again each level that has changed by the index's `materiality_bp` or more.

        `notice` is a file to write the notice to.
        """
        from index_ledger.evidence.notice import Restatement, causes_of
        from index_ledger.evidence.output_files import written_whole
        from index_ledger.evidence.publishing import left_by_restate, rows_to_restate
        from projections.restatement import RestatedLevel, attribute, compare

        mark = stamp("restate", by, reason, received, needs_reason=True)
        attempts: list[tuple[Snapshot, Comparison, list[RestatedLevel]]] = []

        def rows_for(snapshot: Snapshot) -> list[Rows]:
            now = self._projection_of(snapshot)
            spec = find_index(now, index)
            comparison = compare(now, spec, _series_of(spec, variant, currency), None)
            if not comparison.published:
                raise Refused(f"{index} has no published level to restate: `publish` records them")
            if comparison.orphaned and (
                stop := stop_by(now, index, to_date(max(key[2] for key in comparison.orphaned)))
            ):
                raise IndexStopped(f"{stop}; correct that first, since levels are published for later days")
            levels = attribute(
                now,
                index,
                comparison.material,
                lambda entry, last: self._projector.derive(
                    now, snapshot.as_of(entry), self._progress("Replaying"), last
                ),
            )
            attempts.append((snapshot, comparison, levels))
            return rows_to_restate(spec, comparison, len(snapshot.entries))

        result = None
        try:
            # The file is made first, so that a wrong path is refused before anything is recorded.
            with written_whole(notice) if notice is not None else nullcontext() as draft:
                recorded = self._record_rows(rows_for, mark, correcting=True, dry_run=dry_run)
                snapshot, comparison, levels = attempts[-1]
                result = Restatement(
                    index,
                    reason,
                    mark.by,
                    len(snapshot.entries),
                    table_of(RestatedLevel, levels),
                    causes_of(snapshot, levels),
                    len(comparison.immaterial),
                    evolve(recorded, warnings=(*recorded.warnings, *left_by_restate(comparison))),
                )
                if draft and not levels:
                    # An earlier notice of that name must not give way to an empty one.
                    raise Refused(f"nothing is restated, so {notice} is not written")
                if draft:
                    draft.write_text(result.notice, encoding="utf-8")
        except Refused as error:
            if result is None:
                raise
            warnings = (*result.recorded.warnings, Fault(str(error)))
            return evolve(result, recorded=evolve(result.recorded, warnings=warnings))
        return result


def _series_of(spec: "IndexSpec", variant: str | None, currency: str | None) -> list[tuple[str, str]]:
    """Every series of an index, or those of one variant or currency."""
    one_variant, one_currency = find_series(spec, variant, currency)
    variants = [one_variant] if variant else spec.rules.variants
    return [(each, other) for each in variants for other in ([one_currency] if currency else spec.currencies)]
