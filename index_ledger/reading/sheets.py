"""Takes one file or sheet through the steps: layout, table, arrangement, rows, values."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, compress
from typing import NamedTuple

from index_ledger.reading.arrangement import Arrangement, arrange
from index_ledger.reading.body import Body
from index_ledger.reading.grid import Columns, Grid, distinct
from index_ledger.reading.headers import columns_of, mapped_places
from index_ledger.reading.layout import find_layout
from index_ledger.reading.recognition import table_by_columns
from index_ledger.reading.remarks import Remarks, Unreadable, listed, quoted
from index_ledger.reading.request import Known, ReadOptions
from index_ledger.reading.series import SERIES_OF
from index_ledger.reading.side_by_side import chosen_tables, tables_side_by_side
from index_ledger.reading.signs import Signs
from index_ledger.reading.surroundings import Surroundings
from index_ledger.reading.values import Cleaner, clean_values
from ledger.errors import Report
from ledger.rows import Rows, Source
from ledger.tables import TABLES, Table

_ROWS_HANDED_OVER = 60_000
# What `review --all` puts in the rows of those that it did not choose.
_PASSED_OVER = "passed_over"

Cells = dict[str, list[str]]


class Reading(NamedTuple):
    """What one command's inputs share. `used` collects the `--map` and `--set` that some table took."""

    options: ReadOptions
    known: Known
    signs: Signs
    used: set[tuple[str, str]]
    has_many_files: bool


class Sheet(NamedTuple):
    """`table` is the one that `--as` or a name gives, and `stem` the file's name without its extension."""

    grid: Grid
    source: Source
    stem: str
    table: str | None


def rows_of(sheet: Sheet, reading: Reading, remarks: Remarks, advance: Callable[[float], None]) -> Iterator[Rows]:
    grid, mapped = sheet.grid, reading.options.map
    layout = find_layout(grid, mapped)
    # Places in --map count across the whole sheet.
    tables = [] if any(map(str.isdigit, mapped.values())) else tables_side_by_side(grid, layout)
    if not tables:
        around = Surroundings(sheet.stem, grid.sheet, layout, reading.has_many_files)
        yield from _rows_of_table(sheet, around, reading, remarks, advance)
        return
    for part, heading in chosen_tables(tables, reading.options.set):
        around = Surroundings("", "", find_layout(part, mapped), False, heading)
        yield from _rows_of_table(sheet._replace(grid=part), around, reading, remarks, lambda share: None)
    for column in ("security", "index", "base", "quote"):
        remarks.reading.pop(column, None)  # That is only the last table's.
    remarks.reading["layout"] = (
        f"tables side by side, each with its dates: {listed(name for _, name in tables if name)}".rstrip(": ")
    )


def _rows_of_table(
    sheet: Sheet, around: Surroundings, reading: Reading, remarks: Remarks, advance: Callable[[float], None]
) -> Iterator[Rows]:
    grid, layout, (options, known, signs, _, _) = sheet.grid, around.layout, reading
    table = TABLES[sheet.table or table_by_columns(layout, options, _subject(around, known), known.indices())]
    remarks.reading["table"] = table.name
    reading.used.update(("map", column) for column in mapped_places(table, layout.headers, options.map))
    found = arrange(table, around, _constants(table, reading, remarks), options, known, remarks)
    reading.used.update(("map", column) for column in found.columns if layout.codes)

    def whole() -> Iterator[Columns]:
        return Body(grid, found, Remarks(Report(), "")).parts()

    read = [*found.places, *(name for one in found.series[:1] for name in (*one.labels, *one.places))]
    units = {name: found.header(name).unit for name in read}
    for one in found.series:
        for name, place in one.places.items():
            # Each security's column may have a sign of its own.
            units[name] = units[name]._replace(sign="")
            if (sign := layout.headers[place].unit.sign) and table.name != "fx":
                codes = {column: [code] for column, code in (found.constants | one.labels).items()}
                signs.note(table.name, codes, {name: [sign]}, [layout.header_row or 0], remarks)
    cleaner = Cleaner(table, units, grid, whole, options, signs, remarks)
    chosen = _set_against_file(found, cleaner, whole, remarks)

    def cleaned() -> Iterator[tuple[Sequence[int], Cells]]:
        for part in Body(grid, found, remarks).parts():
            cells = cleaner.clean(part, found.constants)
            if table.name == "prices" and "currency" in cells:
                signs.note(
                    table.name, {"security": cells["security"]}, {"close": cells.pop("currency")}, part.numbers, remarks
                )
            kept = _has_value(found, part, cells, known.correcting, remarks)
            for column in chosen:
                is_chosen = map(found.constants[column].__eq__, cells[column])
                kept = list(map(all, zip(is_chosen, kept, strict=True)) if kept else is_chosen)
            cells |= {name: [found.constants[name]] * len(part.numbers) for name in cells.keys() & found.constants}
            advance(part.done)
            yield (part.numbers, cells) if kept is None else _only(kept, part.numbers, cells)

    rows = None
    for rows in _gathered(cleaned(), table, sheet.source):
        yield rows
    if rows is None and not layout.is_records:
        figure = SERIES_OF[table.name][1] if layout.sample and table.name in SERIES_OF else ""
        remarks.warn("no rows", f"no row under the header has {f'a {figure}' if figure else 'data'}", layout.header_row)


