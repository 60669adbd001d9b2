"""Tables that stand side by side, each with its own column of dates, as a terminal's add-in fills a sheet."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise

from index_ledger.reading.dates import is_written_date
from index_ledger.reading.grid import Block, Grid
from index_ledger.reading.layout import CODE_MEANINGS, Layout, cell_at
from index_ledger.reading.remarks import Unreadable, listed, quoted
from index_ledger.reading.vocabulary import key_of


def tables_side_by_side(grid: Grid, layout: Layout) -> list[tuple[Grid, str]]:
    """Each table with the code in or right above its header, or none if the grid is one table."""
    headers = layout.headers
    if not headers or layout.is_records:
        return []
    names = ("", key_of(headers[0].text).rstrip("0123456789"))  # pandas numbers them: Date, Date.1.
    starts = [
        place
        for place, header in enumerate(headers)
        if key_of(header.text).rstrip("0123456789") in names and _holds_dates(layout, place)
    ]
    spans = list(pairwise([*starts, len(headers)]))
    meanings = [{header.meaning for header in headers[start + 1 : stop] if header.text} for start, stop in spans]
    if len(spans) < 2 or starts[0] > 1 or not all(meanings) or any(one != meanings[0] for one in meanings):
        return []
    header_row = layout.header_row or 0
    above = next((row for row in grid.head()[::-1] if row.number < header_row), None)
    if meanings[0] == {None}:
        codes = [[header.text for header in headers[start + 1 : stop] if header.text] for start, stop in spans]
    else:
        codes = [[cell_at(above, place) for place in range(*span)] if above else [] for span in spans]
    headings = [found.pop() if len(found := {*texts} - {""}) == 1 else "" for texts in codes]
    if meanings[0] != {None} and not meanings[0].isdisjoint(CODE_MEANINGS):
        headings = [""] * len(spans)
    elif meanings[0] != {None} and len({*headings} - {""}) < len(spans):
        raise Unreadable("tables stand side by side, and not each has its own code right above its header", header_row)
    blocks = list(grid.blocks())
    parts = [grid._replace(blocks=partial(_columns, blocks, *span, header_row)) for span in spans]
    return list(zip(parts, headings, strict=True))


def chosen_tables(tables: list[tuple[Grid, str]], given: Mapping[str, str]) -> list[tuple[Grid, str]]:
    """`--set` picks one of them. It must not give its code to all."""
    for column in given.keys() & {"security", "index"}:
        codes = [code for _, code in tables]
        if given[column] in codes:
            return [tables[codes.index(given[column])]]
        if any(codes):
            message = f"--set gives {quoted(given[column])}, but the tables are for {listed(codes)}; leave it out"
            raise Unreadable(message, column=column)
    return tables


def _holds_dates(layout: Layout, place: int) -> bool:
    cells = layout.samples(place)
    is_named = bool(layout.headers[place].text)
    return layout.mostly_dates(place) and (is_named or any(is_written_date(c) and not c.isdigit() for c in cells))


def _columns(blocks: list[Block], start: int, stop: int, header_row: int) -> Iterator[Block]:
    for block in blocks:
        rows = range(bisect_left(block.numbers, header_row), len(block.numbers))
        if rows and len(block.columns) > start:
            yield block._replace(columns=block.columns[start:stop]).only(rows)
