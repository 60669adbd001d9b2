"""Whether a column's decimal mark is a point or a comma: by the column, then by the file, then by its separator."""

from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

from index_ledger.reading.grid import Columns, StoredNumber, shapes_of
from index_ledger.reading.numbers import is_no_value, parse, plain
from index_ledger.reading.remarks import Remarks, quoted
from ledger.errors import Refused

MARK_NAMES = {".": "point", ",": "comma"}
# These count things, so "45,000" is not 45.
COUNTS = ("shares", "volume", "trades", "shareholders")
_SETTLE = "say which is the decimal mark with --decimal . or --decimal ,"


class Example(NamedTuple):
    cell: str
    row: int


class Evidence:
    """What a column shows: cells that only one mark can read, and cells such as 1,234 that either can."""

    def __init__(self) -> None:
        self.proofs: dict[str, Example] = {}
        self.doubts: dict[str, Example] = {}
        self.has_comma_for_thousands = False
        self.has_words = False
        self._shapes: set[bytes] = set()

    def add(self, numbers: Iterable[int], cells: list[str]) -> None:
        if StoredNumber in set(map(type, cells)):
            is_text = [type(cell) is not StoredNumber for cell in cells]
            numbers, cells = compress(numbers, is_text), list(compress(cells, is_text))
        shapes = shapes_of(cells, keep_first_zeros=True)
        if new := set(shapes) - self._shapes:
            self._shapes |= new
            for shape, cell, row in zip(shapes, cells, numbers, strict=False):
                if shape in new:
                    new.remove(shape)
                    self._judge(Example(cell, row))

    def _judge(self, example: Example) -> None:
        written = parse(example.cell.strip().lstrip("+-"))
        readings = {mark: plain(written.digits, mark) for mark in MARK_NAMES} if written else {}
        fitting = [mark for mark, number in readings.items() if number]
        if not written or not fitting:
            self.has_words |= not is_no_value(example.cell)
        elif len(fitting) == 1:
            self.proofs.setdefault(fitting[0], example)
            self.has_comma_for_thousands |= fitting == ["."] and "," in written.digits
        elif readings["."] != readings[","]:
            self.doubts.setdefault("," if "," in written.digits else ".", example)


def stated_mark(decimal: str) -> str:
    mark = {"point": ".", "dot": ".", "period": ".", "comma": ","}.get(decimal.strip().lower(), decimal.strip())
    if mark not in MARK_NAMES:
        raise Refused(f"--decimal {decimal!r} is not understood; the decimal mark is . or ,")
    return mark


def find_marks(parts: Iterable[Columns], wanted: list[str], separator: str, remarks: Remarks) -> dict[str, str]:
    """The mark of each wanted column. Columns of figures that no table holds, such as High, count as evidence."""
    evidence = {column: Evidence() for column in wanted}
    for part in parts:
        for column in evidence.keys() & part.cells.keys():
            evidence[column].add(part.numbers, part.cells[column])
        for place, cells in part.unread.items():
            evidence.setdefault(f"unread {place}", Evidence()).add(part.unread_numbers, cells)
    figures = [found for column, found in evidence.items() if column in wanted or not found.has_words]
    shown = {mark for found in figures for mark in found.proofs}
    if separator == ";" and not shown and (doubts := evidence.get("shares", Evidence()).doubts):
        # No other mistake of a thousandfold would be so hard to notice.
        cell, row = next(iter(doubts.values()))
        remarks.fault(f"{quoted(cell)} is ambiguous: it may have thousands or decimals; {_SETTLE}", row, "shares")
    if separator == ";" and not shown and any("," in found.doubts for found in figures):
        shown = {","}
    return {column: _mark_of(column, evidence[column], shown, separator, remarks) for column in wanted}


def _mark_of(column: str, own: Evidence, shown: set[str], separator: str, remarks: Remarks) -> str:
    def refuse(example: Example, cause: str) -> None:
        remarks.fault(f"{quoted(example.cell)} {cause}; {_SETTLE}", example.row, column)

    if len(own.proofs) == 2:
        (mark, first), (other, second) = sorted(own.proofs.items(), key=lambda proof: proof[1].row)
        there = f"{quoted(first.cell)} in row {first.row} has a decimal {MARK_NAMES[mark]}"
        remarks.fault(
            f"{quoted(second.cell)} has a decimal {MARK_NAMES[other]}, but {there}; write them alike, or {_SETTLE}",
            second.row,
            column,
        )
        return ""
    marks = set(own.proofs) or shown
    is_count = column in COUNTS
    if "," in own.doubts and marks != {","}:
        # Among semicolons a comma is the decimal mark, unless the column shows that it is not.
        is_thousands = own.has_comma_for_thousands or (marks == {"."} and (is_count or separator != ";"))
        if not is_thousands and not (is_count and not marks):
            refuse(own.doubts[","], "is ambiguous: its comma may mark decimals or thousands")
        return "."
    if "." in own.doubts and len(marks) == 2:
        refuse(own.doubts["."], "is ambiguous, as the file has both decimal points and decimal commas")
    mark = "," if marks == {","} else "."
    if is_count and mark in own.doubts and not own.proofs:
        cell, row = own.doubts[mark]
        message = f"the {MARK_NAMES[mark]} in {quoted(cell)} is read as a decimal mark; if it is not, use --decimal"
        remarks.warn(f"decimal {column}", message, row, column)
    return mark
