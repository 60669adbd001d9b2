"""Some rows of one table and one date, packed in columns: the cargo of an event."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain, repeat

from attrs import frozen

# A column's cells joined by commas or, if one of them holds a comma, listed.
Packed = str | list[str]
# Whole numbers as runs of [first, step, count].
Runs = list[list[int]]
# One row: a cell for each column that is given, without `date`, which the batch holds.
Cells = dict[str, str]


def pack(cells: list[str]) -> Packed:
    joined = ",".join(cells)
    return joined if joined.count(",") == len(cells) - 1 else cells


def unpack(column: Packed) -> list[str]:
    return column.split(",") if isinstance(column, str) else column


def places_with(column: Packed, cell: str) -> list[int]:
    """Where a column has a cell, found without taking the column apart."""
    if isinstance(column, list) or "," in cell:
        return [place for place, found in enumerate(unpack(column)) if found == cell]
    text, sought, places, start, place = f",{column},", f",{cell},", [], 0, 0
    while (found := text.find(sought, start)) >= 0:
        places.append(place := place + text.count(",", start, found))
        start, place = found + 1, place + 1
    return places


def to_runs(numbers: Sequence[int]) -> Runs:
    if isinstance(numbers, range):
        return [[numbers.start, numbers.step, len(numbers)]]
    runs: Runs = []
    for number in numbers:
        if runs and runs[-1][2] == 1:
            runs[-1][1:] = number - runs[-1][0], 2
        elif runs and number == runs[-1][0] + runs[-1][1] * runs[-1][2]:
            runs[-1][2] += 1
        else:
            runs.append([number, 0, 1])
    return runs


def from_runs(runs: Runs) -> list[int]:
    return list(
        chain.from_iterable(
            range(first, first + step * count, step) if step else repeat(first, count) for first, step, count in runs
        )
    )


@frozen
class Batch:
    """`sources` gives each row's file, as a position among its entry's sources, and `rows` its row in that file."""

    table: str
    date: str
    columns: Mapping[str, Packed]
    sources: Runs
    rows: Runs

    def __len__(self) -> int:
        return self.rows[0][2] if len(self.rows) == 1 else sum(count for _, _, count in self.rows)

    def column(self, name: str) -> list[str]:
        return unpack(self.columns[name]) if name in self.columns else [""] * len(self)

    def cells(self) -> list[Cells]:
        names = list(self.columns)
        if not names:
            return [{} for _ in range(len(self))]
        return [dict(zip(names, row, strict=True)) for row in zip(*map(self.column, names), strict=True)]

    def keys(self, key_columns: Sequence[str]) -> list[tuple[str, ...]]:
        return list(zip(*map(self.column, key_columns), strict=True)) if key_columns else [()] * len(self)

    def places_of(self, keys: Collection[tuple[str, ...]], key_columns: Sequence[str]) -> dict[tuple[str, ...], int]:
        """Where the rows with some keys are, without making a key for each of a million others."""
        places: Sequence[int] = range(len(self))
        columns = []
        for at, name in enumerate(key_columns):
            wanted, cells = {key[at] for key in keys}, self.column(name)
            places = [place for place in places if cells[place] in wanted]
            columns.append(cells)
        found = ((tuple(cells[place] for cells in columns), place) for place in places)
        return {key: place for key, place in found if key in keys}

    def without_empty_columns(self) -> "Batch":
        filled = {name: cells for name, cells in self.columns.items() if isinstance(cells, list) or cells.strip(",")}
        return Batch(self.table, self.date, filled, self.sources, self.rows)

    @classmethod
    def of(cls, table: str, date: str, rows: Iterable[tuple[Cells, int, int]]) -> "Batch":
        """A batch of (cells, source, row) triples."""
        cells, sources, numbers = zip(*rows, strict=True)
        names = dict.fromkeys(chain.from_iterable(cells))
        columns = {name: pack([row.get(name, "") for row in cells]) for name in names}
        return cls(table, date, columns, to_runs(sources), to_runs(numbers))

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        """The rows of several batches of one table and date, in order."""
        first = batches[0]
        if len(batches) == 1:
            return first
        names = dict.fromkeys(name for batch in batches for name in batch.columns)
        return cls(
            first.table,
            first.date,
            {name: _joined_column(batches, name) for name in names},
            [run for batch in batches for run in batch.sources],
            [run for batch in batches for run in batch.rows],
        )


def _joined_column(batches: Sequence[Batch], name: str) -> Packed:
    parts = [batch.columns[name] if name in batch.columns else "," * (len(batch) - 1) for batch in batches]
    if len(texts := [part for part in parts if isinstance(part, str)]) == len(parts):
        return ",".join(texts)
    return pack(list(chain.from_iterable(map(unpack, parts))))
