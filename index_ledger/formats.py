"""Writes a table as CSV, as JSON, or aligned for a terminal."""

import csv
import datetime as dt
import json
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, TextIO

from index_ledger.table import Table, as_text
from projections.engine.arithmetic import rounded

FORMATS = ("table", "csv", "json")

_is_formula = re.compile(r"'*[=+\-@\t\r]").match
_is_number = re.compile(r"-?[0-9]+(\.[0-9]+)?").fullmatch
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_DIGITS_SHOWN = 10


def write_csv(table: Table[Any], out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(inert, table.columns))
    writer.writerows(map(inert, values) for values in table.values())


def inert(value: object) -> str:
    """A spreadsheet would run text that starts like a formula. `import` takes the quote off again."""
    if isinstance(value, str):
        return "'" + value if _is_formula(value) and not _is_number(value) else value
    return as_text(value)


def write_json(table: Table[Any], out: TextIO) -> None:
    separator = "[\n"
    for values in table.values():
        cells = (value if value is None or isinstance(value, int) else as_text(value) for value in values)
        out.write(f"{separator}  {json.dumps(dict(zip(table.columns, cells, strict=True)), ensure_ascii=False)}")
        separator = ",\n"
    out.write("[]\n" if separator == "[\n" else "\n]\n")


def write_aligned(table: Table[Any], out: TextIO, decimals: Mapping[str, int] | None = None) -> None:
    """For reading: figures are rounded to `decimals`, else to about ten digits, and empty columns are left out."""
    rows = list(table.values())
    columns = []
    for place, name in enumerate(table.columns):
        values = [row[place] for row in rows]
        if rows and all(value is None or value == "" for value in values):
            continue
        places = decimals[name] if decimals and name in decimals else decimals_for(values)
        cells = [printable(name), *(shown(value, places) for value in values)]
        is_figures = all(_is_number(cell) for cell in cells[1:] if cell) and name not in ("security", "other")
        width = max(map(_width, cells))
        padded = ((" " * (width - _width(cell)), cell) for cell in cells)
        columns.append([pad + cell if is_figures else cell + pad for pad, cell in padded])
    out.writelines("  ".join(line).rstrip() + "\n" for line in zip(*columns, strict=True))


def decimals_for(values: list[object]) -> int:
    """One number of decimals for a column: all that it has, unless that is more than a reader can use."""
    numbers = [value for value in values if isinstance(value, Decimal) and value]
    if not numbers:
        return 0
    given = max(-int(number.as_tuple().exponent) for number in numbers)
    return max(0, min(given, max(2, _DIGITS_SHOWN - 1 - max(number.adjusted() for number in numbers))))


def shown(value: object, decimals: int) -> str:
    if isinstance(value, Decimal):
        figure = rounded(value, decimals)
        return as_text(figure if figure else figure.copy_abs())
    if isinstance(value, dt.datetime) and value.tzinfo:
        return f"{value:%Y-%m-%dT%H:%M:%S}Z"
    return printable(as_text(value))


def printable(text: str) -> str:
    """Text that cannot move the cursor or otherwise drive a terminal."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
