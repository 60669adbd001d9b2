"""The rows of data under a header, without the empty rows, totals and notes around them."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, compress, pairwise, repeat
from typing import TypeVar

from index_ledger.reading import limits
from index_ledger.reading.arrangement import Arrangement
from index_ledger.reading.dates import clock_of, dates_within, is_written_date, looks_like_date, split_clock
from index_ledger.reading.grid import Block, Columns, Grid, Row, check_length, different_shapes, distinct
from index_ledger.reading.headers import header_of
from index_ledger.reading.layout import CODE_MEANINGS, cell_at, filled, is_ruler
from index_ledger.reading.names import looks_like_code
from index_ledger.reading.numbers import is_no_value, parse
from index_ledger.reading.remarks import Remarks, Unreadable, quoted
from index_ledger.reading.series import SERIES_OF
from index_ledger.reading.vocabulary import is_a, key_of

T = TypeVar("T")

_CELLS_SPREAD_AT_ONCE = 100_000


class Body:
    """One pass over the data. Only what cannot be a row of data is left out, and never without a word."""

    def __init__(self, grid: Grid, found: Arrangement, remarks: Remarks) -> None:
        self._grid, self._found, self._remarks = grid, found, remarks
        self._read = found.read_places
        self._width = len(found.layout.headers)
        self._figures = [place for place, name in self._read.items() if found.table.kind(name).is_numeric]
        places = found.places if "date" in found.table.required or "time" in found.table.key else {}
        self._when = places.get("date", places.get("time"))
        self._who = next((found.places[name] for name in found.places if name != "date"), 0)
        sample = found.layout.sample
        is_even = {len(row.cells) for row in sample} == {self._width}
        widths = Counter(len(row.cells) for row in ([] if is_even else sample) if len(filled(row)) > 1)
        self._usual_width = widths.most_common(1)[0][0] if widths else self._width
        # What the whole table is about, where no column says.
        keys = [name for name in ("security", "index", "base") if name in found.table.key]
        self._whose = next((name for name in keys[:1] if name not in found.places and "pair" not in found.places), "")
        self._has_codes = all(map(looks_like_code, found.layout.samples(0)[:1]))
        self._is_timed = found.table.name == "trades"
        self._is_sound: dict[str, bool] = {}
        self._notes: list[Row] = []
        self._has_started = False
        self._first_number = found.layout.sample[0].number if len(found.layout.sample) > 1 else None

    def parts(self) -> Iterator[Columns]:
        last_header_row = self._found.layout.last_header_row
        for block in filter(Block.has_text, self._grid.blocks()):
            if block.numbers[0] <= last_header_row:
                block = block.only(range(bisect_right(block.numbers, last_header_row), len(block.numbers)))
            block = self._data_of(block) if block.numbers else block
            if block.numbers:
                self._check_width(block)
                yield from self._named(block)
        are_notes = bool(self._notes) and _opens_note(filled(self._notes[0])[0])
        for row in self._notes:
            self._skip(row, "" if are_notes and len(filled(row)) == 1 else "below the data")

    def _data_of(self, block: Block) -> Block:
        place = self._who if self._when is None else self._when
        cells = block.columns[place] if place < len(block.columns) else [""] * len(block.numbers)
        doubtful = self._doubtful(cells)
        if not doubtful:
            self._reach_data()
            return block
        kept = []
        for at, cell in compress(enumerate(cells), map(any, zip(*block.columns, strict=True))):
            if cell not in doubtful or self._is_data(block.row(at)):
                self._reach_data()
                kept.append(at)
        return block.only(kept)

    def _doubtful(self, cells: list[str]) -> set[str]:
        """Those of the dates, else of the codes, whose rows need a look."""
        if self._when is not None and len(cells) > 50 and cells[0] != cells[1] and _are_dates_in_digits(cells):
            return set()
        different = distinct(cells)
        if self._when is None:
            header = self._found.layout.headers[self._who].text
            return {cell for cell in different if not looks_like_code(cell) or cell == header or is_a("total", cell)}
        if len(different) > 50 and _are_dates_in_digits(list(different)):
            return set()
        for cell in different.keys() - self._is_sound.keys():
            self._is_sound[cell] = looks_like_date(cell) or (self._is_timed and bool(clock_of(split_clock(cell)[1])))
        return {cell for cell in different if not self._is_sound[cell]}

    def _is_data(self, row: Row) -> bool:
        cells, layout = filled(row), self._found.layout
        if not cells or is_ruler(row) or (len(cells) == 1 and not cells[0].strip("#")):
            return False
        if layout.is_records:
            return True
        if [key_of(cell) for cell in cells] == [key_of(header.text) for header in layout.headers if header.text]:
            self._notes = [note for note in self._notes if not any(filled(note) == filled(t) for t in layout.titles)]
            return False
        # As `facts` writes a table, it has every column and no notes, so a code may look like anything.
        is_whole = self._found.places.keys() >= self._found.table.columns.keys() and len(row.cells) == self._width
        if not (is_whole and self._when is None and len(cells) > 1) and self._is_note(row, cells):
            self._notes.append(row)
            if len(self._notes) > limits.MOST_ROWS_OF_NOTES:
                message = f"from here on, more than {limits.MOST_ROWS_OF_NOTES} rows are not rows of this table"
                raise Unreadable(message, self._notes[0].number)
            return False
        return True

    def _is_note(self, row: Row, cells: list[str]) -> bool:
        first, has_figure = cells[0], self._has_figure(row)
        is_prose = len(first.split()) > 2 or bool(re.search("[:：。]", first))
        if self._is_total(row) or self._is_live_quote(row):
            return True
        if self._when is None:
            if has_figure or _opens_note(first):
                return not has_figure
            if not self._figures or self._found.table.takes_any_column:
                return len(cells) == 1 and is_prose and self._width > 1
            is_summary = self._has_codes and len(cells) == 2 < self._width - 2 and not looks_like_code(first)
            return (is_prose or is_summary) if len(cells) > 1 else not looks_like_code(first)
        when = cell_at(row, self._when)
        if len(when.split()) > 5 or (_opens_note(first) and (self._when == 0 or not has_figure)):
            return True
        if self._is_shifted(cells):
            return False
        is_bad_date = len(cells) > 1 and re.fullmatch(r"[0-9]+\W\w+\W+[0-9]+", when)
        if has_figure or is_bad_date or re.match(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]", first):
            return False
        has_key = looks_like_code(cell_at(row, self._who)) and self._who not in self._figures
        if len(cells) == 1 and not self._figures:
            return not looks_like_code(first)
        return not has_key or is_prose or 2 * len(row.cells) < self._width

    def _is_shifted(self, cells: list[str]) -> bool:
        """A date and a figure are data, even in the wrong columns or with another separator between them."""
        if len(cells) == 1 and len(parts := re.split(r"[;|\t ]+", cells[0])) == self._width:
            cells = parts
        if len(cells) < max(2, len(self._read) - 1) or any(is_a("made_on", word) for word in cells[0].split()[:3]):
            return False
        dates = [cell for cell in cells if is_written_date(cell) or (cell.count(" ") < 2 and dates_within(cell))]
        others = [cell for cell in cells if cell not in dates]
        return bool(dates) and (any(map(parse, others)) if self._figures else not cells[0].endswith(":"))

    def _is_live_quote(self, row: Row) -> bool:
        """Above the days that have closed, some publishers put today's quote, with a time in place of its date."""
        is_first = self._when is not None and not self._is_timed and row.number == self._first_number
        return is_first and re.fullmatch("[0-9]{1,2}:[0-9]{2}", cell_at(row, self._when or 0)) is not None

    def _is_total(self, row: Row) -> bool:
        """Total is also a company, so away from the dates only the bare word counts, and not in a ticker's capitals."""
        first = filled(row)[0]
        if self._when is None:
            return is_a("total", first) and not looks_like_code(first) and bool(self._figures)
        when = cell_at(row, self._when)
        return is_a("total", first) if not when else is_a("total", when) or is_a("total", when.split()[0])

    def _reach_data(self) -> None:
        """Notes stand below the data. Between its rows, only a comment or a heading without figures can pass."""
        for row in self._notes:
            cells = filled(row)
            is_heading = not re.search("[0-9]", "".join(cells)) and (len(cells) == 1 or not self._has_started)
            if self._names_another(row):
                message = f"{quoted(', '.join(cells))} seems to head the rows of another {self._whose}"
                self._remarks.fault(f"{message}; give each a file or a sheet, or a column with its code", row.number)
            elif cells[0].startswith("#") and _opens_note(cells[0]):
                self._skip(row, "among the data" * self._has_figure(row))
            elif is_heading or self._is_total(row) or self._is_live_quote(row):
                self._skip(row, "among the data")
            else:
                self._remarks.fault(f"expected a row of data, found {quoted(', '.join(cells))}", row.number)
        self._notes.clear()
        self._has_started = True

    def _names_another(self, row: Row) -> bool:
        """In a table without codes, the rows under a second heading would be taken for the first one's."""
        first = filled(row)[0]
        if not self._has_started or not self._whose or self._is_total(row):
            return False
        if first.startswith("#"):
            return header_of(first.partition(":")[0]).meaning in CODE_MEANINGS
        return not _opens_note(first) and len(filled(row)) == 1 and not first[0].isdigit()

    def _has_figure(self, row: Row) -> bool:
        return any(parse(cell_at(row, place)) for place in self._figures)

    def _skip(self, row: Row, where: str) -> None:
        """`where` is empty for what is plainly a note, and needs no warning."""
        reading, first = self._remarks.reading, filled(row)[0]
        count = reading.get("rows skipped", "").count(",")
        if count < 12:
            listed = (reading.get("rows skipped"), str(row.number) if count < 11 else "and more")
            reading["rows skipped"] = ", ".join(filter(None, listed))
        if where and (not _opens_note(first) or self._has_figure(row)):
            self._remarks.warn(where, f"skipped {quoted(', '.join(filled(row)))} as a note {where}", row.number)

    def _check_width(self, block: Block) -> None:
        """A cell too many or too few moves figures into the wrong columns."""
        width, separator = len(block.columns), self._grid.separator
        for cells in block.columns[self._width :]:
            if "".join(cells).strip():
                self._beyond_header(block, cells)
                return
        if separator == "," and width > max(self._width, self._usual_width):
            for row in map(block.row, range(len(block.numbers))):
                if any(one.isdigit() and other.isdigit() for one, other in pairwise(row.cells)):
                    self._remarks.fault(self._too_many(width), row.number)
        if separator and width < self._width and self._found.table.name in (*SERIES_OF, "trades"):
            figure = min(self._figures, default=0)
            may_have_moved = figure > len(self._read.keys() & range(figure)) and width < self._usual_width
            message = f"the row has {width} cell{'s' * (width > 1)}, and the header {self._width}"
            if figure >= width or may_have_moved or self._found.series:
                for number in block.numbers:
                    self._remarks.fault(f"{message}; is it cut short, or is a separator missing?", number)
            elif any(place >= width for place in self._figures):
                self._remarks.warn(
                    "short", f"{message}; the last are read as empty. Was it cut short?", block.numbers[0]
                )

    def _beyond_header(self, block: Block, cells: list[str]) -> None:
        width = len(block.columns)
        is_column = width == self._usual_width and self._when == 0 and not self._found.series
        if not self._grid.separator or (is_column and self._grid.separator not in ", "):
            number = next(compress(block.numbers, map(str.strip, cells)))
            self._remarks.warn("beyond", "cells to the right of the last header are not read", number)
            return
        for row in map(block.row, range(len(block.numbers))):
            if "".join(row.cells[self._width :]).strip():
                self._remarks.fault(self._too_many(width), row.number)

    def _too_many(self, width: int) -> str:
        hint = "; a number or text with a comma in it needs quotes" * (self._grid.separator == ",")
        return f"the row has {width} cells, and the header {self._width}{hint}"

    def _named(self, block: Block) -> Iterator[Columns]:
        size, found = len(block.numbers), self._found
        columns = block.columns + [[""] * size] * (self._width - len(block.columns))
        unread = {place: cells for place, cells in enumerate(columns) if place not in self._read}
        for place, cells in unread.items():
            check_length(cells, block.numbers, f"{place + 1}")
        if not found.series:
            named = {name: columns[place] for name, place in found.places.items()}
            yield Columns(block.numbers, named, block.numbers, unread, block.done)
            return
        count = len(found.series)
        step = max(1, _CELLS_SPREAD_AT_ONCE // count)
        for start in range(0, size, step):
            rows = slice(start, start + step)
            numbers = block.numbers[rows]
            named = {name: _each_repeated(columns[place][rows], count) for name, place in found.places.items()}
            for name in found.series[0].labels:
                named[name] = [one.labels[name] for one in found.series] * len(numbers)
            for name in found.series[0].places:
                by_row = zip(*(columns[one.places[name]][rows] for one in found.series), strict=True)
                named[name] = list(chain.from_iterable(by_row))
            yield Columns(_each_repeated(numbers, count), named, block.numbers, {} if start else unread, block.done)


def _are_dates_in_digits(cells: list[str]) -> bool:
    return all(re.match(rb"1+[-/.:]1+[-/.:]1", shape) for shape in different_shapes(cells))


def _each_repeated(items: Sequence[T], count: int) -> list[T]:
    return list(chain.from_iterable(map(repeat, items, repeat(count))))


def _opens_note(text: str) -> bool:
    if re.match(r"[*©※＊]|#(?![A-Z/0]{3,5}[!?]?$|#{2,}$)|共.*筆|\(?[0-9]+ (?:rows?|lignes?|records?)\b", text):
        return not is_no_value(text)
    return is_a("note", re.split(r"[\W\d]", text, maxsplit=1)[0]) and not looks_like_code(text)
