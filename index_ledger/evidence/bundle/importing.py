"""Copies a bundle's entries into a ledger, with their own authors, times and seals."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from index_ledger.api.results import Recorded
from index_ledger.evidence.bundle.reading import read_bundle
from index_ledger.table import Table, table_of
from ledger.backup import back_up
from ledger.batch import Batch, unpack
from ledger.cells import DATE
from ledger.entries import Entry
from ledger.errors import Refused
from ledger.events import FactsRetracted
from ledger.journal import Journal
from ledger.row_rules import ROW_RULES
from ledger.snapshot import Snapshot
from ledger.tables import TABLES
from projections.impact import Impact


def import_bundle(
    journal: Journal, path: Path, *, dry_run: bool, progress: Callable[[int, int], None] | None
) -> Recorded:
    """The ledger may be new, or have the bundle's first entries: it gets those that it lacks."""
    bundle, held = read_bundle(path), journal.head(may_be_new=True).entries
    for ours, theirs in zip(held, bundle.entries, strict=False):
        if ours.seal != theirs.seal:
            raise Refused(
                f"entry {ours.number} of {path} is not that of {journal.store.name}, and a bundle's entries keep "
                "their seals: import it into a new ledger"
            )
    missing = bundle.entries[len(held) :]
    changes = _counted(bundle, missing)
    is_stored = bool(missing) and not dry_run
    if is_stored:
        back_up(bundle, journal.store, update=True, progress=progress)
    last, seal = (len(bundle.entries), bundle.seal) if is_stored else (None, None)
    return Recorded(last, seal, dry_run, changes, (), (), table_of(Impact, []), Table((), []), len(missing))


def _counted(bundle: Snapshot, entries: Sequence[Entry]) -> dict[str, dict[str, int]]:
    """The facts by table and change. Anyone can make seals, so each event's form is checked as a file's would be."""
    changes: dict[str, Counter[str]] = {}
    for entry in entries:
        try:
            for listing, event in zip(entry.opened.events, bundle.events_in(entry.number), strict=True):
                batch = event.batch
                if batch.date != listing.date:
                    raise ValueError(f"an event of {batch.date} is listed under {listing.date}")
                is_retraction = isinstance(event, FactsRetracted)
                _check_form(batch, len(entry.opened.sources), is_retraction=is_retraction)
                if is_retraction:
                    # Folding the day fails if no such fact was in force.
                    bundle.day(batch.table, batch.date)
                changes.setdefault(batch.table, Counter())[event.change] += len(batch)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            why = error if type(error) is ValueError else f"{error!r}"
            message = f"entry {entry.number} is sealed, but is not one that this release can read ({why})"
            raise Refused(f"{bundle.store.name} cannot be imported: {message}; nothing was recorded") from error
    return {table: dict(counts) for table, counts in sorted(changes.items())}


def _check_form(batch: Batch, sources: int, *, is_retraction: bool) -> None:
    table, size = TABLES[batch.table], len(batch)
    where = f"{table.name} {batch.date}".strip()
    if not (DATE.accepts(batch.date) if batch.date else {"date", "time"}.isdisjoint(table.required)):
        raise ValueError(f"{where}: expected {DATE.expected}")
    ends = [end for first, step, count in batch.sources for end in (first, first + step * (count - 1))]
    if sum(run[2] for run in batch.sources) != size or not 0 <= min(ends) <= max(ends) < sources:
        raise ValueError(f"{where}: its rows do not match its sources")
    needed = {name for name in table.required if name != "date" and (name in table.key or not is_retraction)}
    for name in sorted(needed | batch.columns.keys()):
        cells, kind = unpack(batch.columns.get(name, "")), table.kind(name)
        if len(cells) != size or kind.rejects(cells) or (name in needed and "" in cells):
            raise ValueError(f"{where}, column {name}: expected {kind.expected} in each of {size} rows")
    for row in batch.cells() if table.name in ROW_RULES and not is_retraction else ():
        for column, message in ROW_RULES[table.name](row):
            raise ValueError(f"{where}, column {column}: {message}")
