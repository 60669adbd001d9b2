"""Where a table's header is, among the titles above it and the rows of units or codes beside it."""

import re
from collections.abc import Mapping
from itertools import compress, islice, zip_longest
from typing import NamedTuple

from index_ledger.reading.dates import is_written_date, looks_like_date
from index_ledger.reading.grid import Grid, Row
from index_ledger.reading.headers import Header, count_names, header_of, is_known, unit_of
from index_ledger.reading.names import is_terminal_code, looks_like_code
from index_ledger.reading.numbers import parse
from index_ledger.reading.records import HEADER_ROW
from index_ledger.reading.remarks import NoTable, quoted
from index_ledger.reading.words import without_guard

CODE_MEANINGS = ("security", "ticker", "code", "isin", "instrument", "index", "index_code", "pair")
_DATE_MEANINGS = ("date", "time", "effective")
_PRICE_MEANINGS = ("close", "last", "price", "adjusted")
_ROWS_LOOKED_AT = 5
_is_drawn = re.compile(r"[-=_+:|*~\s]*|\s*```\w*\s*").fullmatch


class Layout(NamedTuple):
    """`codes` has a security for each column, where the header has two rows. `sample` is the first rows of data."""

    titles: list[Row]
    headers: list[Header]
    codes: list[str]
    header_row: int | None
    last_header_row: int
    sample: list[Row]

    @property
    def is_records(self) -> bool:
        """Whether the container itself tells the header from the data, as JSON and frames do."""
        return self.last_header_row == HEADER_ROW and self.header_row is not None

    def table_above(self) -> int | None:
        """The first of the titles that looks more like a row of another table."""
        is_row = (
            len(filled(row)) > 1 and (_names(row, {}) > 1 or is_written_date(row.cells[0])) for row in self.titles
        )
        return next((row.number for row in compress(self.titles, is_row)), None)

    def samples(self, place: int) -> list[str]:
        return [cell for row in self.sample[:50] if (cell := cell_at(row, place))]

    def samples_among_others(self, place: int) -> list[str]:
        """Without the notes, which stand alone in their rows."""
        return [cell for row in self.sample[:50] if (cell := cell_at(row, place)) and len(filled(row)) > 1]

    def mostly_dates(self, place: int) -> bool:
        cells = self.samples(place)
        return 2 * sum(map(looks_like_date, cells)) >= len(cells) > 0


def cell_at(row: Row, place: int) -> str:
    return row.cells[place].strip() if place < len(row.cells) else ""


def filled(row: Row) -> list[str]:
    return [text for cell in row.cells if (text := cell.strip())]


def is_ruler(row: Row) -> bool:
    """A line drawn under a header, a code fence, or a bare comment mark."""
    text = "".join(row.cells)
    return bool(_is_drawn(text) and re.search(r"[-=_*~`]{3}", text))


def find_layout(grid: Grid, mapped: Mapping[str, str]) -> Layout:
    rows = [row for row in grid.head() if not is_ruler(row)]
    if not rows:
        raise NoTable("the file is empty")
    if rows[0].number <= HEADER_ROW:
        place = max(range(len(rows)), key=lambda at: (rows[at].number <= HEADER_ROW, _names(rows[at], mapped), at))
    elif (found := _header_among(rows, mapped)) is not None:
        place = found
    elif mapped and all(header.isdigit() for header in mapped.values() if header):
        return Layout([], [Header("")] * len(rows[0].cells), [], None, HEADER_ROW, rows)
    elif len(rows) == 1 and len(filled(rows[0])) == 1 and not re.search("[0-9]", filled(rows[0])[0]):
        raise NoTable(f"it holds no table, only {quoted(filled(rows[0])[0])}. If that is an error, download it again")
    else:
        raise NoTable(
            f"no header was found: the first row is {quoted(', '.join(filled(rows[0])))}. Name the columns with "
            "--map COLUMN=HEADER, or by their places, as in --map date=1 --map close=2"
        )
    return _around(rows, place, is_guarded=bool(grid.separator))


def _names(row: Row, mapped: Mapping[str, str]) -> int:
    return count_names([cell.strip() for cell in row.cells], mapped)


