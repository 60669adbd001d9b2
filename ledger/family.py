"""The index family's aggregate: which events follow from incoming rows, given the facts in force.

Its invariants all lie within one table and one date, so only the dates that the rows touch are loaded.
"""

from collections.abc import Iterator, Mapping, Sequence

from attrs import Factory, define, frozen

from ledger.batch import Batch, Cells, Packed, from_runs, unpack
from ledger.day import Day, Key
from ledger.entries import Change
from ledger.errors import MOST_FAULTS_LISTED, Report
from ledger.events import FactEvent, FactsCorrected, FactsRecorded, FactsRetracted
from ledger.intake import Intake
from ledger.journal import Plan
from ledger.row_rules import ROW_RULES
from ledger.rows import Source
from ledger.snapshot import Snapshot
from ledger.tables import Table

# For each index, the variant and currency that a published level means when it names none.
OwnSeries = Mapping[str, Cells]
Batches = Mapping[tuple[str, str], Sequence[Batch]]

# An empty cell in these columns says the same as this value.
_MEANING_OF_EMPTY = {"status": "continuous", "continuous": "yes", "dividend_gap": "0"}


@frozen
class _Row:
    cells: Cells
    source: int
    number: int


def decide(snapshot: Snapshot, intake: Intake, batches: Batches, own_series: OwnSeries, report: Report) -> Plan:
    """The changes that some of the intake's batches make. Faults go to `report`, and make the plan void."""
    decider = _Decider(snapshot, intake.sources, intake.correcting, own_series, report)
    changes = [
        change
        for (table, date), parts in batches.items()
        for change in decider.changes(snapshot.day(table, date), parts)
    ]
    return Plan(changes, intake.sources)


