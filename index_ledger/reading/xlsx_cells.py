"""What an xlsx sheet shows and calamine leaves out: errors, formulas without a result, and a code's leading zeros.

Without this, #REF! would pass for an empty cell, and so for a day without a trade.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from index_ledger.reading.archives import opened_zip
from index_ledger.reading.content import Content
from index_ledger.reading.remarks import Unreadable

NO_RESULT = "#FORMULA WITHOUT A SAVED RESULT"


def restore_shown_cells(content: Content, sheets: dict[str, list[list[str]]]) -> None:
    with opened_zip(content) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        try:
            padding = _zero_padded_styles(archive)
            for name, part in _sheet_parts(archive):
                if name in sheets:
                    _restore(archive, part, padding, sheets[name])
        except (ElementTree.ParseError, LookupError) as error:
            raise Unreadable(f"the workbook is damaged: {error}") from None


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        yield sheet.get("name", ""), posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")


def _zero_padded_styles(archive: zipfile.ZipFile) -> dict[str, int]:
    """The width of each style whose number format is like 000000."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/*")}
    codes = (formats.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(number): len(code) for number, code in enumerate(codes) if re.fullmatch("0{2,40}", code)}


def _restore(archive: zipfile.ZipFile, part: str, padding: dict[str, int], rows: list[list[str]]) -> None:
    if not padding and not re.search(rb"""t=["']e["']|[<:]f[ >/]""", archive.read(part)):
        return
    row_number = 0
    with archive.open(part) as stream:
        for _, row in ElementTree.iterparse(stream):
            if row.tag.rpartition("}")[2] != "row":
                continue
            row_number, column = int(row.get("r", row_number + 1)), -1
            for cell in row:
                column = _column_of(cell.get("r", "")) if cell.get("r") else column + 1
                if row_number <= len(rows) and (shown := _shown(cell, padding)):
                    cells = rows[row_number - 1]
                    if column < len(cells):
                        cells[column] = shown
            row.clear()


def _column_of(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _shown(cell: ElementTree.Element, padding: dict[str, int]) -> str | None:
    value, kind = cell.findtext("{*}v") or "", cell.get("t", "n")
    if kind == "e":
        return value
    if kind == "n" and not value and cell.find("{*}f") is not None:
        return NO_RESULT
    if kind == "n" and value.isdigit() and cell.get("s") in padding:
        return value.zfill(padding[cell.get("s", "")])
    return None
