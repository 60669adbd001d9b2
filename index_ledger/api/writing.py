"""The one path by which anything is recorded: rows to a plan, the plan to an entry, the entry to a report."""

import datetime as dt
import getpass
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import islice
from typing import TYPE_CHECKING

from index_ledger.api.arguments import DateLike, to_time
from index_ledger.api.base import LedgerBase, describe_stop
from index_ledger.api.history import Record, facts_of_entry, record_of
from index_ledger.api.results import Recorded
from index_ledger.table import Table, table_of
from ledger.cells import TEXT
from ledger.entries import Stamp
from ledger.errors import Refused, Report
from ledger.facts import Origin
from ledger.journal import Plan
from ledger.rows import Rows, Source
from ledger.snapshot import Snapshot

if TYPE_CHECKING:
    from projections.impact import Impact
    from projections.projection import Projection

Received = dt.datetime | DateLike | None

_FIRST_FACTS_SHOWN = 5


def stamp(command: str, by: str | None, reason: str, received: Received, *, needs_reason: bool = False) -> Stamp:
    if needs_reason and not reason.strip():
        raise Refused(f"{command} needs a reason, which the entry keeps")
    if by is None:
        try:
            by = getpass.getuser()
        except (KeyError, OSError):
            raise Refused("the login name is not known: say who records this with --by") from None
    if not by.strip():
        raise Refused("--by is empty: expected the name of who records this")
    if not TEXT.accepts(by + reason):
        raise Refused("the name or the reason is not valid text")
    time = None if received is None else to_time(received, dt.time.min)
    return Stamp(command=command, by=by, reason=reason, received_at=time)


class Writing(LedgerBase):
    def _record_rows(
        self, rows_for: Callable[[Snapshot], Iterable[Rows]], mark: Stamp, *, correcting: bool, dry_run: bool
    ) -> Recorded:
        """Record rows that the program derives from the ledger. They are derived again if it has moved on."""
        from index_ledger.api.planning import plan_of

        report = Report()

        def decide(snapshot: Snapshot) -> Plan:
            report.warnings.clear()
            return plan_of(snapshot, rows_for(snapshot), report, correcting=correcting)

        return self._record(decide, mark, report, dry_run=dry_run, with_impact=True)

    def _record(
        self,
        decide: Callable[[Snapshot], Plan],
        mark: Stamp,
        report: Report,
        *,
        dry_run: bool,
        with_impact: bool,
        may_be_new: bool = False,
    ) -> Recorded:
        from projections.impact import Impact

        changes: dict[str, Counter[str]] = {}
        sources: list[Source] = []

        def deciding(snapshot: Snapshot) -> Plan:
            plan = decide(snapshot)
            changes.clear()
            for kind, batch in plan.changes:
                changes.setdefault(batch.table, Counter())[kind.change] += len(batch)
            sources[:] = plan.sources
            if with_impact and plan.changes and snapshot.entries:
                # Kept now, while the read model still stands here, it need not be replayed for the comparison.
                self._projection_of(snapshot)
            return plan

        before, after = self._journal.record(deciding, mark, dry_run=dry_run, may_be_new=may_be_new)
        is_stored, impact = after is not before and not dry_run, list[Impact]()
        try:
            if after is not before:
                impact = self._consequences(before if with_impact else None, after, report)
        except (Exception, KeyboardInterrupt) as error:
            # Once the entry is stored, no failure may read as "nothing was recorded".
            if not is_stored:
                raise
            report.warn(f"the entry is recorded, but its levels were not calculated: {str(error) or 'interrupted'}")
        return Recorded(
            len(after.entries) if is_stored else None,
            after.seal if is_stored else None,
            dry_run,
            {table: dict(counts) for table, counts in sorted(changes.items())},
            tuple(sources),
            tuple(dict.fromkeys(report.warnings)),
            table_of(Impact, impact),
            _first_facts(after) if dry_run and after is not before else Table((), []),
        )

    def _consequences(self, before: Snapshot | None, after: Snapshot, report: Report) -> "list[Impact]":
        from projections.impact import impacts

        old: Projection | None = self._projection_of(before) if before and before.entries else None
        new = self._projection_of(after)
        for index, stop in new.stops().items():
            if stop:
                report.warn(describe_stop(after, index, stop))
        return impacts(old, new) if old else []


def _first_facts(drafted: Snapshot) -> Table[Record]:
    """A few facts of each table in the last entry."""
    entry, shown = len(drafted.entries), Counter[str]()
    origins = []
    for event in drafted.events_in(entry):
        table = event.batch.table
        places = list(islice(range(len(event.batch)), _FIRST_FACTS_SHOWN - shown[table]))
        origins += [Origin(entry, event.originator_version, place) for place in places]
        shown[table] += len(places)
    rows = [record_of(found) | {"table": found.table} for found in drafted.trace_all(origins).values()]
    return Table(facts_of_entry(drafted, entry).columns, rows)
