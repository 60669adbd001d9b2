"""Checks incoming rows cell by cell, and sorts the sound ones into batches by table and date."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import chain, compress
from operator import itemgetter

from ledger.batch import Batch, Packed, pack, to_runs
from ledger.cells import YES_NO, has_zero
from ledger.errors import Report
from ledger.rows import Rows, Source
from ledger.tables import TABLES, Table, did_you_mean

Columns = dict[str, list[str]]

# An import must have these columns, though their cells may be empty.
_MUST_BE_HEADED = {"prices": "close", "status": "status"}
# Small files are sorted together, so that a file for each security does not make a batch for each price.
_ROWS_SORTED_TOGETHER = 200_000


class Intake:
    """The rows of one command. `sole_index` stands in where a row names no index."""

    def __init__(self, report: Report, *, correcting: bool = False, sole_index: str | None = None) -> None:
        self.report = report
        self.correcting = correcting
        self.sole_index = sole_index
        self.sources: list[Source] = []
        self.codes: dict[str, tuple[Source, int]] = {}
        self._source_positions: dict[Source, int] = {}
        self._batches: dict[tuple[str, str], list[Batch]] = {}
        self._waiting: list[tuple[str, int, Sequence[int], Columns]] = []
        self._waiting_rows = 0
        self._last_columns: dict[str, Packed] = {}
        self._headers_seen: dict[tuple[Source, str, tuple[str, ...]], bool] = {}
        self._zero_closes: dict[Source, list[int]] = {}
        self._instants: Counter[tuple[int, str, str]] = Counter()

    def add(self, rows: Rows) -> None:
        table = TABLES[rows.table]
        if rows.source not in self._source_positions:
            self._source_positions[rows.source] = len(self.sources)
            self.sources.append(rows.source)
        source = self._source_positions[rows.source]
        columns = self._with_defaults(table, rows)
        header = (rows.source, table.name, tuple(columns))
        if header not in self._headers_seen:
            self._headers_seen[header] = self._check_header(table, rows.source, columns)
        faulty = self._check_cells(table, rows, columns)
        if not self._headers_seen[header] or len(faulty) == len(rows.numbers):
            return
        numbers = rows.numbers
        if faulty:
            sound = [position not in faulty for position in range(len(numbers))]
            numbers = list(compress(numbers, sound))
            columns = {name: list(compress(cells, sound)) for name, cells in columns.items()}
        if table.name == "prices" and "close" in columns:
            columns["close"] = self._without_zeros(columns["close"], rows.source, numbers)
        if table.name == "trades" and not self.correcting:
            self._tell_trades_apart(source, columns)
        if self._waiting and (self._waiting[0][0], self._waiting[0][3].keys()) != (table.name, columns.keys()):
            self._sort_waiting()
        self._waiting.append((table.name, source, numbers, columns))
        self._waiting_rows += len(numbers)
        if self._waiting_rows >= _ROWS_SORTED_TOGETHER or len(numbers) >= _ROWS_SORTED_TOGETHER // 10:
            self._sort_waiting()

    def finish(self) -> dict[tuple[str, str], list[Batch]]:
        """The sound rows, by table and date."""
        self._sort_waiting()
        for source, rows in self._zero_closes.items():
            more = f", here and in {len(rows) - 1} more rows" if len(rows) > 1 else ""
            self.report.warn(f"a close of zero is read as no trade{more}", str(source), rows[0], "close")
        self._zero_closes.clear()
        return self._batches

    def _with_defaults(self, table: Table, rows: Rows) -> Columns:
        columns, size = dict(rows.columns), len(rows.numbers)
        if table.name in ("composition", "published") and self.sole_index:
            columns["index"] = [cell or self.sole_index for cell in columns.get("index", [""] * size)]
        if table.name == "composition" and "change" not in columns and not self.correcting:
            columns["change"] = ["member"] * size
        if not self.correcting and "retract" in columns and set(columns["retract"]) <= {"", "no"}:
            del columns["retract"]
        return columns

    def _needed(self, table: Table) -> list[str]:
        return [column for column in table.required if column in table.key or not self.correcting]

    def _check_header(self, table: Table, source: Source, columns: Columns) -> bool:
        faults_before = len(self.report.faults) + self.report.unlisted
        needed = self._needed(table)
        if not self.correcting and table.name in _MUST_BE_HEADED:
            needed.append(_MUST_BE_HEADED[table.name])
        for name in needed:
            if name not in columns:
                hint = ", since the ledger does not have exactly one index" if name == "index" else ""
                self.report.fault(f"the table {table.name} needs this column{hint}", str(source), None, name)
        for name in columns:
            if name == "retract" and not self.correcting:
                self.report.fault("an import withdraws nothing: use `correct`", str(source), None, name)
            elif name not in table.columns and name != "retract" and not table.takes_any_column:
                message = f"the table {table.name} has no such column{did_you_mean(name, table.columns)}"
                self.report.fault(message, str(source), None, name)
        return len(self.report.faults) + self.report.unlisted == faults_before

    def _check_cells(self, table: Table, rows: Rows, columns: Columns) -> set[int]:
        """Report every malformed cell, and return the positions of their rows."""
        faulty = set()
        needed, file = self._needed(table), str(rows.source)
        for name, cells in columns.items():
            kind = YES_NO if name == "retract" else table.kind(name)
            distinct = cells if kind.family == "number" else list(dict.fromkeys(cells))
            rejected = kind.rejects(distinct)
            if name in needed and "" in distinct:
                rejected.add("")
            if name == "security":
                self._note_codes(distinct, cells, rows)
            for position, cell in enumerate(cells if rejected else ()):
                if cell in rejected:
                    found = f"{cell[:80]!r}{did_you_mean(cell[:80], kind.choices)}" if cell else "an empty cell"
                    self.report.fault(f"expected {kind.expected}, found {found}", file, rows.numbers[position], name)
                    faulty.add(position)
        return faulty

    def _note_codes(self, distinct: list[str], cells: list[str], rows: Rows) -> None:
        """Keep where each security's code is first met."""
        position = 0
        for code in distinct:
            if code and code not in self.codes:
                position = cells.index(code, position)
                self.codes[code] = rows.source, rows.numbers[position]

    def _without_zeros(self, closes: list[str], source: Source, numbers: Sequence[int]) -> list[str]:
        if not has_zero("," + ",".join(closes)):
            return closes
        kept = [close if close.strip("0.") else "" for close in closes]
        zeros = (number for number, close, now in zip(numbers, closes, kept, strict=True) if close != now)
        self._zero_closes.setdefault(source, []).extend(zeros)
        return kept

    def _tell_trades_apart(self, source: int, columns: Columns) -> None:
        """Give the second and later trades of one instant that have no ref one: #2, #3 and so on, by row."""
        refs = columns.get("ref") or [""] * len(columns["time"])
        if all(refs):
            return
        columns["ref"] = refs = list(refs)
        instants = self._instants
        for position, (time, security) in enumerate(zip(columns["time"], columns["security"], strict=True)):
            if not refs[position]:
                instant = source, time, security
                instants[instant] = count = instants.get(instant, 0) + 1
                if count > 1:
                    refs[position] = f"#{count}"

    def _sort_waiting(self) -> None:
        if not self._waiting:
            return
        waiting, self._waiting, self._waiting_rows = self._waiting, [], 0
        table, first_source, numbers, columns = waiting[0]
        sources: Sequence[int] | None = None
        if len(waiting) > 1:
            sources = [source for _, source, some, _ in waiting for _ in some]
            numbers = list(chain.from_iterable(some for _, _, some, _ in waiting))
            columns = {name: list(chain.from_iterable(part[3][name] for part in waiting)) for name in columns}
        if table == "trades":
            dates = [time[:10] for time in columns["time"]]
        else:
            dates = columns.pop("date", []) or [""] * len(numbers)
        if dates != sorted(dates):
            in_order = itemgetter(*sorted(range(len(dates)), key=dates.__getitem__))
            dates, numbers, sources = in_order(dates), in_order(numbers), sources and in_order(sources)
            columns = {name: list(in_order(cells)) for name, cells in columns.items()}
        start = 0
        while start < len(dates):
            end = bisect_right(dates, dates[start], start)
            batch = Batch(
                table,
                dates[start],
                {name: self._shared(name, pack(cells[start:end])) for name, cells in columns.items()},
                to_runs(sources[start:end]) if sources else [[first_source, 0, end - start]],
                to_runs(numbers[start:end]),
            )
            self._batches.setdefault((table, dates[start]), []).append(batch)
            start = end

    def _shared(self, name: str, column: Packed) -> Packed:
        """Most days list the same securities, and one copy of that list halves the memory of a large import."""
        if column != self._last_columns.get(name):
            self._last_columns[name] = column
        return self._last_columns[name]
