"""From a file to its grids. The kind of container is told by its bytes, since extensions are often wrong."""

import re

from index_ledger.reading import limits
from index_ledger.reading.content import InputFile
from index_ledger.reading.decoding import find_encoding, opened_text, without_fence
from index_ledger.reading.delimited import text_grid
from index_ledger.reading.grid import Grid
from index_ledger.reading.headers import count_names
from index_ledger.reading.remarks import Remarks, Unreadable, listed, quoted
from index_ledger.reading.request import ReadOptions

_NOT_TABLES = {
    b"%PDF": "this is a PDF document; save its table as CSV or as a workbook",
    b"SQLite format 3": "this is a database or a ledger, not a table; the ledger comes first in a command",
    b"7z\xbc\xaf": "only gzip and zip archives are read; unpack this one first",
    b"Rar!": "only gzip and zip archives are read; unpack this one first",
    b"\xfd7zXZ": "only gzip and zip archives are read; unpack this one first",
    b"BZh9": "only gzip and zip archives are read; unpack this one first",
}


def grids_of(file: InputFile, options: ReadOptions, correcting: bool, remarks: Remarks) -> list[Grid]:
    start = file.content.start(512)
    if not start:
        raise Unreadable("the file is empty")
    for signature, message in _NOT_TABLES.items():
        if start.startswith(signature):
            raise Unreadable(message)
    if start[257:262] == b"ustar":
        raise Unreadable("only gzip and zip archives are read; unpack this tar archive first")
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _visible_sheets(file, options.sheet, remarks)
    if start.startswith(b"PAR1"):
        from index_ledger.reading.parquet import parquet_grid

        return [parquet_grid(file.content)]
    return _text_grids(file, options, correcting)


def _visible_sheets(file: InputFile, chosen: str | None, remarks: Remarks) -> list[Grid]:
    from index_ledger.reading.workbooks import workbook_grids

    grids, hidden = workbook_grids(file.content)
    if chosen is None:
        if skipped := [grid.sheet for grid in grids if grid.sheet in hidden]:
            remarks.warn("hidden", f"skipped hidden sheets, which --sheet can name: {listed(skipped)}")
        grids = [grid for grid in grids if grid.sheet not in hidden]
    if not grids:
        raise Unreadable("the workbook is empty")
    return grids


def _text_grids(file: InputFile, options: ReadOptions, correcting: bool) -> list[Grid]:
    encoding = find_encoding(file.content, options.encoding)
    with opened_text(file.content, encoding.name) as stream:
        start = stream.read(4096)
        start = re.sub(r"\A//.*", "", start.lstrip("\ufeff"))
        opening = without_fence(start).lstrip()
        if re.match(r'\{\s*["}]|\[\s*[\[{\]]|\[\s*"[^"\n]*"\s*,', opening):
            from index_ledger.reading.json_text import json_grids

            if file.content.size() > limits.LARGEST_JSON:
                raise Unreadable(f"a JSON file may have at most {limits.LARGEST_JSON >> 20} MB; CSV has no limit")
            return json_grids(without_fence(start + stream.read()), encoding.name, correcting)
    if opening.startswith("<") and re.match(
        r"(?i)<(?:!doctype|!--|\?xml|html|head|body|table|meta|div|h1|err)", opening
    ):
        title = re.search(r"(?is)<(?:title|h1|message)>([^<]+)", start)
        raise Unreadable(
            f"this is a web page or XML{f' ({quoted(title[1])})' if title else ''}, not a table. If it is an error "
            "page, download the file again; if a spreadsheet opens it, save it from there as xlsx or CSV"
        )
    return [text_grid(file.content, encoding, lambda cells: count_names(cells, options.map))]
