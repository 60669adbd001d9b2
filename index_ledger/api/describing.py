"""What a reader asks beside the levels: the rules in force, the days with adjustments, and what an entry changed."""

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from attrs import asdict

from index_ledger.api.arguments import DateLike, KnownAt, entry_number, to_date, to_span
from index_ledger.api.base import find_index
from index_ledger.api.history import History, Record
from index_ledger.api.results import LogEntry
from index_ledger.table import Table, as_text, table_of
from ledger.batch import Cells
from ledger.snapshot import Snapshot
from ledger.tables import TABLES, table_named

if TYPE_CHECKING:
    from projections.definitions import IndexSpec

_CHANGE_COLUMNS = ("table", "date", "security", "key", "change", "was", "now", "file", "sheet", "row")


class Describing(History):
    def rules(self, index: str, *, known_at: KnownAt = None) -> Table[Record]:
        """Every setting of an index as it is applied, then each that an amendment changed, with its date."""
        spec = find_index(self._projection(known_at), index)
        standing = dict(_flattened(asdict(spec.rules)))
        rows: list[Record] = [{"setting": name, "value": value} for name, value in (*_scope(spec), *standing.items())]
        for date, rules in spec.amendments:
            amended = dict(_flattened(asdict(rules)))
            changed = (name for name in {**standing, **amended} if standing.get(name) != amended.get(name))
            rows += [{"setting": name, "value": amended.get(name), "from": date} for name in changed]
            standing = amended
        return Table(("setting", "value", "from"), rows)

    def adjustment_days(
        self, index: str, *, start: DateLike | None = None, end: DateLike | None = None, known_at: KnownAt = None
    ) -> Table[Record]:
        """How many adjustments of each cause each day had, and the security if there was one alone."""
        projection, (first, last) = self._projection(known_at), to_span(start, end)
        find_index(projection, index)
        rows: list[Record] = []
        for day, moves in projection.adjustments(index, first, last):
            by_cause: dict[str, list[str]] = {}
            for (code, cause, *_), *_ in moves:
                by_cause.setdefault(cause, []).append(code)
            rows += [
                {"date": to_date(day), "cause": cause, "count": len(codes), "security": None if codes[1:] else codes[0]}
                for cause, codes in sorted(by_cause.items())
            ]
        return Table(("date", "cause", "count", "security"), rows)

    def days_with(self, table: str, *, known_at: KnownAt = None) -> list[dt.date]:
        """The dates on which a table has had any fact, in order."""
        return [to_date(date) for date in self._snapshot(known_at).dates(table_named(table).name) if date]

    def corrections(self, *, known_at: KnownAt = None) -> Table[LogEntry]:
        """The entries that corrected, retracted, reverted or restated, and imports that reached into the past."""
        from projections.read_model import earliest_change

        snapshot, rows, priced_through = self._snapshot(known_at), [], ""
        for entry, row in zip(snapshot.entries, self.log(known_at=len(snapshot.entries)), strict=True):
            first = earliest_change([entry], [])
            is_late = row.command == "import" and first is not None and priced_through and first <= priced_through
            if is_late or row.command.startswith(("correct", "retract", "revert", "restate")):
                rows.append(row)
            priced = (date for topic, date, _ in entry.opened.events if topic.startswith("prices."))
            priced_through = max(priced_through, max(priced, default=""))
        return table_of(LogEntry, rows)

    def changes(self, entry: int, *, known_at: KnownAt = None) -> Table[Record]:
        """Each fact of an entry with the cells that it changed, as they were and as they became."""
        snapshot = self._snapshot(known_at)
        number = entry_number(snapshot, entry)
        return Table(_CHANGE_COLUMNS, lambda: _changes(snapshot, number))


def _scope(spec: "IndexSpec") -> Iterator[tuple[str, str]]:
    base_values = {f"{variant}.{currency}": value for (variant, currency), value in spec.base_values.items()}
    where = {attribute: sorted(values) for attribute, values in spec.where}
    named = ("rulebook", "parent", "members_of", "base_date", "divisor", "base_capitalisation", "currencies")
    return _flattened({name: getattr(spec, name) for name in named} | {"base_value": base_values, "where": where})


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        is_list = isinstance(value, list | tuple)
        if is_list and any(isinstance(item, Mapping) for item in value):
            value = {str(place): item for place, item in enumerate(value, 1)}
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif text := ", ".join(map(as_text, value)) if is_list else as_text(value):
            yield prefix + name, text


def _changes(snapshot: Snapshot, entry: int) -> Iterator[Record]:
    before, day = snapshot.as_of(entry - 1), None
    for version in snapshot.versions_in(entry):
        table = TABLES[version.table]
        if day is None or (day.table, day.date) != (table, version.date):
            day = before.day(version.table, version.date)
        position = day.positions.get(tuple(version.cells.get(name, "") for name in table.key_within_day))
        was, now = {} if position is None else day.cells(position), version.cells
        differing = [name for name in {**was, **now} if name not in table.key and was.get(name) != now.get(name)]
        source, date = version.source, to_date(version.date) if version.date else None
        which = version.table, date, now.get("security"), " ".join(filter(None, version.key))
        what = version.change, _spelt(was, differing), _spelt(now, differing)
        yield dict(zip(_CHANGE_COLUMNS, (*which, *what, source.name, source.sheet or None, version.row), strict=True))


def _spelt(cells: Cells, names: list[str]) -> str | None:
    """A definition's copy of its whole rule book is only named."""
    return " ".join(name if name == "rules" else f"{name}={cells[name]}" for name in names if name in cells) or None
