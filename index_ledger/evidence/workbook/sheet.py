"""A worksheet written row by row, whose formulas name columns and whose text is never a formula."""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name

_LONGEST_TEXT = 32_767
# Excel has no dates before 1900, and takes that year for a leap year.
_FIRST_DATE = dt.date(1900, 3, 1)

DATE, MONEY, LEVEL, FACTOR = "yyyy-mm-dd", "#,##0.00", "#,##0.000000", "0.0000000000"


class Formula(NamedTuple):
    """In `text`, {name} is that column in the same row. `result` shows until the workbook is recalculated."""

    text: str
    result: Decimal


class Column(NamedTuple):
    heading: str
    number_format: str = "General"
    width: int = 13


Cell = Formula | Decimal | int | dt.date | str | None


class Sheet:
    """`row` is the number of the next row, counted as Excel does."""

    def __init__(self, book: Any, name: str, columns: Mapping[str, Column]) -> None:
        self.name, self.row = name, 2
        self._sheet = book.add_worksheet(name)
        self._places = {key: place for place, key in enumerate(columns)}
        self._letters = {key: xl_col_to_name(place) for key, place in self._places.items()}
        self._formulas = [book.add_format({"num_format": column.number_format}) for column in columns.values()]
        self._values = [
            book.add_format({"num_format": column.number_format, "font_color": "#0000C0"})
            for column in columns.values()
        ]
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        for place, column in enumerate(columns.values()):
            self._sheet.set_column(place, place, column.width)
            self._sheet.write_string(0, place, column.heading, heading)
        self._sheet.freeze_panes(1, 0)

    def cell(self, column: str, row: int) -> str:
        return f"{self.name}!{self._letters[column]}{row}"

    def above(self, column: str) -> str:
        return f"{self._letters[column]}{self.row - 1}"

    def since(self, column: str, first: int) -> str:
        """A column from one row to the last one written."""
        return f"{self.cell(column, first)}:{self.above(column)}"

    def total(self, column: str, first: int, result: Decimal) -> Cell:
        return Formula(f"SUM({self.since(column, first)})", result) if first < self.row else Decimal(0)

    def add(self, **cells: Cell) -> None:
        sheet, row = self._sheet, self.row - 1
        for column, cell in cells.items():
            place = self._places[column]
            if isinstance(cell, Formula):
                text = cell.text.format_map(self) if "{" in cell.text else cell.text
                sheet.write_formula(row, place, f"={text}", self._formulas[place], float(cell.result))
            elif isinstance(cell, Decimal):
                sheet.write_number(row, place, float(cell), self._values[place])
            elif isinstance(cell, int):
                sheet.write_number(row, place, cell)
            elif isinstance(cell, dt.date) and cell >= _FIRST_DATE:
                sheet.write_datetime(row, place, cell, self._formulas[place])
            elif cell:
                self._text(row, place, str(cell)[:_LONGEST_TEXT])
        self.row += 1

    def __getitem__(self, column: str) -> str:
        return f"{self._letters[column]}{self.row}"

    def _text(self, row: int, place: int, text: str) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would put such a string into the file as XML, unescaped.
            self._sheet.write_rich_string(row, place, text[:1], text[1:2], text[2:])
        else:
            self._sheet.write_string(row, place, text)
