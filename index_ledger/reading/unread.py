"""The columns of a file that no column of its table takes."""

from collections.abc import Collection, Set
from difflib import get_close_matches

from index_ledger.reading.layout import Layout
from index_ledger.reading.remarks import Remarks, Unreadable, listed, quoted
from index_ledger.reading.vocabulary import key_of
from ledger.tables import Table

_HOW_ALIKE_A_MISSPELLING_IS = 0.8
# In these tables every figure is a term, so even a known header that is not read is worth a warning.
_ANNOUNCED = ("actions", "composition", "free_float", "status")
_ONLY_DESCRIBES = ("unused", "name", "ticker", "code", "isin", "index_name", "index_code", "date", "reason")


def check_unread(table: Table, layout: Layout, read: Set[int], given: Collection[str], remarks: Remarks) -> None:
    """An unknown header may be a misspelt column, whose figures must not go missing. `given` are the columns found."""
    words = {key_of(header.text) for header in layout.headers}
    if {"inforce", "entry"} <= words:
        raise Unreadable("this is a history with replaced and retracted versions; use `facts` without --history")
    if table.name == "composition" and {"rank", "reason"} <= words:
        return  # `review` adds the grounds of its proposal.
    absent = {key_of(name): name for name in (*table.columns, "retract") if name not in given}
    unread = []
    for place, header in enumerate(layout.headers):
        if header.meaning:
            if place not in read and table.name in _ANNOUNCED and header.meaning not in _ONLY_DESCRIBES:
                unread.append(header.text)
        elif not header.text:
            if place and place not in read and layout.samples(place):
                unread.append(f"column {place + 1}, which has no header")
        elif place not in read or table.takes_any_column:
            alike = get_close_matches(key_of(header.text.partition("(")[0]), absent, 1, _HOW_ALIKE_A_MISSPELLING_IS)
            if alike:
                _point_out(table, absent[alike[0]], header.text, layout.header_row, remarks)
            elif place not in read:
                unread.append(header.text)
    if unread:
        remarks.warn("unread", f"these columns are not read, as {table.name} has none like them: {listed(unread)}")


def _point_out(table: Table, column: str, header: str, row: int | None, remarks: Remarks) -> None:
    settle = f"if it is {column}, say so with --map {column}={quoted(header)}"
    if not table.is_supplementary(column):
        message = f"no such column (did you mean {column}?); {settle}, and if not, with --map {column}="
        raise Unreadable(message, row, header)
    remarks.warn(f"misspelt {column}", f"{quoted(header)} is not a known header; {settle}")