def _header_among(rows: list[Row], mapped: Mapping[str, str]) -> int | None:
    counts = []
    for row in rows:
        if not mapped and not any(map(is_known, row.cells)):
            counts.append(0)
            continue
        starts_with_figure = re.match(r"[0-9]", filled(row)[0]) and any(map(is_written_date, row.cells[:3]))
        counts.append(0 if starts_with_figure or _is_labelled_title(row) else _names(row, mapped))
        if counts[-1] >= 3 and counts[-1] == len(filled(row)) and _has_key(row):
            break
    if max(counts) >= 2:
        best = list(compress(range(len(counts)), map(max(counts).__eq__, counts)))
        return next((place for place in best if _has_key(rows[place])), best[0])
    # A column for each security leaves one known header, or none where pandas wrote the dates without a name.
    over_dates = [place for place in range(len(rows)) if _heads_dates(rows, place, counts[place])]
    if over_dates:
        return max(over_dates, key=lambda place: (counts[place], len(filled(rows[place]))))
    if coded := [place for place in range(len(rows)) if _has_codes_over_dates(rows, place)]:
        return coded[0]
    if max(counts):
        return max(range(len(rows)), key=lambda place: (counts[place], len(filled(rows[place]))))
    return None


def _has_key(row: Row) -> bool:
    """A block of statistics above the table has known headers too, but none for a date or a code."""
    return any(header_of(cell).meaning in (*_DATE_MEANINGS, *CODE_MEANINGS) for cell in row.cells[:30])


def _is_labelled_title(row: Row) -> bool:
    """A label and its value in two cells, such as "Index level:" and "Price", or "As of" and a date."""
    label, *values = filled(row)
    if len(values) != 1:
        return False
    is_dated = header_of(label).meaning in _DATE_MEANINGS and is_written_date(values[0])
    return is_dated or (label.endswith(":") and not values[0].endswith(":"))


def _has_codes_over_dates(rows: list[Row], place: int) -> bool:
    """A row that is labelled Code or Ticker in the column of the dates, perhaps above other rows of attributes."""
    if header_of(cell_at(rows[place], 0)).meaning not in ("code", "ticker") or len(filled(rows[place])) < 2:
        return False
    below = (row for row in rows[place + 1 : place + _ROWS_LOOKED_AT] if not _describes_columns(row.cells))
    return any(is_written_date(cell_at(row, 0)) for row in islice(below, 1))


def _describes_columns(cells: list[str]) -> bool:
    return header_of(cells[0]).meaning in ("name", "currency", "isin") and not any(map(parse, cells))


def _heads_dates(rows: list[Row], place: int, names: int) -> bool:
    row, below = rows[place], rows[place + 1 : place + 1 + _ROWS_LOOKED_AT]
    named = [at for at, cell in enumerate(row.cells if names else ()) if header_of(cell).meaning in _DATE_MEANINGS]
    if named:
        return len(filled(row)) > 1 and any(looks_like_date(cell_at(other, named[0])) for other in below)
    is_first = place == 0 or not is_written_date(cell_at(rows[place - 1], 0))
    return is_first and not cell_at(row, 0) and bool(below) and is_written_date(cell_at(below[0], 0))


def _around(rows: list[Row], place: int, is_guarded: bool) -> Layout:
    """Takes in the rows beside the header that belong to it."""
    names = [without_guard(cell.strip()) if is_guarded else cell.strip() for cell in rows[place].cells]
    titles, codes, last = rows[:place], list[str](), place
    if _has_codes_over_dates(rows, place) and count_names(names[1:], {}) * 2 < len(names):
        names[0] = ""
    for row in rows[place + 1 : place + _ROWS_LOOKED_AT]:
        cells = [cell.strip() for cell in row.cells]
        if rows[last].number == HEADER_ROW:
            break
        if _is_translation(cells, names) or (not names[0] and _describes_columns(cells)):
            pass
        elif _is_row_of_codes(cells, names, bool(titles)) or (row.number == HEADER_ROW and not codes):
            codes = cells
        elif len(filled(row)) == 1 and header_of(cells[0]).meaning in _DATE_MEANINGS:
            names[0] = cells[0]
        elif _is_row_of_units(cells, names):
            pairs = zip_longest(names, cells[: len(names)], fillvalue="")
            names = [_with_unit(name, unit) for name, unit in pairs]
        elif _is_title_below(row, names):
            titles.append(row)
        else:
            break
        last += 1
    if titles and _is_translation([cell.strip() for cell in titles[-1].cells], names, least=1):
        titles.pop()  # Bloomberg puts Last Price above PX_LAST.
    if not codes and titles and (_repeats_names(names) or _is_code_above(titles[-1], names)):
        codes = [cell.strip() for cell in titles.pop(_place_of_codes(titles)).cells]
        while titles and header_of(cell_at(titles[-1], 0)).meaning in ("name", "currency", *CODE_MEANINGS):
            titles.pop()
    if codes:
        # yfinance names the rows of its header in the first column, above the dates.
        names[0] = names[0] if header_of(names[0]).meaning in _DATE_MEANINGS else ""
        codes = _spread(codes, len(names))
    while names and not names[-1]:
        names.pop()
    if _has_row_names(names, rows[last + 1 : last + 1 + _ROWS_LOOKED_AT]):
        names.insert(0, "")
    return Layout(titles, list(map(header_of, names)), codes, rows[place].number, rows[last].number, rows[last + 1 :])