@define
class _Decider:
    snapshot: Snapshot
    sources: Sequence[Source]
    correcting: bool
    own_series: OwnSeries
    report: Report
    # Most days list the same securities as the day before, so their keys need no second look.
    _last_distinct_keys: list[Packed | None] = Factory(list)
    _warned: set[tuple[int, str]] = Factory(set)

    def changes(self, day: Day, batches: Sequence[Batch]) -> list[Change]:
        table, whole = day.table, Batch.joined(batches)
        if not self.correcting and not len(day) and self._has_distinct_keys(table, whole):
            if table.name in ROW_RULES:
                for row in _rows(whole):
                    self._check_rules(table, row)
            return [(FactsRecorded, whole)]
        if len(day) == len(whole) and all(day.packed(name) == cells for name, cells in whole.columns.items()):
            return []
        in_force = {self._key(table, day.cells(at)): at for at in range(len(day))} if _has_defaults(table) else None
        positions = day.positions if in_force is None else in_force
        outcomes: dict[type[FactEvent], list[tuple[Cells, int, int]]] = {}
        for key, row in self._one_row_for_each_key(day, batches).items():
            decide_row = self._corrected if self.correcting else self._imported
            if outcome := decide_row(day, positions.get(key), row):
                outcomes.setdefault(outcome[0], []).append((outcome[1], row.source, row.number))
        return [(kind, Batch.of(table.name, day.date, rows)) for kind, rows in outcomes.items()]

    def _has_distinct_keys(self, table: Table, batch: Batch) -> bool:
        if _has_defaults(table):
            return len({self._key(table, cells) for cells in batch.cells()}) == len(batch)
        packed = [batch.columns.get(name) for name in table.key_within_day]
        if len(packed) == 1 and packed[0] is not None:
            if packed != self._last_distinct_keys and len(set(unpack(packed[0]))) != len(batch):
                return False
            self._last_distinct_keys = packed
            return True
        return len(set(batch.keys(table.key_within_day))) == len(batch)

    def _key(self, table: Table, cells: Cells) -> Key:
        own = self.own_series.get(cells["index"], {}) if _has_defaults(table) else {}
        return tuple(cells.get(name) or own.get(name, "") for name in table.key_within_day)

    def _one_row_for_each_key(self, day: Day, batches: Sequence[Batch]) -> dict[Key, _Row]:
        table, rows = day.table, dict[Key, _Row]()
        for row in (row for batch in batches for row in _rows(batch)):
            if self.correcting and not self._complete_key(day, row):
                continue
            key = self._key(table, row.cells)
            first = rows.setdefault(key, row)
            if first is row:
                continue
            clashes = list(_clashes(table, first.cells, row.cells))
            if _retracts(first) != _retracts(row):
                clashes = ["retract"]
            for name in clashes:
                there = f"{self.sources[first.source]} row {first.number}"
                message = f"{_shown(row.cells.get(name))} contradicts {_shown(first.cells.get(name))} in {there}"
                hint = "; if both are meant, give each its own ref" if "ref" in table.key else ""
                self._fault(f"{message}, for the same {_label(day, row.cells)}{hint}", row, name)
            filled = {name: cell for name, cell in row.cells.items() if cell and not first.cells.get(name)}
            first.cells.update(filled)
        return rows

    def _complete_key(self, day: Day, row: _Row) -> bool:
        """A correction may leave out `other` and `ref` where only one fact can be meant."""
        names = day.table.key_within_day
        left_out = [name for name in ("other", "ref") if name in names and name not in row.cells]
        if not left_out or self._key(day.table, row.cells) in day.positions:
            return True
        given = [(at, row.cells.get(name, "")) for at, name in enumerate(names) if name not in left_out]
        meant = [key for key in day.positions if all(key[at] == cell for at, cell in given)]
        if len(meant) > 1:
            self._fault(f"{len(meant)} facts fit {_label(day, row.cells)}: give {' or '.join(left_out)}", row)
        elif meant:
            row.cells.update(zip(names, meant[0], strict=True))
        return len(meant) <= 1

    def _imported(self, day: Day, position: int | None, row: _Row) -> tuple[type[FactEvent], Cells] | None:
        table = day.table
        if position is None:
            self._check_rules(table, row)
            return FactsRecorded, row.cells
        standing = day.cells(position)
        clashes = list(_clashes(table, dict.fromkeys(row.cells, "") | standing, row.cells))
        for name in clashes:
            if len(self.report.faults) < MOST_FAULTS_LISTED:
                place = f" ({self.snapshot.trace(day.origin(position)).place})"
            else:
                place = ""
            self._fault(
                f"{_shown(row.cells[name])} contradicts {_shown(standing.get(name))}, in force for "
                f"{_label(day, row.cells)}{place}; use `correct` to change it",
                row,
                name,
            )
        if row.cells.get("note") and standing.get("note", row.cells["note"]) != row.cells["note"]:
            self._warn_once("the fact is in force with another note, which stays; `correct` changes it", row, "note")
        filled = {
            name: cell
            for name, cell in row.cells.items()
            if cell and name not in standing and name not in table.key and table.is_supplementary(name)
        }
        return (FactsRecorded, standing | filled) if filled and not clashes else None

    def _corrected(self, day: Day, position: int | None, row: _Row) -> tuple[type[FactEvent], Cells] | None:
        table = day.table
        given = {name: cell for name, cell in row.cells.items() if name != "retract"}
        standing = {} if position is None else day.cells(position)
        key = {name: (given if position is None else standing).get(name, "") for name in table.key_within_day}
        if _retracts(row):
            if position is None:
                self._fault(f"nothing to retract: no fact is in force for {_label(day, given)}", row)
            return FactsRetracted, key
        cells = standing | given | key
        if position is not None and all(_same(table, name, standing.get(name, ""), cells[name]) for name in cells):
            return None
        missing = [name for name in table.required if name != "date" and not cells.get(name)]
        for name in missing:
            why = f": no fact is in force for {_label(day, given)}, so this is a new one" if position is None else ""
            self._fault(f"expected {table.kind(name).expected}{why}", row, name)
        if not missing:
            self._check_rules(table, _Row(cells, row.source, row.number))
        for name in standing:
            if not cells[name]:
                self._warn_once(f"the empty cell clears {standing[name]!r}; leave a column out to keep it", row, name)
        if position is None:
            self._warn_once(f"no fact was in force for {_label(day, given)}, so this adds one", row, "")
        return FactsRecorded if position is None else FactsCorrected, cells

    def _check_rules(self, table: Table, row: _Row) -> None:
        if table.name in ROW_RULES:
            for column, message in ROW_RULES[table.name](row.cells):
                self._fault(message, row, column)

    def _fault(self, message: str, row: _Row, column: str = "") -> None:
        self.report.fault(message, str(self.sources[row.source]), row.number, column)

    def _warn_once(self, message: str, row: _Row, column: str) -> None:
        if (row.source, column) not in self._warned:
            self._warned.add((row.source, column))
            self.report.warn(message, str(self.sources[row.source]), row.number, column)


def _rows(batch: Batch) -> Iterator[_Row]:
    return map(_Row, batch.cells(), from_runs(batch.sources), from_runs(batch.rows))


def _has_defaults(table: Table) -> bool:
    return table.name == "published"


def _retracts(row: _Row) -> bool:
    return row.cells.get("retract") == "yes"


def _same(table: Table, name: str, one: str, other: str) -> bool:
    empty = _MEANING_OF_EMPTY.get(name, "") if name in table.columns else ""
    return table.kind(name).same(one or empty, other or empty)


def _clashes(table: Table, one: Cells, other: Cells) -> Iterator[str]:
    """The columns in which two rows with the same key say different things."""
    for name, cell in other.items():
        if name not in one or name in table.key or name in ("note", "retract"):
            continue
        only_one_says = table.is_supplementary(name) and not (cell and one[name])
        if not only_one_says and not _same(table, name, one[name], cell):
            yield name


def _shown(cell: str | None) -> str:
    return repr(cell[:200]) if cell else "an empty cell"


def _label(day: Day, cells: Cells) -> str:
    key = ({"date": day.date} | cells).items()
    return ", ".join(f"{name} {cell}" for name, cell in key if cell and name in day.table.key)
