"""The ledger as it was known at one entry."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from attrs import frozen
from eventsourcing.persistence import StoredEvent

from ledger.batch import Cells, from_runs, places_with
from ledger.day import Day, Key
from ledger.entries import Draft, Entry
from ledger.errors import Damaged
from ledger.events import FactEvent
from ledger.facts import Origin
from ledger.mapper import digest, mapper, table_and_change
from ledger.rows import Source
from ledger.store import Store
from ledger.tables import TABLES

# An event's entry and version.
Place = tuple[int, int]
DateLike = dt.date | str

_DAYS_PER_FETCH = 64


@frozen
class Version:
    """One version of one fact, with the entry, file and row that it came from. `cells` includes the date."""

    table: str
    date: str
    cells: Cells
    change: str
    origin: Origin
    source: Source
    row: int

    @property
    def key(self) -> Key:
        return tuple(self.cells.get(column, "") for column in TABLES[self.table].key)

    @property
    def place(self) -> str:
        return f"entry {self.origin.entry}, {self.source} row {self.row}"


class Snapshot:
    """Reads only the events that a question needs, and checks each against its sealed digest.

    Facts without a date, such as definitions, stand under the date "". Bounds on dates are inclusive.
    """

    def __init__(
        self, store: Store, entries: Sequence[Entry], unsaved: Mapping[int, StoredEvent] | None = None
    ) -> None:
        self.store = store
        self.entries = tuple(entries)
        self._unsaved = unsaved or {}
        self._dates: dict[str, list[str]] = {}

    @property
    def last(self) -> Entry | None:
        return self.entries[-1] if self.entries else None

    @property
    def seal(self) -> str:
        return self.entries[-1].seal if self.entries else ""

    def as_of(self, entry: int) -> "Snapshot":
        return self if entry == len(self.entries) else Snapshot(self.store, self.entries[:entry], self._unsaved)

    def with_draft(self, draft: Draft) -> "Snapshot":
        """The ledger as it would be with one more entry. Nothing is stored."""
        unsaved = {**self._unsaved, **{event.originator_version: event for event in draft.stored}}
        drafted = Snapshot(self.store, (*self.entries, draft.entry), unsaved)
        if "_places" not in vars(self):
            return drafted
        # A search drafts many entries on one ledger, and listing all its events again would take longer than each.
        drafted._places = {table: dict(dates) for table, dates in self._places.items()}
        for table, dates in _places_in([draft.entry]).items():
            for date, places in dates.items():
                drafted._places[table][date] = [*self._places[table].get(date, ()), *places]
        return drafted

    @cached_property
    def _places(self) -> dict[str, dict[str, list[Place]]]:
        return _places_in(self.entries)

    def dates(self, table: str, first: DateLike | None = None, last: DateLike | None = None) -> list[str]:
        """The dates that have events in a table, in order. All of a date's facts may since have been retracted."""
        if table not in self._dates:
            self._dates[table] = sorted(self._places[table])
        dates = self._dates[table]
        start = 0 if first is None else bisect_left(dates, str(first))
        return dates[start : None if last is None else bisect_right(dates, str(last))]

    def day(self, table: str, date: DateLike) -> Day:
        return Day(table, str(date), self.events_on(table, date))

    def events_on(self, table: str, date: DateLike) -> list[tuple[int, FactEvent]]:
        """One date's events with their entries, oldest first."""
        return self._read(self._places[table].get(str(date), []))

    def days(self, table: str, first: DateLike | None = None, last: DateLike | None = None) -> Iterator[Day]:
        """The days that have facts in force, in order and in bounded memory."""
        for date, events in self._events_by_date(table, first, last):
            day = Day(table, date, events)
            if len(day):
                yield day

    def facts(self, table: str, first: DateLike | None = None, last: DateLike | None = None) -> Iterator[Any]:
        """The typed facts in force, by date."""
        for day in self.days(table, first, last):
            yield from day.facts()

    def versions(
        self, table: str, first: DateLike | None = None, last: DateLike | None = None, /, **wanted: str
    ) -> Iterator[Version]:
        """Every version of a table's facts whose cells are as `wanted`: by date, then oldest first."""
        for _, events in self._events_by_date(table, first, last):
            for entry, event in events:
                yield from self._versions(entry, event, wanted)

    def versions_in(self, entry: int) -> Iterator[Version]:
        """Every fact that one entry recorded, corrected or retracted."""
        for event in self.events_in(entry):
            yield from self._versions(entry, event, {})

    def events_in(self, entry: int) -> Iterator[FactEvent]:
        found = self.entries[entry - 1]
        for start in range(found.first_fact_event, found.last_event, _DAYS_PER_FETCH):
            versions = range(start, min(start + _DAYS_PER_FETCH, found.last_event))
            yield from (event for _, event in self._read([(entry, version) for version in versions]))

    def trace(self, origin: Origin) -> Version:
        return self.trace_all([origin])[origin]

    def trace_all(self, origins: Iterable[Origin]) -> dict[Origin, Version]:
        """The version at each origin, reading each event once."""
        wanted: dict[Place, list[int]] = {}
        for entry, event_version, position in origins:
            wanted.setdefault((entry, event_version), []).append(position)
        return {
            version.origin: version
            for entry, event in self._read(list(wanted))
            for version in self._versions(entry, event, {}, wanted[entry, event.originator_version])
        }

    def _versions(
        self, entry: int, event: FactEvent, wanted: Mapping[str, str], positions: Iterable[int] | None = None
    ) -> Iterator[Version]:
        batch = event.batch
        chosen = list(range(len(batch)) if positions is None else positions)
        for name, value in wanted.items():
            chosen = sorted(set(places_with(batch.columns.get(name) or batch.column(name), value)).intersection(chosen))
        if not chosen:
            return
        columns = {name: batch.column(name) for name in batch.columns}
        dated = {"date": batch.date} if batch.date and "date" in TABLES[batch.table].key else {}
        files, sources, rows = self.entries[entry - 1].opened.sources, from_runs(batch.sources), from_runs(batch.rows)
        for position in chosen:
            cells = dated | {name: column[position] for name, column in columns.items() if column[position]}
            origin = Origin(entry, event.originator_version, position)
            yield Version(
                batch.table, batch.date, cells, event.change, origin, files[sources[position]], rows[position]
            )

    def _events_by_date(
        self, table: str, first: DateLike | None, last: DateLike | None
    ) -> Iterator[tuple[str, list[tuple[int, FactEvent]]]]:
        dates, places = self.dates(table, first, last), self._places[table]
        # One day's trades can be as large as years of prices.
        step = 1 if table == "trades" else _DAYS_PER_FETCH
        for start in range(0, len(dates), step):
            page = dates[start : start + step]
            stored = self._fetch(version for date in page for _, version in places[date])
            for date in page:
                yield date, [(entry, self._checked(entry, version, stored)) for entry, version in places[date]]

    def _read(self, places: Sequence[Place]) -> list[tuple[int, FactEvent]]:
        stored = self._fetch(version for _, version in places)
        return [(entry, self._checked(entry, version, stored)) for entry, version in places]

    def _fetch(self, versions: Iterable[int]) -> dict[int, StoredEvent]:
        found: dict[int, StoredEvent] = {}
        stretches: list[list[int]] = []
        for version in sorted(versions):
            if version in self._unsaved:
                found[version] = self._unsaved[version]
            elif stretches and stretches[-1][1] == version - 1:
                stretches[-1][1] = version
            else:
                stretches.append([version, version])
        for first, last in stretches:
            found.update((event.originator_version, event) for event in self.store.events(first, last))
        return found

    def _checked(self, number: int, version: int, stored: Mapping[int, StoredEvent]) -> FactEvent:
        entry = self.entries[number - 1]
        listing = entry.opened.events[version - entry.first_fact_event]
        if version not in stored or digest(stored[version]) != listing.sha256:
            raise Damaged(f"{self.store.name} is damaged: entry {number}: event {version} is not as it was sealed")
        event: FactEvent = mapper.to_domain_event(stored[version])
        return event


def _places_in(entries: Iterable[Entry]) -> dict[str, dict[str, list[Place]]]:
    places: dict[str, dict[str, list[Place]]] = {table: {} for table in TABLES}
    for entry in entries:
        number = entry.number
        for version, (topic, date, _) in enumerate(entry.opened.events, entry.first_fact_event):
            places[table_and_change(topic)[0]].setdefault(date, []).append((number, version))
    return places
