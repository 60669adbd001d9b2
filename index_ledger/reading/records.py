"""Rows that name their own columns: lists of dicts, from Python or from JSON."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from index_ledger.reading.grid import Block, Grid, blocks_of, check_width, text_of
from index_ledger.reading.remarks import Unreadable

HEADER_ROW = 0
_CELLS_IN_BLOCK = 100_000

Record = Mapping[Any, object]


def record_grids(
    records: Sequence[object], numbers: Sequence[int], reading: Mapping[str, str], correcting: bool
) -> list[Grid]:
    """In a correction an absent key keeps a value that an empty one clears, so unlike records are read apart."""
    groups: dict[frozenset[object], list[tuple[int, Record]]] = {}
    for number, record in zip(numbers, records, strict=True):
        if not isinstance(record, Mapping):
            raise Unreadable(f"expected a record of columns and values, not {type(record).__name__}", number)
        groups.setdefault(frozenset(record if correcting else ()), []).append((number, record))
    return [Grid(partial(_blocks, group), reading) for group in groups.values()]


def _blocks(numbered: list[tuple[int, Record]]) -> Iterator[Block]:
    keys = list({key: None for _, record in numbered for key in record})
    check_width(len(keys))
    if not keys:
        return
    yield from blocks_of([HEADER_ROW], [list(map(text_of, keys))])
    step = _CELLS_IN_BLOCK // len(keys)
    for start in range(0, len(numbered), step):
        part = numbered[start : start + step]
        columns = [[text_of(record.get(key)) for _, record in part] for key in keys]
        yield Block([number for number, _ in part], columns, (start + len(part)) / len(numbered))
