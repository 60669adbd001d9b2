"""The changes that undo an earlier entry."""

from ledger.batch import Batch, Cells
from ledger.day import Day, Key
from ledger.entries import Change
from ledger.errors import Refused
from ledger.events import FactEvent, FactsCorrected, FactsRecorded, FactsRetracted
from ledger.journal import Plan
from ledger.rows import Source
from ledger.snapshot import Snapshot


def undo(snapshot: Snapshot, entry: int) -> Plan:
    """Put each fact that `entry` touched back as it was before, with the file and row that it had then.

    A fact that a later entry changed again is not overwritten: the revert is refused, naming that entry.
    """
    if not 1 <= entry <= len(snapshot.entries):
        raise Refused(f"there is no entry {entry}: the ledger has entries 1 to {len(snapshot.entries)}")
    earlier, then = snapshot.as_of(entry - 1), snapshot.as_of(entry)
    sources = {Source(f"entry {entry}"): 0}
    changes: list[Change] = []
    for event in snapshot.events_in(entry):
        table, date = event.batch.table, event.batch.date
        before, after, now = (known.day(table, date) for known in (earlier, then, snapshot))
        names = now.table.key_within_day
        outcomes: dict[type[FactEvent], list[tuple[Cells, int, int]]] = {}
        keys = [key for key in event.batch.keys(names) if _cells(now, key) != _cells(before, key)]
        restored = earlier.trace_all(before.origin(before.positions[key]) for key in keys if key in before.positions)
        for number, key in enumerate(keys, 1):
            if _cells(now, key) != _cells(after, key):
                *_, later = snapshot.versions(table, date, date, **dict(zip(names, key, strict=True)))
                raise Refused(
                    f"entry {entry} cannot be reverted: entry {later.origin.entry} has since {later.change} its "
                    f"fact in {table} for {' '.join(filter(None, later.key))}; "
                    "revert that entry first, or use `correct`"
                )
            if key not in before.positions:
                outcomes.setdefault(FactsRetracted, []).append((dict(zip(names, key, strict=True)), 0, number))
                continue
            position = before.positions[key]
            version = restored[before.origin(position)]
            row = before.cells(position), sources.setdefault(version.source, len(sources)), version.row
            outcomes.setdefault(FactsCorrected if key in now.positions else FactsRecorded, []).append(row)
        changes += [(kind, Batch.of(table, date, rows)) for kind, rows in outcomes.items()]
    return Plan(changes, list(sources))


def _cells(day: Day, key: Key) -> Cells | None:
    """A fact's cells, with numbers spelt one way so that 40.0 equals 40."""
    if key not in day.positions:
        return None
    return {
        name: cell.rstrip("0").rstrip(".") if "." in cell and day.table.kind(name).is_numeric else cell
        for name, cell in day.cells(day.positions[key]).items()
    }