def _subject(around: Surroundings, known: Known) -> str:
    found = around.defined_index(known.indices()) or around.pair() or around.code()
    return found.value if found else ""


def _constants(table: Table, reading: Reading, remarks: Remarks) -> dict[str, str]:
    options = reading.options
    takes_any = table.takes_any_column and (options.table is not None or not reading.has_many_files)
    given = {column: value for column, value in options.set.items() if column in columns_of(table) or takes_any}
    reading.used.update(("set", column) for column in given)
    if not given:
        return {}
    remarks.reading["set"] = ", ".join(f"{column} = {value}" for column, value in given.items())
    return clean_values(table, given, options, reading.signs, remarks.apart())


def _set_against_file(
    found: Arrangement, cleaner: Cleaner, whole: Callable[[], Iterator[Columns]], remarks: Remarks
) -> list[str]:
    """Where `--set` names a column that the file has, it may rename its one code, or choose among several."""
    chosen = []
    for column in found.constants.keys() & found.places.keys():
        parts = (Columns(part.numbers, {column: part.cells[column]}) for part in whole())
        cells = {cell: None for part in parts for cell in cleaner.clean(part, {}).get(column, ()) if cell}
        value, is_code = found.constants[column], column in ("security", "index", "base", "quote")
        if cells.keys() <= {value}:
            continue
        if is_code and value in cells:
            chosen.append(column)
            remarks.warn("chosen", f"only the rows of {value} are read, as --set {column} names it")
        elif column in ("security", "index") and len(cells) == 1:
            remarks.warn("renamed", f"{listed(cells)} is recorded as {value}, as --set {column} says")
        else:
            raise Unreadable(
                f"--set gives {quoted(value)}, but the file has {listed(cells)}; leave it out, or leave out the "
                f"file's column with --map {column}=",
                column=column,
            )
    return chosen


def _has_value(
    found: Arrangement, part: Columns, cells: Cells, correcting: bool, remarks: Remarks
) -> list[bool] | None:
    """Which rows say anything, or None if all do. A day without a figure is the same as no row."""
    table = found.table
    if table.name == "composition" and _PASSED_OVER in cells.get("change", ()):
        return [change != _PASSED_OVER for change in cells["change"]]
    figure = SERIES_OF.get(table.name, ("", ""))[1]
    if table.name == "published" and part.unread and not (correcting or found.series or "index" in found.places):
        # Some publishers fill a holiday's whole row with zeros.
        rows = zip(cells[figure], *part.unread.values(), strict=True)
        cells[figure] = [row[0] if "".join(row).strip("0., ") else "" for row in rows]
    if figure not in cells or all(cells[figure]) or (correcting and not found.series):
        return None
    is_one_series = bool(found.series) or not found.places.keys() & {"security", "base", "quote", "pair"}
    if table.name == "prices":
        if found.places.keys() >= table.columns.keys():
            return None  # As `facts` writes it, with what a correction left empty.
        others = [cells[name] for name in part.cells if name in cells and name not in table.key]
        # A row with a faulty key is left for the ledger to refuse.
        faulty = {"", *(table.kind("date").rejects(list(distinct(cells["date"]))))}
        # In a list of quotes, what has never traded has a dash for its date too.
        keys = zip(cells["date"], part.cells.get("date", cells["date"]), cells["security"], strict=True)
        keyed = ((date not in faulty or (not date and raw.strip())) and code for date, raw, code in keys)
        return [any(row) or not has_key for has_key, *row in zip(keyed, *others, strict=True)]
    if not is_one_series and table.name != "fx":
        return None
    kept = [
        bool(cell or not (is_one_series or raw.strip()))
        for cell, raw in zip(cells[figure], part.cells[figure], strict=True)
    ]
    if not found.series and not all(kept):
        remarks.warn("empty", f"rows without a {figure} are skipped, from this one on", part.numbers[kept.index(False)])
    return kept


def _only(kept: list[bool], numbers: Sequence[int], cells: Cells) -> tuple[Sequence[int], Cells]:
    return list(compress(numbers, kept)), {name: list(compress(column, kept)) for name, column in cells.items()}


def _gathered(parts: Iterator[tuple[Sequence[int], Cells]], table: Table, source: Source) -> Iterator[Rows]:
    """Splitting is quickest in small blocks, and the ledger's checks in large ones."""
    numbers: list[Sequence[int]] = []
    columns: Cells = {}
    size = 0
    for some, cells in parts:
        if some:
            numbers.append(some)
            size += len(some)
            for name, column in cells.items():
                columns.setdefault(name, []).extend(column)
        if size >= _ROWS_HANDED_OVER:
            yield Rows(table.name, source, _joined(numbers, size), columns)
            numbers, columns, size = [], {}, 0
    if size:
        yield Rows(table.name, source, _joined(numbers, size), columns)


def _joined(numbers: list[Sequence[int]], size: int) -> Sequence[int]:
    whole = range(numbers[0][0], numbers[-1][-1] + 1)
    is_run = len(whole) == size and all(isinstance(some, range) for some in numbers)
    return whole if is_run else list(chain.from_iterable(numbers))
