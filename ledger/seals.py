"""Reading the chain of entries, and finding where it is broken."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from attrs import frozen
from eventsourcing.persistence import StoredEvent

from ledger.entries import Entry
from ledger.errors import Damaged, Refused
from ledger.events import EntryOpened
from ledger.mapper import OPENED, SEALED, digest, mapper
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


class _Missing(_Broken):
    pass


class _Events:
    """A store's events one at a time, fetched by the page."""

    def __init__(self, store: Store, last_version: int, page: int = _PAGE) -> None:
        self.store, self.last_version, self._page_size = store, last_version, page
        self._versions = range(0)
        self._page: dict[int, StoredEvent] = {}

    def at(self, version: int, what: str = "") -> StoredEvent:
        if version not in self._versions:
            try:
                self._fetch(range(version, min(version + self._page_size, self.last_version + 1)))
            except Damaged:
                try:
                    self._fetch(range(version, version + 1))
                except Damaged:
                    raise _Broken(f"event {version}{what} cannot be read") from None
        if version not in self._page:
            raise _Missing(f"event {version}{what} was removed")
        return self._page[version]

    def _fetch(self, versions: range) -> None:
        found = self.store.events(versions.start, versions.stop - 1)
        self._versions, self._page = versions, {event.originator_version: event for event in found}


def read_entries(store: Store, known: Sequence[Entry] = ()) -> tuple[Entry, ...]:
    """The store's entries with their chain checked. Those `known` from an earlier read are not read again.

    Events that carry facts are only counted here: each is checked against its digest when it is read.
    """
    count, last_version = store.extent()
    entries = list(known) if _still_there(store, known, last_version) else []
    end, previous = (entries[-1].last_event, entries[-1].seal) if entries else (0, "")
    marks = store.entry_events(end, last_version) if end < last_version else []
    with suppress(_Broken):
        for opening, closing in zip(marks[::2], marks[1::2], strict=False):
            entry = _opened_by(opening, store)
            _check_seal(entry, closing, store)
            if (opening.originator_version, entry.number, entry.opened.previous) != (
                end + 1,
                len(entries) + 1,
                previous,
            ):
                raise _Broken
            entries.append(entry)
            end, previous = closing.originator_version, entry.seal
        if count == last_version == end:
            return tuple(entries)
    found = next(defects(store), "its index of entries does not match its events")
    raise Damaged(f"{store.name} is damaged: {found}")


def defects(store: Store) -> Iterator[Defect]:
    """Walk every stored event in order and name each entry that is not as it was sealed."""
    count, last_version = store.extent()
    events = _Events(store, last_version)
    number, version, removed, is_counted = 1, 1, 0, True
    previous: str | None = ""
    while version <= last_version:
        try:
            entry = _opened_by(events.at(version, ", which opens it,"), store)
            _check_seal(entry, events.at(entry.last_event, ", which seals it,"), store)
            if entry.number != number:
                raise _Broken(f"it was removed or moved: entry {entry.number} stands in its place")
        except _Broken as broken:
            if count < version and isinstance(broken, _Missing):
                break  # No further entry starts here: what lies beyond has strayed from the earlier ones.
            yield Defect(number, str(broken))
            if not (intact := _next_intact(_Events(store, last_version, page=1), version, number)):
                return
            yield from (Defect(lost, "it was changed, removed or moved") for lost in range(number + 1, intact.number))
            number, version, previous, is_counted = intact.number, intact.opened.originator_version, None, False
            continue
        if previous not in (None, entry.opened.previous):
            yield Defect(number, f"it does not follow entry {number - 1}: one of the two was written anew")
        for listed in range(entry.first_fact_event, entry.last_event):
            try:
                _fact_event(events, entry, listed)
            except _Broken as broken:
                removed += isinstance(broken, _Missing)
                yield Defect(number, str(broken))
        number, version, previous = number + 1, entry.last_event + 1, entry.seal
    if is_counted and (strays := count - (version - 1 - removed)) > 0:
        yield Defect(None, f"stored events that belong to no entry: {strays}")


def sealed_events(store: Store, entries: Sequence[Entry]) -> Iterator[StoredEvent]:
    """Every event of these entries as it is stored, each checked against the seals, in bounded memory."""
    events = _Events(store, entries[-1].last_event if entries else 0)
    for entry in entries:
        try:
            opening = events.at(entry.opened.originator_version)
            if digest(opening) != entry.seal:
                raise _Broken(f"event {opening.originator_version}, which opens it, was changed or moved")
            yield opening
            yield from (
                _fact_event(events, entry, version) for version in range(entry.first_fact_event, entry.last_event)
            )
            _check_seal(entry, closing := events.at(entry.last_event), store)
            yield closing
        except _Broken as broken:
            raise Damaged(f"{store.name} is damaged: {Defect(entry.number, str(broken))}") from None


def _still_there(store: Store, known: Sequence[Entry], last_version: int) -> bool:
    """Whether this is still the ledger that was read before: its file may have been replaced."""
    with suppress(_Broken):
        if known and known[-1].last_event <= last_version:
            _check_seal(known[-1], _Events(store, last_version, page=1).at(known[-1].last_event), store)
            return True
    return False


def _next_intact(events: _Events, version: int, number: int) -> Entry | None:
    """Where the walk can go on after entry `number`, which no longer says where it ends."""
    with suppress(Damaged):
        for stored in events.store.entry_events(version - 1, events.last_version):
            with suppress(_Broken):
                entry = _opened_by(stored, events.store)
                _check_seal(entry, events.at(entry.last_event), events.store)
                # Entries take at least two events each, which bounds a number that was made up.
                if number < entry.number <= number + entry.last_event - version + _PAGE:
                    return entry
    return None


def _fact_event(events: _Events, entry: Entry, version: int) -> StoredEvent:
    listing = entry.opened.events[version - entry.first_fact_event]
    what = f" ({f'{listing.topic} {listing.date}'.strip()})"
    stored = events.at(version, what)
    if digest(stored) != listing.sha256:
        raise _Broken(f"event {version}{what} was changed or moved")
    return stored


def _opened_by(stored: StoredEvent, store: Store) -> Entry:
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        if stored.topic == OPENED and isinstance(stored.originator_version, int):
            opened: EntryOpened = mapper.to_domain_event(stored)
            return Entry(opened, digest(stored))
    # Whatever else a later format changes, its entries open with such a topic and say their format.
    with suppress(ValueError, TypeError, KeyError):
        version = mapper.transcoder.decode(stored.state)["format"]
        if re.fullmatch(r"entry\.opened\.[0-9]+", stored.topic) and version > FORMAT_VERSION:
            raise Refused(newer_format(store.name, version))
    raise _Broken(f"event {stored.originator_version}, which opens it, was changed or moved")


def _check_seal(entry: Entry, stored: StoredEvent, store: Store) -> None:
    expected = entry.last_event, SEALED, b'{"seal":"%s"}' % entry.seal.encode()
    if (stored.originator_version, stored.topic, stored.state) != expected:
        raise _Broken(
            f"its seal is broken: event {entry.opened.originator_version} or {entry.last_event} was changed or moved"
        )
    if entry.opened.format > FORMAT_VERSION:
        raise Refused(newer_format(store.name, entry.opened.format))
