"""A ledger's entries: reading up to the head, and adding one."""

import datetime as dt
from collections.abc import Callable, Sequence

from attrs import frozen

from ledger.entries import Change, Draft, Entry, Stamp, draft_entry
from ledger.errors import Refused, StoreFailed
from ledger.rows import Source
from ledger.seals import read_entries
from ledger.snapshot import Snapshot
from ledger.store import Overtaken, Store

MOST_ATTEMPTS = 200


@frozen
class Plan:
    """What an entry is to hold. A batch's `sources` are positions in `sources`."""

    changes: Sequence[Change]
    sources: Sequence[Source]


def draft(snapshot: Snapshot, plan: Plan, stamp: Stamp) -> Draft:
    return draft_entry(snapshot.last, plan.changes, plan.sources, stamp, dt.datetime.now(dt.UTC))


class Journal:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.last_recorded: int | None = None
        self._head = Snapshot(store, ())

    def head(self, *, may_be_new: bool = False) -> Snapshot:
        """The ledger as it stands now."""
        head = self._head
        entries: tuple[Entry, ...] = read_entries(self.store, head.entries)
        if not entries and not may_be_new:
            raise Refused(f"there is no ledger at {self.store.name}; `import` creates one")
        if (entries[-1].seal if entries else "") != head.seal:
            head = self._head = Snapshot(self.store, entries)
        return head

    def record(
        self, decide: Callable[[Snapshot], Plan], stamp: Stamp, *, dry_run: bool = False, may_be_new: bool = False
    ) -> tuple[Snapshot, Snapshot]:
        """Store what `decide` makes of the head as one entry, and return the ledger before and after.

        If another writer gets in first, `decide` is asked again, so it always judges the facts that it follows.
        A plan without changes makes no entry.
        """
        for _ in range(MOST_ATTEMPTS):
            before = self.head(may_be_new=may_be_new)
            plan = decide(before)
            if not plan.changes:
                return before, before
            entry = draft(before, plan, stamp)
            if dry_run:
                return before, before.with_draft(entry)
            try:
                self.store.append(entry.stored)
            except Overtaken:
                continue
            self.last_recorded = entry.entry.number
            self._head = after = Snapshot(self.store, (*before.entries, entry.entry))
            return before, after
        raise StoreFailed(f"{self.store.name}: other writers kept getting in first; nothing was recorded")
