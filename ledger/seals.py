"""Reading the chain of entries, and finding where it is broken."""

from collections.abc import Iterator, Sequence

from attrs import frozen
from eventsourcing.persistence import StoredEvent

from ledger.entries import Entry
from ledger.errors import Damaged, Refused
from ledger.events import EntryOpened, EntrySealed
from ledger.mapper import OPENED, digest, mapper
from ledger.store import Store
from ledger.version import FORMAT_VERSION, newer_format

_PAGE = 64


@frozen
class Defect:
    """Damage, and the entry that it lies in if it lies in one."""

    entry: int | None
    message: str

    def __str__(self) -> str:
        return f"entry {self.entry}: {self.message}" if self.entry else self.message


class _Broken(Exception):
    pass


def read_entries(store: Store, known: Sequence[Entry] = ()) -> tuple[Entry, ...]:
    """The store's entries with their chain checked. Those `known` from an earlier read are not read again.

    Events that carry facts are only counted here: each is checked against its digest when it is read.
    """
    count, last_version = store.extent()
    entries = list(known) if _still_there(store, known) else []
    marks = store.entry_events(_end(entries), last_version) if last_version else []
    try:
        for opened, sealed in zip(marks[::2], marks[1::2], strict=False):
            entries.append(_entry(store, opened, entries))
            _check_seal(entries[-1], sealed)
        if count == last_version == _end(entries):
            return tuple(entries)
    except _Broken:
        pass
    found = next(defects(store), "its index of entries does not match its events")
    raise Damaged(f"{store.name} is damaged: {found}")


def defects(store: Store) -> Iterator[Defect]:
    """Walk every stored event in order and name each entry that is not as it was sealed."""
    count, last_version = store.extent()
    entries: list[Entry] = []
    seen = 0
    while _end(entries) < last_version:
        number, version = len(entries) + 1, _end(entries) + 1
        try:
            entry = _entry(store, _event(store, version), entries)
            _check_seal(entry, _event(store, entry.last_event))
        except _Broken as broken:
            # Only an intact entry says where the next one starts.
            yield Defect(number, str(broken))
            return
        entries.append(entry)
        seen += 2
        for offset in range(0, len(entry.opened.events), _PAGE):
            first, listings = entry.first_fact_event + offset, entry.opened.events[offset : offset + _PAGE]
            stored = {event.originator_version: event for event in store.events(first, first + len(listings) - 1)}
            seen += len(stored)
            for version, listing in enumerate(listings, first):
                what = f"event {version} ({listing.topic} {listing.date})".replace(" )", ")")
                if version not in stored:
                    yield Defect(number, f"{what} was removed")
                elif digest(stored[version]) != listing.sha256:
                    yield Defect(number, f"{what} was changed or moved")
    if count > seen:
        yield Defect(None, f"stored events that belong to no entry: {count - seen}")


def _end(entries: Sequence[Entry]) -> int:
    return entries[-1].last_event if entries else 0


def _still_there(store: Store, known: Sequence[Entry]) -> bool:
    """Whether this is still the ledger that was read before: its file may have been replaced."""
    if not known or store.extent()[1] < _end(known):
        return False
    try:
        _check_seal(known[-1], _event(store, _end(known)))
    except _Broken:
        return False
    return True


def _event(store: Store, version: int) -> StoredEvent:
    found = store.events(version, version)
    if not found:
        raise _Broken(f"event {version} was removed")
    return found[0]


def _entry(store: Store, stored: StoredEvent, before: Sequence[Entry]) -> Entry:
    version = _end(before) + 1
    if stored.topic != OPENED or stored.originator_version != version:
        raise _Broken(f"event {version}, which opens it, was changed or moved")
    try:
        opened: EntryOpened = mapper.to_domain_event(stored)
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise _Broken(f"event {version}, which opens it, was changed and cannot be read") from error
    if opened.entry != len(before) + 1 or opened.previous != (before[-1].seal if before else ""):
        raise _Broken(f"event {version} does not follow the entry before it: one of them was changed or moved")
    entry = Entry(opened, digest(stored))
    if opened.format > FORMAT_VERSION:
        _check_seal(entry, _event(store, entry.last_event))
        raise Refused(newer_format(store.name, opened.format))
    return entry


def _check_seal(entry: Entry, stored: StoredEvent) -> None:
    if stored != mapper.to_stored_event(EntrySealed(originator_version=entry.last_event, seal=entry.seal)):
        raise _Broken(
            f"its seal is broken: event {entry.opened.originator_version} or {entry.last_event} was changed or moved"
        )
