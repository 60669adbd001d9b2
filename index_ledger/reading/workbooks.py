"""xlsx, xls and ods workbooks: a grid for each sheet."""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from index_ledger.reading import limits
from index_ledger.reading.content import Content
from index_ledger.reading.grid import Block, Grid, blocks_of, text_of
from index_ledger.reading.remarks import Unreadable
from index_ledger.reading.xlsx_cells import restore_shown_cells

_ROWS_IN_BLOCK = 10_000
_SECONDS_ALLOWED = 20
_SECONDS_ALLOWED_PER_MB = 20


def workbook_grids(content: Content) -> tuple[list[Grid], list[str]]:
    """The sheets that are not empty, and the names of those that are hidden."""
    sheets = _read_apart(content.whole())
    texts = {name: [list(map(text_of, row)) for row in rows] for name, _, rows in sheets}
    if content.start(2) == b"PK":
        restore_shown_cells(content, texts)
    grids = [
        Grid(partial(_blocks, rows), {"format": "workbook"}, name, is_workbook=True)
        for name, rows in texts.items()
        if any(map(any, rows))
    ]
    return grids, [name for name, is_visible, _ in sheets if not is_visible]


def _read_apart(data: bytes) -> list[tuple[str, bool, list[list[object]]]]:
    script = Path(__file__).with_name("workbook_process.py")
    try:
        process = subprocess.run(
            [sys.executable, "-P", str(script), str(limits.MOST_SHEET_CELLS)],
            input=data,
            capture_output=True,
            timeout=_SECONDS_ALLOWED + _SECONDS_ALLOWED_PER_MB * len(data) / (1 << 20),
            check=True,
        )
    except subprocess.SubprocessError:
        raise Unreadable(
            f"the workbook is damaged, or a sheet spans more than {limits.MOST_SHEET_CELLS:,} cells; save it as CSV"
        ) from None
    answer: list[tuple[str, bool, list[list[object]]]] | str = pickle.loads(process.stdout)
    if isinstance(answer, str):
        raise Unreadable(answer)
    return answer


def _blocks(rows: list[list[str]]) -> Iterator[Block]:
    for start in range(0, len(rows), _ROWS_IN_BLOCK):
        part = rows[start : start + _ROWS_IN_BLOCK]
        yield from blocks_of(range(start + 1, start + len(part) + 1), part, (start + len(part)) / len(rows))
