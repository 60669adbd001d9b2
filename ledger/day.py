"""The facts in force in one table on one date: that date's events, folded."""

from collections.abc import Sequence
from functools import cached_property, partial
from itertools import repeat
from typing import Any

from ledger.batch import Batch, Cells, Packed, pack
from ledger.events import FactEvent, FactsRetracted
from ledger.facts import Origin
from ledger.structuring import to_facts
from ledger.tables import TABLES

Key = tuple[str, ...]

# `Origin._make` without its Python frame.
_new_origin = partial(tuple.__new__, Origin)


class Day:
    """Holds columns of text, and makes typed facts only for those who ask: most prices are only ever summed."""

    def __init__(self, table: str, date: str, events: Sequence[tuple[int, FactEvent]]) -> None:
        """`events` are (entry, event) pairs, oldest first."""
        self.table = TABLES[table]
        self.date = date
        self._events = events
        # Which of all the rows are in force. None is every one, as on nearly every day.
        self._standing: list[int] | None = None
        if len(events) > 1:
            self._all, self._standing = Batch.joined([event.batch for _, event in events]), self._fold()
        else:
            self._all = events[0][1].batch if events else Batch(table, date, {}, [], [])

    def _fold(self) -> list[int]:
        names, first = self.table.key_within_day, self._events[0][1].batch
        later = [(event, event.batch.keys(names)) for _, event in self._events[1:]]
        # A first row that no later event touches goes by its place, which is quicker to make than its key.
        known_by: list[Key | int] = list(range(len(first)))
        for key, place in first.places_of({key for _, keys in later for key in keys}, names).items():
            known_by[place] = key
        standing, offset = dict(zip(known_by, range(len(first)), strict=True)), len(first)
        for event, keys in later:
            if isinstance(event, FactsRetracted):
                for key in keys:
                    del standing[key]
            else:
                standing.update(zip(keys, range(offset, offset + len(keys)), strict=True))
            offset += len(keys)
        return list(standing.values())

    def _in_force(self, values: list[Any]) -> list[Any]:
        return values if self._standing is None else list(map(values.__getitem__, self._standing))

    def __len__(self) -> int:
        return len(self._all) if self._standing is None else len(self._standing)

    @property
    def column_names(self) -> list[str]:
        return list(self._all.columns)

    def column(self, name: str) -> list[str]:
        return self._in_force(self._all.column(name))

    def packed(self, name: str) -> Packed:
        if self._standing is None and name in self._all.columns:
            return self._all.columns[name]
        return pack(self.column(name))

    @cached_property
    def positions(self) -> dict[Key, int]:
        """Each fact's place in the columns, by its key within the day."""
        keys = self._in_force(self._all.keys(self.table.key_within_day))
        return dict(zip(keys, range(len(keys)), strict=True))

    @cached_property
    def _columns(self) -> dict[str, list[str]]:
        return {name: self.column(name) for name in self._all.columns}

    def cells(self, position: int) -> Cells:
        """One fact's cells that are not empty."""
        return {name: column[position] for name, column in self._columns.items() if column[position]}

    def origin(self, position: int) -> Origin:
        offset = position if self._standing is None else self._standing[position]
        for entry, event in self._events:
            if offset < len(event.batch):
                return Origin(entry, event.originator_version, offset)
            offset -= len(event.batch)
        raise IndexError(position)

    def origins(self) -> list[Origin]:
        origins: list[Origin] = []
        for entry, event in self._events:
            places = zip(repeat(entry), repeat(event.originator_version), range(len(event.batch)), strict=False)
            origins += map(_new_origin, places)
        return self._in_force(origins)

    def fact(self, *key: str) -> Any:
        """The typed fact with this key within the day, or None."""
        position = self.positions.get(key)
        if position is None:
            return None
        row = {name: [column[position]] for name, column in self._columns.items()}
        return to_facts(self.table.name, self.date, row, [self.origin(position)])[0]

    def facts(self) -> list[Any]:
        """Every fact, as an instance of its table's class."""
        columns = {name: self.column(name) for name in self._all.columns}
        return to_facts(self.table.name, self.date, columns, self.origins())
