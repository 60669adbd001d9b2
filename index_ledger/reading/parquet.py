"""Parquet files."""

import pickle
import zlib
from collections.abc import Iterator
from functools import partial

from index_ledger.reading import limits
from index_ledger.reading.apart import read_apart
from index_ledger.reading.content import Content
from index_ledger.reading.grid import Block, Grid, blocks_of, check_width, text_of
from index_ledger.reading.records import HEADER_ROW


def parquet_grid(content: Content) -> Grid:
    damaged = "the Parquet file is damaged or cut short"
    names, batches = read_apart("parquet", content.whole(), limits.MOST_PARQUET_CELLS, damaged)
    check_width(len(names))
    # pandas stores an index that has no name under this one.
    header = ["" if name == "__index_level_0__" else name for name in names]
    return Grid(partial(_blocks, header, batches if header else []), {"format": "Parquet"})


def _blocks(header: list[str], batches: list[bytes]) -> Iterator[Block]:
    yield from blocks_of([HEADER_ROW], [header])
    rows = range(1, 1)
    for number, batch in enumerate(batches, 1):
        columns = [list(map(text_of, column)) for column in pickle.loads(zlib.decompress(batch))]
        rows = range(rows.stop, rows.stop + len(columns[0]))
        yield Block(rows, columns, number / len(batches))
