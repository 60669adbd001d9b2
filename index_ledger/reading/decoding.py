"""From bytes to text: which encoding a file has."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from index_ledger.reading import limits
from index_ledger.reading.content import Content
from index_ledger.reading.remarks import Unreadable
from ledger.errors import Refused

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_SIZE = 1 << 16


class Encoding(NamedTuple):
    name: str
    is_guess: bool = False


def check_encoding_name(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise Refused(f"there is no encoding {name!r}; try utf-8, utf-16, cp1252, cp1251 or big5") from None


def find_encoding(content: Content, stated: str | None) -> Encoding:
    """An encoding in which the whole file decodes. A byte-order mark overrules what was `stated`."""
    start = content.start(4096)
    name = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if name is None and stated:
        # What Windows and Taiwan's exchanges call Big5 has a few more characters than the standard.
        name = "cp950" if codecs.lookup(stated).name == "big5" else stated
    name = name or _utf16_without_mark(start)
    if name is None and len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 2 + len(start) // 50:
        raise Unreadable("it is neither text nor a workbook, Parquet, gzip or zip file")
    row = _first_undecodable_row(content, name or "utf-8")
    if row is None:
        return Encoding(name or "utf-8")
    if name:
        raise Unreadable(f"this row is not {name.removesuffix('-sig')} text; name the encoding with --encoding", row)
    from index_ledger.reading.code_pages import guess_code_page

    name, is_guess = guess_code_page(_lines_beyond_ascii(content), row)
    if row := _first_undecodable_row(content, name):
        raise Unreadable(f"this row is not {name} text, as the rows above are; name the encoding with --encoding", row)
    return Encoding(name, is_guess)


@contextmanager
def opened_text(content: Content, encoding: str) -> Iterator[io.TextIOWrapper]:
    """Every kind of line ending reads as a line feed."""
    with content.open() as stream:
        yield io.TextIOWrapper(stream, encoding)


def decode_settings(data: bytes, name: str, encoding: str | None) -> str:
    """The text of a TOML file, however an editor saved it."""
    if encoding:
        check_encoding_name(encoding)
    try:
        text = settings_text(Content(data), encoding)[0]
        if not text.strip():
            raise Unreadable("the file is empty")
        return text
    except Unreadable as error:
        raise Refused(f"{name}{f', row {error.row}' if error.row else ''}: {error.message}") from None


def settings_text(content: Content, stated: str | None) -> tuple[str, Encoding]:
    if content.size() > limits.LARGEST_SETTINGS:
        raise Unreadable(f"a settings file may have at most {limits.LARGEST_SETTINGS >> 20} MB")
    encoding = find_encoding(content, stated)
    with opened_text(content, encoding.name) as stream:
        # Accents are composed as they are in tables, or `where` would match no security.
        text = unicodedata.normalize("NFC", stream.read().lstrip("\ufeff"))
    # Text that was copied from a page brings no-break spaces along.
    return without_fence(text.replace("\xa0", " ")), encoding


def without_fence(text: str) -> str:
    """Blanks the Markdown code fence around a text, so that its lines keep their numbers."""
    opening = re.match(r"```\w*(?=\n)", text)
    return text[opening.end() :].rstrip().removesuffix("```") if opening else text


def _utf16_without_mark(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 6 + 1 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_undecodable_row(content: Content, encoding: str) -> int | None:
    decode = codecs.getincrementaldecoder(encoding)().decode
    try:
        for piece in content.pieces():
            decode(piece, False)
        decode(b"", True)
    except UnicodeError:
        return _row_of_replacement(content, codecs.getincrementaldecoder(encoding)("replace").decode)
    return None


def _row_of_replacement(content: Content, decode: Callable[[bytes], str]) -> int:
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    row = 1
    try:
        for piece in content.pieces():
            before, replacement, _ = newlines.decode(decode(piece)).partition("\ufffd")
            row += before.count("\n")
            if replacement:
                break
    except UnicodeError:  # UTF-16 without a mark fails even so.
        pass
    return row


def _lines_beyond_ascii(content: Content) -> list[bytes]:
    lines: list[bytes] = []
    size = 0
    with opened_text(content, "latin-1") as stream:
        while size < _SAMPLE_SIZE and (line := stream.readline(limits.LONGEST_LINE)):
            if not line.isascii():
                lines.append(line.encode("latin-1"))
                size += len(line)
    return lines
