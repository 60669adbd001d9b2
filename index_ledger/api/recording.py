"""Importing, correcting, retracting and reverting."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import evolve

from index_ledger.api.results import Recorded
from index_ledger.api.writing import Received, Writing, stamp
from ledger.entries import Stamp
from ledger.errors import Fault, Refused, Report
from ledger.journal import Plan
from ledger.snapshot import Snapshot

if TYPE_CHECKING:
    from index_ledger.reading import Known, SettingsFile
    from ledger.rows import Rows

Reader = Callable[[Snapshot, "Known", Report], Iterable["Rows | SettingsFile"]]


class Recording(Writing):
    def import_(
        self,
        *inputs: object,
        by: str | None = None,
        reason: str = "",
        received: Received = None,
        dry_run: bool = False,
        **reading: Any,
    ) -> Recorded:
        """Record files, folders, data frames or lists of dicts as one entry, all or nothing.

        `reading` takes `table`, `map`, `set`, `sheet`, `encoding`, `date_format` and `decimal`.
        A bundle that `export` wrote comes alone, and its entries are copied with their seals.
        """
        from index_ledger.reading import is_evidence_bundle

        if bundles := [Path(one) for one in inputs if isinstance(one, str | Path) and is_evidence_bundle(one)]:
            from index_ledger.evidence.bundle.importing import import_bundle

            if len(inputs) > 1 or received or any(reading.values()):
                raise Refused(
                    f"{bundles[0]} is a bundle of sealed entries: import it alone, without options to read it"
                )
            copied = import_bundle(self._journal, bundles[0], dry_run=dry_run, progress=self._progress("Copying"))
            unused = Fault("a bundle's entries keep their own authors and reasons, so those given are not recorded")
            return evolve(copied, warnings=(unused,)) if by or reason else copied
        mark = stamp("import", by, reason, received)
        return self._record_input(self._reader_of(inputs, reading), mark, correcting=False, dry_run=dry_run)

    def correct(
        self,
        *inputs: object,
        reason: str,
        by: str | None = None,
        received: Received = None,
        dry_run: bool = False,
        **reading: Any,
    ) -> Recorded:
        """Amend, add to or withdraw the facts in force by rows, given as for `import_`."""
        mark = stamp("correct", by, reason, received, needs_reason=True)
        return self._record_input(self._reader_of(inputs, reading), mark, correcting=True, dry_run=dry_run)

    def correct_facts(
        self,
        facts: Iterable[tuple[str, Mapping[str, object]]],
        *,
        reason: str,
        by: str | None = None,
        received: Received = None,
        dry_run: bool = False,
        **reading: Any,
    ) -> Recorded:
        """Correct facts given as (table, values): the key, the columns that change, and `new_date` to move one."""
        mark = stamp("correct", by, reason, received, needs_reason=True)
        return self._record_values(list(facts), reading, mark, dry_run=dry_run)

    def retract(
        self,
        *inputs: object,
        reason: str,
        by: str | None = None,
        received: Received = None,
        dry_run: bool = False,
        **reading: Any,
    ) -> Recorded:
        """Withdraw every fact whose key a row of the inputs has."""
        mark = stamp("retract", by, reason, received, needs_reason=True)
        return self._record_input(self._reader_of(inputs, reading), mark, correcting=True, dry_run=dry_run)

    def retract_facts(
        self,
        facts: Iterable[tuple[str, Mapping[str, object]]],
        *,
        reason: str,
        by: str | None = None,
        received: Received = None,
        dry_run: bool = False,
        **reading: Any,
    ) -> Recorded:
        """Withdraw facts given as (table, key)."""
        mark = stamp("retract", by, reason, received, needs_reason=True)
        return self._record_values(list(facts), reading, mark, dry_run=dry_run)

    def revert(
        self, entry: int, *, reason: str, by: str | None = None, received: Received = None, dry_run: bool = False
    ) -> Recorded:
        """Undo an earlier entry by a new one."""
        from ledger.revert import undo

        mark = stamp(f"revert {entry}", by, reason, received, needs_reason=True)
        return self._record(lambda head: undo(head, entry), mark, Report(), dry_run=dry_run, with_impact=True)

    def _reader_of(self, inputs: tuple[object, ...], reading: Mapping[str, Any]) -> Reader:
        from index_ledger.reading import ReadOptions, read_inputs

        if not inputs:
            raise Refused("nothing to read: name a file or a folder")
        options = ReadOptions(**reading)
        return lambda _, known, report: read_inputs(inputs, options, known, report, self._progress("Reading"))

    def _record_input(self, read: Reader, mark: Stamp, *, correcting: bool, dry_run: bool) -> Recorded:
        from index_ledger.api.planning import Planner

        report, head = Report(), self._journal.head(may_be_new=not correcting)
        planner = Planner(head, report, correcting=correcting, retracting=mark.command == "retract")
        planner.take(read(head, planner.known, report))
        with_impact = correcting or dry_run
        return self._record(
            planner.plan, mark, report, dry_run=dry_run, with_impact=with_impact, may_be_new=not correcting
        )

    def _record_values(
        self, facts: list[tuple[str, Mapping[str, object]]], reading: Mapping[str, Any], mark: Stamp, *, dry_run: bool
    ) -> Recorded:
        """Typed values are laid over facts in force, so they are read again if another writer gets in first."""
        from index_ledger.api.planning import Planner
        from index_ledger.api.typed_facts import rows_of_typed_facts
        from index_ledger.reading import ReadOptions

        options, report = ReadOptions(**reading), Report()

        def decide(head: Snapshot) -> Plan:
            report.warnings.clear()
            planner = Planner(head, report, correcting=True, retracting=mark.command == "retract")
            planner.take(rows_of_typed_facts(head, facts, options, planner.known, report))
            return planner.plan(head)

        return self._record(decide, mark, report, dry_run=dry_run, with_impact=True)
