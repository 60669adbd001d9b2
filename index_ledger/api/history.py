"""What was recorded: the log, the facts, and the check of the seals."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from index_ledger.api.arguments import DateLike, KnownAt, PathLike, entry_number, to_span
from index_ledger.api.base import LedgerBase
from index_ledger.api.calculating import statuses
from index_ledger.api.results import IndexStatus, LogEntry, Verification
from index_ledger.table import Table, table_of
from ledger import seals
from ledger.batch import places_with
from ledger.errors import Damaged, Refused
from ledger.mapper import table_and_change
from ledger.snapshot import Snapshot, Version
from ledger.tables import TABLES, table_named

if TYPE_CHECKING:
    import datetime as dt

    from projections.impact import Impact

Record = dict[str, object]

_PROVENANCE = ("entry", "event", "file", "sheet", "row")
_SHORTEST_HEAD = 16
_MOST_PRICES_REPLAYED_UNASKED = 500_000


class History(LedgerBase):
    def log(self, *, known_at: KnownAt = None) -> Table[LogEntry]:
        """The entries, oldest first."""
        rows = []
        for entry in self._snapshot(known_at).entries:
            opened = entry.opened
            files = {source.name: source.sha256 for source in opened.sources if source.sha256}
            times, why = (opened.recorded_at, opened.received_at), (opened.by, opened.reason)
            rest = opened.command, "; ".join(files), "; ".join(files.values()), opened.program
            rows.append(LogEntry(entry.number, *times, *why, len(opened.events), entry.seal, *rest))
        return table_of(LogEntry, rows)

    def entry(self, number: int, *, known_at: KnownAt = None) -> Table[Record]:
        """The facts that one entry recorded, corrected or retracted, each with its file and row."""
        snapshot = self._snapshot(known_at)
        return facts_of_entry(snapshot, entry_number(snapshot, number))

    def impact(self, entry: int, *, known_at: KnownAt = None) -> "Table[Impact]":
        """What an entry moved in every index when it came. A level that it added or took away has one side empty."""
        from projections.impact import Impact, impacts

        snapshot = self._snapshot(known_at)
        if _first_day_moved(snapshot, entry_number(snapshot, entry)) is None:
            return table_of(Impact, [])
        after = self._projection_of(snapshot.as_of(entry))
        before = self._projector.derive(after, snapshot.as_of(entry - 1), self._progress("Replaying"))
        return table_of(Impact, impacts(before, after))

    def _impact_is_quick(self, entry: int) -> bool:
        """Whether few prices lie after the first day that this entry, or any since, can have moved."""
        from projections.read_model import earliest_change

        head = self._snapshot()
        dates = head.dates("prices", earliest_change(head.entries[: entry - 1], head.entries))
        if not dates or _first_day_moved(head, entry) is None:
            return True
        return len(dates) * len(head.day("prices", dates[-1])) <= _MOST_PRICES_REPLAYED_UNASKED

    def sources(self, entry: int | None = None, *, known_at: KnownAt = None) -> Table[Record]:
        """Each entry's files, their SHA-256, and how they were read."""
        snapshot = self._snapshot(known_at)
        entries = snapshot.entries if entry is None else [snapshot.entries[entry_number(snapshot, entry) - 1]]
        rows: list[Record] = [
            {
                "entry": found.number,
                "file": source.name,
                "sheet": source.sheet or None,
                "sha256": source.sha256 or None,
                "reading": "; ".join(f"{name}: {how}" for name, how in sorted(source.reading.items())) or None,
            }
            for found in entries
            for source in found.opened.sources
        ]
        return Table(("entry", "file", "sheet", "sha256", "reading"), rows)

    def facts(
        self,
        table: str,
        *,
        history: bool = False,
        security: str | None = None,
        index: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt = None,
    ) -> Table[Record]:
        """The facts in force, in order of their keys, as text that `import_` accepts.

        With `history`, every version that each has had, with its entry, file and row and whether it is in force.
        """
        snapshot, (first, last) = self._snapshot(known_at), to_span(start, end)
        columns = columns_of(snapshot, table_named(table).name)
        wanted = {name: value for name, value in (("security", security), ("index", index)) if value is not None}
        if unknown := wanted.keys() - columns:
            raise Refused(f"the table {table} has no column {min(unknown)}")
        if history:
            return Table([*columns, *_PROVENANCE, "in_force"], lambda: _history(snapshot, table, first, last, wanted))
        return Table(columns, lambda: _in_force(snapshot, table, first, last, wanted))

    def rebuild(self) -> Table[IndexStatus]:
        """Discard the read model, and replay every index from the first event."""
        self._journal.head()
        return statuses(self._projector.rebuild(self._progress("Replaying")))

    def verify(
        self, *, head: str | None = None, public_key: PathLike | None = None, signature: PathLike | None = None
    ) -> Verification:
        """Check every seal, that `head` is one of them, and the read model against a fresh replay.

        With `public_key`, also check `signature`, or else those that `sign` wrote beside the ledger.
        """
        store, wanted = self._journal.store, (head or "").strip().lower()
        if head is not None and (not _SHORTEST_HEAD <= len(wanted) <= 64 or wanted.strip("0123456789abcdef")):
            raise Refused(f"expected a seal as `log` shows it, or its first {_SHORTEST_HEAD} digits or more: {head!r}")
        signatures = None
        if public_key is not None or signature is not None:
            from index_ledger.evidence.signatures import Signatures

            signatures = Signatures.read(public_key, signature, self._signatures_lie_beside)
        try:
            problems = [str(defect) for defect in seals.defects(store)]
            problems += [f"the database is damaged: {defect}" for defect in store.defects()]
            if problems:
                return Verification(0, "", tuple(problems))
            snapshot = self._journal.head()
            if not any(entry.seal.startswith(wanted) for entry in snapshot.entries):
                problems.append(
                    f"no entry has the seal {head}: entries after entry {len(snapshot.entries)} were cut off, "
                    "or the ledger was written anew, or that seal is another ledger's"
                )
            signed, unsigned = signatures.check(snapshot.entries) if signatures else (None, [])
            problems += unsigned
            differences = self._projector.differences(self._progress("Replaying"))
            problems += [f"{difference}; the ledger is sound, and `rebuild` mends this" for difference in differences]
        except Damaged as damage:
            return Verification(0, "", (str(damage),))
        return Verification(len(snapshot.entries), snapshot.seal, tuple(problems), signed)

    @property
    def _signatures_lie_beside(self) -> Path:
        """The ledger's file or, for one on a server, a name in the working folder."""
        return Path(self.name if hasattr(self._journal.store, "path") else "ledger")


