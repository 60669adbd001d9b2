"""What every container becomes: cells of text in numbered rows, with no meaning given to them yet."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import compress, groupby, islice
from operator import itemgetter
from typing import NamedTuple

from index_ledger.reading import limits
from index_ledger.reading.remarks import Unreadable

_CELLS_IN_HEAD = 200_000
DIGITS_AS_ONES = bytes.maketrans(b"0123456789", b"1111111111")


class StoredNumber(str):
    """A number that its container held as a number, so that its point is beyond doubt."""

    __slots__ = ()


class Row(NamedTuple):
    number: int
    cells: list[str]


class Block(NamedTuple):
    """Rows of equal width, in columns. `done` is the share of the file that lies behind them."""

    numbers: Sequence[int]
    columns: list[list[str]]
    done: float = 0

    def row(self, place: int) -> Row:
        return Row(self.numbers[place], [column[place] for column in self.columns])

    def has_text(self) -> bool:
        """A spreadsheet may save a million empty rows."""
        return any(map(any, self.columns))

    def only(self, places: Sequence[int]) -> "Block":
        return Block(pick(self.numbers, places), [pick_cells(column, places) for column in self.columns], self.done)


class Columns(NamedTuple):
    """Cells under the names of a table's columns, not cleaned yet, and the file's other columns by place."""

    numbers: Sequence[int]
    cells: dict[str, list[str]]
    unread_numbers: Sequence[int] = ()
    unread: Mapping[int, list[str]] = {}
    done: float = 0


class Grid(NamedTuple):
    """One file or sheet. `blocks` can be called again, since some decisions need a look at a whole column."""

    blocks: Callable[[], Iterator[Block]]
    reading: Mapping[str, str]
    sheet: str = ""
    # Of delimited text. Runs of spaces and fixed widths are " ".
    separator: str = ""
    is_workbook: bool = False
    encoding_is_guess: bool = False
    # False if no cell has a comma, or two points among digits: the decimal mark is then known without a look.
    may_have_marks: Callable[[], bool] = lambda: True

    def head(self) -> list[Row]:
        """The first rows that are not empty."""
        rows: list[Row] = []
        for block in filter(Block.has_text, self.blocks()):
            most = min(max(21, _CELLS_IN_HEAD // len(block.columns)), limits.ROWS_SEARCHED_FOR_HEADER)
            texts = map(str.strip, map("".join, zip(*block.columns, strict=True)))
            numbered = compress(zip(block.numbers, map(list, zip(*block.columns, strict=True)), strict=True), texts)
            rows += map(Row._make, islice(numbered, max(1, most - len(rows))))
            if len(rows) >= most:
                break
        return rows


def pick(numbers: Sequence[int], places: Sequence[int]) -> Sequence[int]:
    if isinstance(places, range):
        return numbers[places.start : places.stop]
    return [numbers[place] for place in places]


def pick_cells(cells: list[str], places: Sequence[int]) -> list[str]:
    return cells[places.start : places.stop] if isinstance(places, range) else [cells[place] for place in places]


def blocks_of(numbers: Sequence[int], rows: Sequence[Sequence[str]], done: float = 0) -> Iterator[Block]:
    """Each run of rows of one width as a block. Rows without a cell are left out."""
    if not all(rows):
        numbers = [number for number, row in zip(numbers, rows, strict=True) if row]
        rows = [row for row in rows if row]
    start = 0
    for width, run in groupby(map(len, rows)):
        check_width(width, numbers[start])
        stop = start + len(list(run))
        yield Block(numbers[start:stop], [list(column) for column in zip(*rows[start:stop], strict=True)], done)
        start = stop


def check_width(width: int, row: int | None = None) -> None:
    if width > limits.MOST_COLUMNS:
        raise Unreadable(f"there are {width:,} columns, and the limit is {limits.MOST_COLUMNS:,}", row)


def check_length(cells: list[str], numbers: Sequence[int], column: str) -> None:
    if max(map(len, cells), default=0) > limits.LONGEST_CELL:
        row = next(row for row, cell in zip(numbers, cells, strict=True) if len(cell) > limits.LONGEST_CELL)
        raise Unreadable(f"a cell is longer than {limits.LONGEST_CELL:,} characters", row, column)


def distinct(cells: list[str]) -> dict[str, None]:
    """In their order. Dates come in runs, which are quicker to compare than to hash."""
    return dict.fromkeys(map(itemgetter(0), groupby(cells)) if cells[:1] == cells[1:2] else cells)


def first_rows(cells: list[str], numbers: Sequence[int]) -> dict[str, int]:
    """Each different cell, in their order, with the row in which it first stands."""
    rows, place = {}, 0
    for cell in distinct(cells):
        place = cells.index(cell, place)
        rows[cell] = numbers[place]
    return rows


def shapes_of(cells: Iterable[str], *, keep_first_zeros: bool = False) -> list[bytes]:
    """How each cell is written, with its digits as ones. A million cells have a handful of shapes."""
    joined = "\0".join(cells).encode(errors="replace")
    if keep_first_zeros:
        joined = re.sub(rb"0(?<![0-9.,]0)", b"o", joined)
    return joined.translate(DIGITS_AS_ONES).split(b"\0")


def different_shapes(cells: list[str]) -> set[bytes]:
    """Quicker than `shapes_of` where all cells are written alike, as a day's times are. A cell with NUL has none."""
    joined = "\0".join([*cells, ""]).encode(errors="replace").translate(DIGITS_AS_ONES)
    first = joined[: joined.find(b"\0") + 1]
    if cells and joined == first * len(cells):
        return {first[:-1]}
    shapes = joined.split(b"\0")[:-1]
    return set(shapes) if len(shapes) == len(cells) else {b""}


def text_of(value: object) -> str:
    """A value from a workbook, a frame or Python as a cell."""
    if isinstance(value, str):
        return value if type(value) is StoredNumber else str.__str__(value)
    if isinstance(value, float):
        return _float_text(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal | int):
        return _decimal_text(Decimal(value))
    if isinstance(value, dt.date | dt.time):
        text = value.isoformat()
        return "" if text == "NaT" else text.removesuffix("T00:00:00")
    if isinstance(value, Mapping | list | tuple):
        return _json_text(value)
    return _foreign_text(value)


def _float_text(value: float) -> str:
    if value != value:
        return ""
    text = float.__repr__(value)
    # 0.1 + 0.2 is shown as 0.3 in a spreadsheet, and is meant so. A number that needs all its digits keeps them.
    if len(text) > 16 and (short := f"{value:.15g}") == f"{value:.13g}" and not value.is_integer():
        text = short
    return _decimal_text(Decimal(text)) if "e" in text else StoredNumber(text.removesuffix(".0"))


def _decimal_text(value: Decimal) -> str:
    if value.is_nan():
        return ""
    return StoredNumber(f"{value:f}" if abs(value.adjusted()) <= limits.LARGEST_EXPONENT else f"{value:.3e}")


def _json_text(value: object) -> str:
    import json

    try:
        return json.dumps(value, ensure_ascii=False, default=text_of)
    except (TypeError, ValueError, RecursionError) as error:
        raise Unreadable(f"a value cannot be written as text: {error}") from None


def _foreign_text(value: object) -> str:
    """NumPy's and pandas' scalars, known by their names so that neither is imported."""
    kind = type(value).__name__
    text = str(value)
    if kind == "NAType" or (kind == "datetime64" and text == "NaT"):
        return ""
    if kind in ("float32", "float16"):
        return _float_text(float(text))
    return {"True": "yes", "False": "no"}[text] if kind in ("bool", "bool_") else text
