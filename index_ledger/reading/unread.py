"""The columns of a file that no column of its table takes."""

from collections.abc import Collection, Set
from difflib import get_close_matches
from itertools import permutations

from index_ledger.reading.dates import readings_of, split_clock
from index_ledger.reading.layout import Layout
from index_ledger.reading.remarks import Remarks, Unreadable, listed, quoted
from index_ledger.reading.vocabulary import key_of
from ledger.tables import Table

_HOW_ALIKE_A_MISSPELLING_IS = 0.8
# In these tables every figure is a term, so even a known header that is not read is worth a warning.
_ANNOUNCED = ("actions", "composition", "free_float", "status")
_ONLY_DESCRIBES = (
    "unused",
    "name",
    "ticker",
    "code",
    "isin",
    "index_name",
    "index_code",
    "date",
    "reason",
    "row_number",
)


def check_unread(table: Table, layout: Layout, read: Set[int], given: Collection[str], remarks: Remarks) -> None:
    """An unknown header may be a misspelt column, whose figures must not go missing. `given` are the columns found."""
    words = {key_of(header.text) for header in layout.headers}
    if {"inforce", "entry"} <= words:
        raise Unreadable("this is a history with replaced and retracted versions; use `facts` without --history")
    if table.name == "composition" and {"rank", "reason"} <= words:
        return  # `review` adds the grounds of its proposal.
    absent = {key_of(name): name for name in (*table.columns, "retract") if name not in given}
    unread = []
    _check_other_dates(layout, read, remarks)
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


def _check_other_dates(layout: Layout, read: Set[int], remarks: Remarks) -> None:
    """Of Date and Trade Date only one is taken, which matters if they differ."""

    def days(place: int) -> list[set[str]]:
        return [set(readings_of(split_clock(cell)[0]).values()) for cell in layout.samples(place)]

    dated = [place for place, header in enumerate(layout.headers) if header.meaning == "date"]
    for taken, other in permutations(dated[:3], 2):
        pairs = zip(days(taken), days(other), strict=False) if taken in read and other not in read else ()
        if any(one and another and one.isdisjoint(another) for one, another in pairs):
            first, second = quoted(layout.headers[taken].text), quoted(layout.headers[other].text)
            remarks.warn(
                "two dates", f"the date is {first}, and {second} differs; to take that, use --map date={second}"
            )


def _point_out(table: Table, column: str, header: str, row: int | None, remarks: Remarks) -> None:
    settle = f"if it is {column}, say so with --map {column}={quoted(header)}"
    if not table.is_supplementary(column):
        message = f"no such column (did you mean {column}?); {settle}, and if not, with --map {column}="
        raise Unreadable(message, row, header)
    remarks.warn(f"misspelt {column}", f"{quoted(header)} is not a known header; {settle}")
