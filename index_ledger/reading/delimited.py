"""Text in rows and cells: which separator it has, and splitting it in bulk."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import IO, NamedTuple, cast

from index_ledger.reading import limits
from index_ledger.reading.content import PIECE, Content
from index_ledger.reading.decoding import Encoding, opened_text
from index_ledger.reading.grid import Block, Grid, blocks_of, check_width
from index_ledger.reading.remarks import Unreadable

# Where two fit equally well, the earlier is taken: commas may be decimal marks.
_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}
_QUOTED_ROW = r'(?m)^"((?:[^"\n]|"")*+)"[;,]*$'
_CHARACTERS_JUDGED = 1 << 17
_SHORTEST_RUN = 10  # Lines, on average.
_LONGEST_RUN = 1 << 14  # Characters. A longer one is taken in parts.
_UNCLOSED = "a quotation mark opens a cell here and none closes it"

CountNames = Callable[[list[str]], int]


class _Dialect(NamedTuple):
    separator: str
    rows_are_quoted: bool = False
    # Text in columns has no separator to split at.
    split_line: Callable[[str], list[str]] | None = None


def text_grid(content: Content, encoding: Encoding, count_names: CountNames) -> Grid:
    """`count_names` tells how many of a row's cells are known headers, the best sign of the right separator."""
    with opened_text(content, encoding.name) as stream:
        lines = _next_chunk(stream).split("\n")[: limits.ROWS_SEARCHED_FOR_HEADER]
    declared = re.fullmatch(r'(?i)"?sep=([^\w"])"?[,;\t ]*', lines[0])
    dialect = _Dialect(declared[1]) if declared else _find_dialect(lines, count_names)
    separator = "spaces" if dialect.split_line else _SEPARATORS.get(dialect.separator, dialect.separator)
    reading = {"format": "text", "encoding": encoding.name, "separator": separator}
    if dialect.rows_are_quoted:
        reading["separator"] += ", inside rows that are quoted whole"
    return Grid(
        lambda: _blocks(content, encoding.name, dialect, skip_first_line=bool(declared)),
        reading,
        separator=dialect.separator,
        encoding_is_guess=encoding.is_guess,
        may_have_marks=lambda: _may_have_marks(content, encoding.name, dialect.separator),
    )


def _find_dialect(lines: list[str], count_names: CountNames) -> _Dialect:
    sample = "\n".join([line[:_CHARACTERS_JUDGED] for line in lines])
    dialects = [_Dialect(separator) for separator in _SEPARATORS if separator in sample] or [_Dialect(",")]
    if '"' in sample and 2 * len(re.findall(_QUOTED_ROW, sample)) >= sum(map(bool, lines)):
        dialects += [dialect._replace(rows_are_quoted=True) for dialect in dialects]
    # With one separator in sight and a header on top, as in most files, there is nothing to weigh.
    if len(dialects) == 1 and count_names(_split_leniently(lines[0][:_CHARACTERS_JUDGED], dialects[0].separator)) > 1:
        return dialects[0]
    merits = [_merit(sample, dialect, count_names) for dialect in dialects]
    names, rows_that_agree = max(merits)
    if names < 2 and not (names and rows_that_agree):
        from index_ledger.reading.fixed_width import find_splitter

        if split_line := find_splitter(lines, count_names, more_names_than=names):
            return _Dialect(" ", split_line=split_line)
    return dialects[merits.index(max(merits))]


def _merit(sample: str, dialect: _Dialect, count_names: CountNames) -> tuple[int, int]:
    """The most known headers in one row, and how many rows have the usual number of cells."""
    lines = (_unquote_rows(sample) if dialect.rows_are_quoted else sample).split("\n")
    rows = _split_lines(lines, dialect) or [_split_leniently(line, dialect.separator) for line in lines]
    widths = Counter(filter((1).__lt__, map(len, rows)))
    names = max((count_names(row) for row in rows if row and not row[0][:1].isdigit()), default=0)
    return names, max(widths.values(), default=0)


def _unquote_rows(text: str) -> str:
    # A spreadsheet that took each row for one cell also adds its own separators behind it.
    return re.sub(r"(?m)(?<!;);++$", "", re.sub(_QUOTED_ROW, lambda row: row[1].replace('""', '"'), text))


