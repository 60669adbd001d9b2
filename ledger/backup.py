"""Copying a ledger's entries to another store, byte for byte, while others go on writing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from attrs import frozen
from eventsourcing.persistence import StoredEvent

from ledger import seals
from ledger.entries import Entry
from ledger.errors import Damaged, Refused, StoreFailed
from ledger.snapshot import Snapshot
from ledger.sqlite_store import SQLiteStore
from ledger.store import Overtaken, Store

_EVENTS_BETWEEN_REPORTS = 64


@frozen
class Backup:
    """`target` now holds `entries` entries, `copied` of them new. `head` is the last one's seal."""

    target: str
    entries: int
    copied: int
    head: str


def back_up(
    source: Snapshot, target: Store, *, update: bool, progress: Callable[[int, int], None] | None = None
) -> Backup:
    """Stored events never change, so a snapshot is copied without a lock. The target gets all of it or none."""
    held = _entries_held(target, source, update)
    if missing := source.entries[len(held) :]:
        is_new_file = isinstance(target, SQLiteStore) and not target.path.exists()
        try:
            target.append(_reported(source.store, missing, progress))
        except BaseException as error:
            if is_new_file:
                _remove_if_empty(target)
            if isinstance(error, Overtaken):
                raise Refused(f"another program wrote to {target.name} meanwhile; nothing was copied") from None
            raise
    # Read back through a new connection, and so not from this one's cache.
    target.close()
    problems = [*seals.defects(target), *target.defects()]
    if problems or source.seal not in (entry.seal for entry in seals.read_entries(target)):
        raise Damaged(f"the copy at {target.name} does not verify: {next(iter(problems), 'it has other entries')}")
    return Backup(target.name, len(source.entries), len(missing), source.seal)


def _entries_held(target: Store, source: Snapshot, update: bool) -> Sequence[Entry]:
    if _place(target) == _place(source.store):
        raise Refused(f"{target.name} is the ledger itself: name another place for the copy")
    if not update:
        with suppress(Damaged):
            if target.extent() == (0, 0):
                return ()
        raise Refused(f"there is a ledger at {target.name} already; --update adds new entries to an earlier backup")
    held = seals.read_entries(target)
    for ours, theirs in zip(source.entries, held, strict=False):
        if ours.seal != theirs.seal:
            raise Refused(f"{target.name} is no backup of this ledger: its entry {ours.number} has another seal")
    if len(held) > len(source.entries):
        raise Refused(
            f"{target.name} has {len(held)} entries, more than the {len(source.entries)} to be copied; "
            "if the ledger once had them, it was cut short"
        )
    return held


def _place(store: Store) -> object:
    return store.path if isinstance(store, SQLiteStore) else store.name


def _reported(
    store: Store, entries: Sequence[Entry], progress: Callable[[int, int], None] | None
) -> Iterator[StoredEvent]:
    total = entries[-1].last_event - entries[0].opened.originator_version + 1
    for done, event in enumerate(seals.sealed_events(store, entries)):
        if progress and done % _EVENTS_BETWEEN_REPORTS == 0:
            progress(done, total)
        yield event


def _remove_if_empty(target: Store) -> None:
    """A failed first write leaves an empty file, which must not pass for a backup."""
    with suppress(OSError, StoreFailed):
        if isinstance(target, SQLiteStore) and target.extent() == (0, 0):
            target.close()
            target.path.unlink()
