"""xlsx, xls and ods workbooks: a grid for each sheet."""

from collections.abc import Iterator
from functools import partial

from index_ledger.reading import limits
from index_ledger.reading.apart import read_apart
from index_ledger.reading.content import Content
from index_ledger.reading.grid import Block, Grid, blocks_of, text_of
from index_ledger.reading.xlsx_cells import restore_shown_cells

_ROWS_IN_BLOCK = 10_000


def workbook_grids(content: Content) -> tuple[list[Grid], list[str]]:
    """The sheets that are not empty, and the names of those that are hidden."""
    damaged = f"the workbook is damaged, or a sheet spans more than {limits.MOST_SHEET_CELLS:,} cells; save it as CSV"
    sheets = read_apart("workbook", content.whole(), limits.MOST_SHEET_CELLS, damaged)
    texts = {name: [list(map(text_of, row)) for row in rows] for name, _, rows in sheets}
    if content.start(2) == b"PK":
        restore_shown_cells(content, texts)
    grids = [
        Grid(partial(_blocks, rows), {"format": "workbook"}, name, is_workbook=True)
        for name, rows in texts.items()
        if any(map(any, rows))
    ]
    return grids, [name for name, is_visible, _ in sheets if not is_visible]


def _blocks(rows: list[list[str]]) -> Iterator[Block]:
    for start in range(0, len(rows), _ROWS_IN_BLOCK):
        part = rows[start : start + _ROWS_IN_BLOCK]
        yield from blocks_of(range(start + 1, start + len(part) + 1), part, (start + len(part)) / len(rows))