def _split_leniently(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _next_chunk(stream: io.TextIOWrapper) -> str:
    """Whole lines, few enough to stay in the processor's cache while they are split."""
    chunk = stream.read(PIECE)
    rest = stream.readline(limits.LONGEST_LINE)
    if len(rest) == limits.LONGEST_LINE:
        raise Unreadable(f"a line is longer than {limits.LONGEST_LINE:,} characters")
    # Files that were joined keep their byte-order marks, and old ones end in Ctrl-Z or are padded with NUL.
    chunk = (chunk + rest).replace("\ufeff", "").rstrip("\x1a\0")
    return chunk if not chunk or chunk.endswith("\n") else chunk + "\n"


def _blocks(content: Content, encoding: str, dialect: _Dialect, skip_first_line: bool) -> Iterator[Block]:
    size = content.size() or 1
    with opened_text(content, encoding) as stream:
        number = 1
        if skip_first_line:
            stream.readline()
            number = 2
        while chunk := _next_chunk(stream):
            done = cast(IO[bytes], stream.buffer).tell() / size
            if dialect.rows_are_quoted:
                chunk = _unquote_rows(chunk)
            if not dialect.split_line and (columns := _split_plain(chunk, dialect.separator)):
                check_width(len(columns), number)
                yield Block(range(number, number + len(columns[0])), columns, done)
                number += len(columns[0])
                continue
            lines = chunk[:-1].split("\n")
            rows = list(map(dialect.split_line, lines)) if dialect.split_line else _split_lines(lines, dialect)
            if rows is None:
                numbers, rows, line_count = _split_records(lines, stream, dialect.separator, number)
                yield from blocks_of(numbers, rows, done)
                number += line_count
            else:
                yield from blocks_of(range(number, number + len(rows)), rows, done)
                number += len(rows)


def _split_plain(chunk: str, separator: str) -> list[list[str]] | None:
    """The columns of lines that are equally wide and have no quotes, or a plain pair around every cell."""
    if not separator.isascii():
        return None
    structure = f'{separator}\n"'.encode()
    skeleton = chunk.encode(errors="replace").translate(None, bytes(range(256)).translate(None, structure))
    first = skeleton[: skeleton.index(b"\n") + 1].decode()
    line_count = len(skeleton) // len(first)
    if skeleton != first.encode() * line_count:
        return None
    width = first.count(separator) + 1
    if '"' not in first:
        if width > 1 and (columns := _split_runs(chunk, separator, width)):
            return columns
        cells = chunk[:-1].replace("\n", separator).split(separator)
    elif first == separator.join(['""'] * width) + "\n" and chunk[0] == chunk[-2] == '"':
        cells = chunk[1:-2].replace("\n", separator).split(f'"{separator}"')
    else:
        return None
    return [cells[place::width] for place in range(width)] if len(cells) == width * line_count else None


def _split_runs(chunk: str, separator: str, width: int) -> list[list[str]] | None:
    """The same where lines start alike in long runs, as a day's prices do. A run's first cells are then one string,
    which is quicker to make, and to compare in every later step."""
    text, start = "\n" + chunk, 0
    firsts: list[str] = []
    rests: list[str] = []
    while start < len(chunk):
        opening = text[start : text.index(separator, start) + 1]
        stop = text.index("\n", text.rindex(opening, start, start + len(opening) + _LONGEST_RUN) + 1)
        rest = text[start:stop].replace(opening, separator)
        if "\n" in rest or len(opening) < 3 or len(firsts) < _SHORTEST_RUN * (len(rests) - 2):
            return None
        firsts += [opening[1:-1]] * ((stop - start - len(rest)) // (len(opening) - 1))
        rests.append(rest)
        start = stop
    cells = "".join(rests).split(separator)
    return [firsts, *(cells[place :: width - 1] for place in range(1, width))]


def _split_lines(lines: list[str], dialect: _Dialect) -> list[list[str]] | None:
    """A row for each line, or None if a quoted cell spans lines or is malformed."""
    try:
        rows = list(csv.reader(lines, delimiter=dialect.separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    return rows if len(rows) == len(lines) else None


def _split_records(
    lines: list[str], stream: io.TextIOWrapper, separator: str, first_number: int
) -> tuple[list[int], list[list[str]], int]:
    """Row by row: each row's first line, the rows, and the lines taken, which may reach beyond the chunk."""
    numbers, rows = [], []
    source = chain([line + "\n" for line in lines], iter(lambda: stream.readline(limits.LONGEST_LINE), ""))
    taken = 0
    while taken < len(lines):
        line = lines[taken]
        # A line whose quotes pair up is a whole row, even with spaces or text beside the quotes.
        is_whole = line.count('"') % 2 == 0 and "\n" not in "".join(_split_leniently(line + "\n", separator))
        reader = csv.reader(
            islice(source, 1) if is_whole else source, delimiter=separator, skipinitialspace=True, strict=not is_whole
        )
        try:
            rows.append(next(reader))
        except csv.Error as error:
            too_long = "field limit" in str(error) and reader.line_num == 1
            message = f"a cell is longer than {limits.LONGEST_CELL:,} characters" if too_long else _UNCLOSED
            raise Unreadable(message, first_number + taken) from None
        numbers.append(first_number + taken)
        taken += reader.line_num
    return numbers, rows, taken


def _may_have_marks(content: Content, encoding: str, separator: str) -> bool:
    if encoding not in ("utf-8", "utf-8-sig"):
        return True
    sign_of_comma = b'"' if separator == "," else b","
    last = b""
    for piece in content.pieces():
        marks = last + piece.translate(None, b"0123456789")
        if sign_of_comma in marks or b".." in marks:
            return True
        last = marks[-1:]
    return False
