"""From cells as they were written to cells as the ledger spells them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Context, Decimal
from functools import partial
from itertools import filterfalse

from index_ledger.reading.date_order import stated_order
from index_ledger.reading.decimal_marks import stated_mark
from index_ledger.reading.figures import Figures
from index_ledger.reading.grid import Columns, Grid, check_length
from index_ledger.reading.headers import Unit
from index_ledger.reading.moments import Moments
from index_ledger.reading.remarks import Remarks, quoted
from index_ledger.reading.request import ReadOptions
from index_ledger.reading.signs import Signs
from index_ledger.reading.words import (
    clean_choice,
    clean_code,
    clean_currency,
    clean_text,
    has_lost_digits,
    is_no_code,
    is_retyped,
    is_spreadsheet_error,
    split_pair,
    without_guard,
)
from ledger.cells import DATE, POSITIVE, YES_NO, Kind
from ledger.tables import Table

_MOST_CELLS_REMEMBERED = 200_000
_is_plain_code = re.compile(r"(?:[#A-Za-z0-9][-_A-Za-z0-9]*)?[0-9]").fullmatch
_is_plain_ticker = re.compile("[A-Z0-9]+").fullmatch
_NAMING_SECURITIES = ("security", "other")
_DIVIDING = Context(prec=34)


def kind_of(table: Table, column: str) -> Kind:
    if table.name == "trades" and column == "date":
        return DATE
    return (
        POSITIVE if (table.name, column) == ("fx", "units") else YES_NO if column == "retract" else table.kind(column)
    )


class Cleaner:
    """For one file or sheet. `units` has each of its columns, and `whole` goes through all its rows again."""

    def __init__(
        self,
        table: Table,
        units: Mapping[str, Unit],
        grid: Grid,
        whole: Callable[[], Iterable[Columns]],
        options: ReadOptions,
        signs: Signs,
        remarks: Remarks,
    ) -> None:
        self._table, self._units, self._signs, self._remarks = table, units, signs, remarks
        self._is_guarded = bool(grid.separator)
        numeric = {column: unit for column, unit in units.items() if kind_of(table, column).is_numeric}
        dated = [column for column in units if kind_of(table, column).family in ("date", "time")]
        self._figures = Figures(table, numeric, grid, options.decimal and stated_mark(options.decimal), whole, remarks)
        order = options.date_format and stated_order(options.date_format)
        self._moments = Moments(dated, order, grid.is_workbook, whole, remarks)
        # By column, the cells that were met so far: those that are clean as they are, and the others.
        self._kept: dict[str, set[str]] = {}
        self._changed: dict[str, dict[str, str]] = {}

    def clean(self, part: Columns, constants: Mapping[str, str]) -> dict[str, list[str]]:
        numbers = part.numbers
        columns = {column: [value] * len(numbers) for column, value in constants.items()}
        signed: dict[str, list[str]] = {}
        for column, cells in part.cells.items():
            kind = kind_of(self._table, column)
            if kind.is_numeric:
                columns[column] = self._figures.clean(column, cells, numbers)
                if self._figures.signs or self._units[column].sign:
                    signed[column] = self._figures.signs or [self._units[column].sign] * len(cells)
            elif kind.family == "date":
                columns[column] = self._moments.dates(column, cells, numbers)
            elif kind.family != "time":
                columns[column] = self._words(column, kind, cells, numbers)
        if self._table.name == "trades" and "time" in part.cells:
            columns["time"] = self._moments.times(part.cells["time"], columns.pop("date", None), numbers)
        if self._table.name == "fx":
            _resolve_rates(columns)
        self._signs.note(self._table.name, columns, signed, numbers, self._remarks)
        return columns

    def _words(self, column: str, kind: Kind, cells: list[str], numbers: Sequence[int]) -> list[str]:
        kept, changed = self._kept.setdefault(column, set()), self._changed.setdefault(column, {})
        if kept.issuperset(cells):
            return cells
        if len(kept) + len(changed) > _MOST_CELLS_REMEMBERED:
            kept.clear()
            changed.clear()
        distinct, clean = dict.fromkeys(cells), self._cleaner_of(column, kind)
        check_length(cells, numbers, column)
        unmet = [cell for cell in distinct if cell not in kept and cell not in changed]
        if column == "security":
            kept.update(filter(_is_plain_ticker, unmet))
            unmet = list(filterfalse(kept.__contains__, unmet))
        # Each of a million trades may have its own ref, and one that ends in a digit needs no look.
        for cell in filterfalse(_is_plain_code, unmet) if column == "ref" else unmet:
            bare = without_guard(cell) if self._is_guarded else cell
            cleaned = clean_text(bare) if bare != cell and kind.family == "code" else clean(bare)
            if cleaned != cell:
                changed[cell] = cleaned
            elif kind.family == "code" and is_spreadsheet_error(cell):
                changed[cell] = cell
                self._remarks.fault(f"expected a code, found {quoted(cell)}", numbers[cells.index(cell)], column)
            elif column in _NAMING_SECURITIES and "+" in cell and has_lost_digits(cell):
                changed[cell] = cell
                message = f"expected a code, found {quoted(cell)}, which a spreadsheet has rounded; save it as text"
                self._remarks.fault(message, numbers[cells.index(cell)], column)
            else:
                kept.add(cell)
                if column in _NAMING_SECURITIES and not cell.isalnum() and is_retyped(cell):
                    message = f"{quoted(cell)} is taken as it is, but looks like a code that became a number or a date"
                    self._remarks.warn("retyped", message, numbers[cells.index(cell)], column)
        return cells if distinct.keys().isdisjoint(changed) else [changed.get(cell, cell) for cell in cells]

    def _cleaner_of(self, column: str, kind: Kind) -> Callable[[str], str]:
        if kind.choices:
            return partial(clean_choice, choices=kind.choices)
        if kind.family == "code":
            return lambda cell: "" if is_no_code(code := clean_code(cell)) else code
        return clean_currency if kind.family == "currency" else clean_text


def _resolve_rates(columns: dict[str, list[str]]) -> None:
    """Splits EUR/USD, and turns the price of 100 yen into that of one."""
    if "pair" in columns:
        pairs = {cell: split_pair(cell) or (cell, cell) for cell in set(columns["pair"])}
        for side, name in enumerate(("base", "quote")):
            columns.setdefault(name, [pairs[cell][side] for cell in columns["pair"]])
        del columns["pair"]
    units = columns.pop("units", None)
    if units and "rate" in columns:
        columns["rate"] = list(map(_rate_of_one, columns["rate"], units))


def _rate_of_one(rate: str, units: str) -> str:
    if units in ("", "1") or not POSITIVE.accepts(rate):
        return rate
    return f"{_DIVIDING.divide(Decimal(rate), Decimal(units)):f}" if POSITIVE.accepts(units) else f"{rate} for {units}"


def clean_values(
    table: Table, values: Mapping[str, str], options: ReadOptions, signs: Signs, remarks: Remarks
) -> dict[str, str]:
    """One row that was typed."""
    part = Columns([0], {column: [value] for column, value in values.items()})
    cleaner = Cleaner(
        table, dict.fromkeys(values, Unit()), Grid(lambda: iter(()), {}), lambda: [part], options, signs, remarks
    )
    return {column: cells[0] for column, cells in cleaner.clean(part, {}).items()}
