"""Entries: one command's events, numbered, timed and sealed to the entry before."""

import datetime as dt
from collections.abc import Iterator, Sequence

from attrs import frozen
from eventsourcing.persistence import StoredEvent

from ledger.batch import Batch
from ledger.errors import Refused
from ledger.events import EntryOpened, EntrySealed, Event, FactEvent, Listing
from ledger.mapper import digest, mapper
from ledger.rows import Source
from ledger.version import FORMAT_VERSION, PROGRAM_VERSION

Change = tuple[type[FactEvent], Batch]


@frozen
class Entry:
    opened: EntryOpened
    seal: str

    @property
    def number(self) -> int:
        return self.opened.entry

    @property
    def first_fact_event(self) -> int:
        return self.opened.originator_version + 1

    @property
    def last_event(self) -> int:
        """The version of its `EntrySealed`."""
        return self.first_fact_event + len(self.opened.events)


@frozen(kw_only=True)
class Stamp:
    """What an entry says of itself. `received_at` is when its files first came in, if that was earlier."""

    command: str
    by: str
    reason: str = ""
    received_at: dt.datetime | None = None


@frozen
class Draft:
    """An entry that is sealed but not yet stored."""

    entry: Entry
    events: Sequence[Event]

    @property
    def stored(self) -> Iterator[StoredEvent]:
        """Written out anew as they are asked for, so that a large import is not held in memory twice."""
        return map(mapper.to_stored_event, self.events)


def draft_entry(
    last: Entry | None, changes: Sequence[Change], sources: Sequence[Source], stamp: Stamp, now: dt.datetime
) -> Draft:
    """The entry that follows `last` with these changes."""
    version = last.last_event + 1 if last else 1
    recorded_at = max(now, last.opened.recorded_at) if last else now
    events: list[Event] = []
    listings = []
    # By table, then date: a reader of one table's history then fetches one stretch of events.
    for kind, batch in sorted(changes, key=lambda change: (change[1].table, change[1].date)):
        events.append(kind(originator_version=version + len(events) + 1, batch=batch.without_empty_columns()))
        stored = mapper.to_stored_event(events[-1])
        listings.append(Listing(stored.topic, batch.date, digest(stored)))
    opened = EntryOpened(
        originator_version=version,
        format=FORMAT_VERSION,
        entry=last.number + 1 if last else 1,
        previous=last.seal if last else "",
        recorded_at=recorded_at,
        received_at=_received_at(stamp.received_at, recorded_at, last),
        by=stamp.by,
        reason=stamp.reason,
        command=stamp.command,
        program=PROGRAM_VERSION,
        sources=tuple(sources),
        events=listings,
    )
    entry = Entry(opened, digest(mapper.to_stored_event(opened)))
    return Draft(entry, [opened, *events, EntrySealed(originator_version=entry.last_event, seal=entry.seal)])


def _received_at(claimed: dt.datetime | None, recorded_at: dt.datetime, last: Entry | None) -> dt.datetime:
    if claimed is None:
        return recorded_at
    if claimed > recorded_at:
        raise Refused(f"the time received, {claimed.isoformat()}, is in the future")
    if last and claimed < last.opened.received_at:
        raise Refused(
            f"the time received, {claimed.isoformat()}, is before that of entry {last.number}, "
            f"{last.opened.received_at.isoformat()}: load an archive oldest first"
        )
    return claimed