def _place_of_codes(titles: list[Row]) -> int:
    """Of several labelled rows above the header, the one that names the columns best. Else the nearest."""
    labels = [header_of(cell_at(row, 0)).meaning if len(filled(row)) > 2 else None for row in titles]
    best = next((meaning for meaning in (*CODE_MEANINGS, "name") if meaning in labels), None)
    return labels.index(best) if best else -1


def _has_row_names(names: list[str], rows: list[Row]) -> bool:
    """R numbers its rows in a first column, and leaves that out of the header."""
    when = next((place for place, name in enumerate(names) if header_of(name).meaning in _DATE_MEANINGS), None)
    if when is None or not rows or any(len(row.cells) != len(names) + 1 for row in rows):
        return False
    return all(
        row.cells[0].isdigit() and is_written_date(row.cells[when + 1]) and not looks_like_date(row.cells[when])
        for row in rows
    )


def _is_code_above(title: Row, names: list[str]) -> bool:
    """One security's code, right above its first column of figures."""
    has_no_code = {header_of(name).meaning for name in names}.isdisjoint(CODE_MEANINGS)
    return has_no_code and filled(title) == [cell_at(title, 1)] and is_terminal_code(cell_at(title, 1))


def _is_translation(cells: list[str], names: list[str], least: int = 2) -> bool:
    meanings = [(header_of(cell).meaning, header_of(name).meaning) for cell, name in zip(cells, names, strict=False)]
    both = [one == other for one, other in meanings if one and other]
    return len(both) >= least and all(both) and not re.search("[0-9]", "".join(cells))


def _is_row_of_units(cells: list[str], names: list[str]) -> bool:
    """K and M are tickers too, so under the header of a code there must be nothing."""
    has_code = any(cell and header_of(name).meaning in CODE_MEANINGS for cell, name in zip(cells, names, strict=False))
    is_first_free = not cells[0] or header_of(names[0]).meaning in _DATE_MEANINGS
    are_units = all(unit_of(cell) and (cell == "000" or not cell.isdigit()) for cell in cells if cell.strip("-"))
    return are_units and is_first_free and not has_code


def _is_title_below(row: Row, names: list[str]) -> bool:
    """A list of one day's quotes may have its title and its date under the header."""
    meanings = {header_of(name).meaning for name in names}
    is_list_of_day = len(names) > 3 and not meanings.isdisjoint(_PRICE_MEANINGS)
    is_list_of_day = is_list_of_day and (meanings.isdisjoint(_DATE_MEANINGS) or header_of(names[0]).meaning == "name")
    return is_list_of_day and len(filled(row)) == 1 and (" " in filled(row)[0] or is_written_date(row.cells[0]))


def _with_unit(name: str, unit: str) -> str:
    if not name or not unit.strip("-"):
        return name
    # Under a code, K would not pass for a unit.
    return f"{name} ({unit})" if header_of(name).meaning or len(unit) > 1 else f"{name} (in {unit})"


def _is_row_of_codes(cells: list[str], names: list[str], has_titles: bool) -> bool:
    if not cells[0] and len(cells) > 1 and all(looks_like_code(cell) for cell in cells[1:]):
        # pandas does not always name the row. Units such as EUR look like codes too, and so do whole numbers.
        meanings = [header_of(name).meaning for name in names]
        are_figures = all(meanings[1:]) and {*meanings}.isdisjoint(CODE_MEANINGS) and meanings[0] in (None, "date")
        if any(map(parse, cells)):
            return are_figures and _repeats_names(names) and not has_titles and min(map(len, cells[1:])) > 3
        return are_figures and not _is_row_of_units(cells, names)
    starts_so = (
        header_of(cells[0]).meaning in ("ticker", "security") and header_of(names[0]).meaning not in CODE_MEANINGS
    )
    return starts_so and len(cells) > 1 and all(cells[1 : len(names)]) and _repeats_names(names)


def _repeats_names(names: list[str]) -> bool:
    closes = [name for name in names if header_of(name).meaning in _PRICE_MEANINGS]
    return len(set(closes)) < len(closes) or (names[0] in ("", "Price") and bool(closes[1:]))


def _spread(codes: list[str], width: int) -> list[str]:
    """A merged cell holds its code only in the first of its columns."""
    spread = [""]
    for place in range(1, width):
        spread.append((codes[place] if place < len(codes) else "") or spread[-1])
    return spread