def _first_day_moved(snapshot: Snapshot, entry: int) -> str | None:
    from projections.read_model import earliest_change

    return earliest_change(snapshot.entries[: entry - 1], snapshot.entries[:entry])


def facts_of_entry(snapshot: Snapshot, entry: int) -> Table[Record]:
    tables = dict.fromkeys(table_and_change(topic)[0] for topic, _, _ in snapshot.entries[entry - 1].opened.events)
    columns = dict.fromkeys(
        ["table", *(name for table in tables for name in columns_of(snapshot, table)), *_PROVENANCE]
    )
    return Table(columns, lambda: ({**record_of(found), "table": found.table} for found in snapshot.versions_in(entry)))


def columns_of(snapshot: Snapshot, table: str) -> list[str]:
    declared = TABLES[table]
    days = snapshot.days(table) if declared.takes_any_column else ()
    return [*declared.columns, *sorted({name for day in days for name in day.column_names} - declared.columns.keys())]


def record_of(version: Version) -> Record:
    source = version.source
    provenance = version.origin.entry, version.change, source.name, source.sheet or None, version.row
    return {**version.cells, **dict(zip(_PROVENANCE, provenance, strict=True))}


def _in_force(
    snapshot: Snapshot, table: str, first: "dt.date | None", last: "dt.date | None", wanted: dict[str, str]
) -> Iterator[Record]:
    for day in snapshot.days(table, first, last):
        dated = {"date": day.date} if day.date and "date" in day.table.key else {}
        found = [set(places_with(day.packed(name), value)) for name, value in wanted.items()]
        places: Iterable[int] = sorted(set.intersection(*found)) if found else range(len(day))
        rows = [dated | day.cells(place) for place in places]
        yield from sorted(rows, key=lambda row: [row.get(name, "") for name in day.table.key])  # type: ignore[misc]


def _history(
    snapshot: Snapshot, table: str, first: "dt.date | None", last: "dt.date | None", wanted: dict[str, str]
) -> Iterator[Record]:
    for _, of_day in groupby(snapshot.versions(table, first, last, **wanted), key=lambda found: found.date):
        for _, of_fact in groupby(sorted(of_day, key=lambda found: found.key), key=lambda found: found.key):
            *earlier, latest = of_fact
            yield from (record_of(version) | {"in_force": False} for version in earlier)
            yield record_of(latest) | {"in_force": latest.change != "retracted"}
