"""A table on a page: searched, sorted and paged by the URL, and downloaded whole."""

import io
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from attrs import Factory, define

from index_ledger.formats import write_csv, write_json
from index_ledger.pages.cells import Column, Link, Row, columns_of, is_number, text_of
from index_ledger.table import Table
from ledger.errors import Refused

ROWS_ON_A_PAGE = 50


@define(slots=False)
class Listing:
    """`order` is a column's name, behind a minus for the largest first. `query` has the URL's parameters."""

    name: str
    title: str
    table: Table[Any]
    shows: Sequence[str] = ()
    links: Mapping[str, Link] = Factory(dict)
    order: str = ""
    if_empty: str = "None."
    decimals: int = 2
    rows_on_a_page: int = ROWS_ON_A_PAGE
    query: Mapping[str, str] = Factory(dict)

    @property
    def search(self) -> str:
        return self.query.get(f"{self.name}.q", "").strip()

    @property
    def sort(self) -> str:
        asked = self.query.get(f"{self.name}.sort", self.order)
        if asked and asked.removeprefix("-") not in self.table.columns:
            raise Refused(f"there is no column {asked!r} to sort by; the columns are {', '.join(self.table.columns)}")
        return asked

    @property
    def pages(self) -> int:
        return max(1, -(-len(self.rows) // self.rows_on_a_page))

    @property
    def page(self) -> int:
        asked = self.query.get(f"{self.name}.page", "1")
        if not (asked.isascii() and asked.isdigit() and len(asked) < 10):
            raise Refused(f"expected a page's number, found {asked!r}")
        return min(max(1, int(asked)), self.pages)

    @cached_property
    def rows(self) -> list[Any]:
        rows = list(self.table[:])
        if words := self.search.casefold().split():
            lines = (" ".join(text_of(_cell(row, name)) for name in self._names).casefold() for row in rows)
            rows = [row for row, line in zip(rows, lines, strict=True) if all(word in line for word in words)]
        if name := self.sort.removeprefix("-"):
            filled = [row for row in rows if _cell(row, name) is not None]
            filled.sort(key=lambda row: _rank(_cell(row, name)), reverse=self.sort.startswith("-"))
            rows = filled + [row for row in rows if _cell(row, name) is None]
        return rows

    @cached_property
    def columns(self) -> list[Column]:
        start = (self.page - 1) * self.rows_on_a_page
        on_this_page = self.rows[start : start + self.rows_on_a_page]
        rows: list[Row] = list(Table(self.table.columns, on_this_page).to_dicts())
        return columns_of(rows, self._names, self.links, self.decimals)

    def download(self, form: str) -> str:
        """Every column and digit of the rows that the search finds."""
        out = io.StringIO()
        rows = [{name: _plain(_cell(row, name)) for name in self.table.columns} for row in self.rows]
        (write_csv if form == "csv" else write_json)(Table(self.table.columns, rows), out)
        return out.getvalue()

    @property
    def _names(self) -> Sequence[str]:
        return [name for name in self.shows or self.table.columns if name in self.table.columns]


def _cell(row: Any, name: str) -> Any:
    return row.get(name) if isinstance(row, dict) else getattr(row, name)


def _plain(value: object) -> object:
    return text_of(value) if isinstance(value, tuple) else value


def _rank(value: object) -> tuple[int, Any]:
    """Facts hold their numbers as text, and 9 must still come before 10."""
    if isinstance(value, Decimal | int) or (isinstance(value, str) and is_number(value)):
        return 0, Decimal(value)
    return 1, text_of(value).casefold()
