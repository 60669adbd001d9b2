"""Columns of figures as plain decimals."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import compress

from index_ledger.reading.decimal_marks import COUNTS, MARK_NAMES, find_marks
from index_ledger.reading.grid import Columns, Grid, StoredNumber, check_length, shapes_of
from index_ledger.reading.headers import Unit, takes_percent
from index_ledger.reading.numbers import Written, is_no_value, is_within_limits, marks_in, parse, plain, shifted
from index_ledger.reading.remarks import Remarks, quoted
from ledger.cells import MOST_DECIMALS, MOST_WHOLE_DIGITS
from ledger.tables import Table

# Vendors round these, and write 1.2M. Elsewhere a letter behind a number is a fault.
_MAY_BE_ABBREVIATED = ("volume", "turnover")
# Excel writes a whole number of twelve digits or more to CSV as 1.23457E+11.
_EXPONENT_THAT_EXCEL_ROUNDS = 11


class Figures:
    """`whole` goes through all rows again, for what the cells at hand leave open. `signs` has the last column's."""

    def __init__(
        self,
        table: Table,
        units: Mapping[str, Unit],
        grid: Grid,
        stated_mark: str | None,
        whole: Callable[[], Iterable[Columns]],
        remarks: Remarks,
    ) -> None:
        self._table, self._units, self._grid, self._whole, self._remarks = table, units, grid, whole, remarks
        self._stated_mark = stated_mark
        self._powers: dict[str, int] = {}
        self.signs: list[str] = []

    def clean(self, column: str, cells: list[str], numbers: Sequence[int]) -> list[str]:
        self.signs = []
        used, power = marks_in(cells), self._power(column)
        if used == "" and not power:
            return cells
        if used == "." and not power and _are_stored(cells):
            return cells
        mark = self._mark(column, used)
        if used == mark and not power:
            return cells if mark == "." else "\0".join(cells).replace(",", ".").split("\0")
        check_length(cells, numbers, column)
        return self._clean_by_shape(column, cells, numbers, mark, power)

    def _clean_by_shape(
        self, column: str, cells: list[str], numbers: Sequence[int], mark: str, power: int
    ) -> list[str]:
        """Where one cell of a shape only loses its sign and its thousands marks, all of that shape do."""
        cells = [cell.rstrip("\0").replace("\0", "\ufffd") for cell in cells] if "\0" in "".join(cells) else cells
        shapes = shapes_of(cells, keep_first_zeros=True)
        if mark != ".":
            # A stored 1.234 and a typed one are equal as text, and mean different numbers.
            shapes = [b"stored" if type(cell) is StoredNumber else one for cell, one in zip(cells, shapes, strict=True)]
        cleaned, signs, one_by_one = _bare(cells, mark), {}, {b"stored"}
        for shape, place in dict(zip(reversed(shapes), reversed(range(len(cells))), strict=True)).items():
            written = parse(cells[place])
            signs[shape] = written.sign if written else ""
            if written is None:
                is_simple = is_no_value(cells[place]) and not cleaned[place]
            else:
                is_simple = not power and written == Written(written.digits, sign=written.sign) and bool(mark)
                is_simple = is_simple and self._fits(written, column) and cleaned[place] == plain(written.digits, mark)
            if not (is_simple and is_within_limits(cleaned[place])):
                one_by_one.add(shape)
        for place in compress(range(len(cells)), map(one_by_one.__contains__, shapes)):
            own_mark = "." if shapes[place] == b"stored" else mark
            cleaned[place] = self._cleaned(cells[place], column, own_mark, power, numbers[place])
        if any(signs.values()):
            self.signs = [signs[shape] for shape in shapes]
        return cleaned

    def _mark(self, column: str, used: str | None) -> str:
        """Empty after a fault about a column that has both."""
        if self._stated_mark:
            mark = self._stated_mark
        elif used != "," and column not in COUNTS and not self._may_have_marks:
            mark = "."
        else:
            mark = self._marks[column]
        if mark == "," and used != "":
            self._remarks.reading["decimal mark"] = "comma"
        return mark

    @cached_property
    def _may_have_marks(self) -> bool:
        return self._grid.may_have_marks()

    @cached_property
    def _marks(self) -> dict[str, str]:
        return find_marks(self._whole(), list(self._units), self._grid.separator, self._remarks)

    def _power(self, column: str) -> int:
        """The power of ten that the header puts on each figure."""
        if column not in self._powers:
            unit = self._units[column]
            self._powers[column] = unit.power - 2 * (unit.is_percent and self._is_in_percent(column))
            if self._powers[column]:
                self._remarks.reading[f"unit of {column}"] = f"{Decimal(10) ** self._powers[column]:f}"
        return self._powers[column]

    def _is_in_percent(self, column: str) -> bool:
        """Under "Free float (%)", a spreadsheet that shows 35% holds 0.35."""
        cells = {cell for part in self._whole() for cell in part.cells[column]}
        bare = [written for written in map(parse, cells) if written and not written.is_percent]
        figures = [plain(one.digits, ".") or plain(one.digits, ",") or "0" for one in bare]
        if figures and max(map(Decimal, figures)) <= 1:
            message = "the header says %, but no figure is above 1, so they are read as fractions: 0.35 is 35%"
            self._remarks.warn(f"percent {column}", message, column=column)
            return False
        return True

    def _cleaned(self, cell: str, column: str, mark: str, power: int, row: int) -> str:
        """What cannot be read stays as it is, for the ledger to refuse."""
        written = parse(cell)
        if written is None and cell.replace(".", "", 1).isdecimal() and not is_within_limits(cell):
            return self._past_limits(cell, column, row)
        if written is None:
            return "" if is_no_value(cell) else cell.strip()
        if not self._fits(written, column):
            return cell.strip()
        number = plain(written.digits, mark) if mark else plain(written.digits, ".") or plain(written.digits, ",")
        if number is None:
            if self._stated_mark and plain(written.digits, "." if mark == "," else ","):
                message = f"{quoted(cell)} is not a number with the decimal {MARK_NAMES[mark]} that --decimal names"
                self._remarks.fault(message, row, column)
            return cell.strip()
        if written.exponent >= _EXPONENT_THAT_EXCEL_ROUNDS and "E+" in cell and len(written.digits) == 7:
            message = f"{quoted(cell)} may have lost digits, as a spreadsheet rounds large numbers when it saves CSV"
            self._remarks.warn("rounded", message, row, column)
        power = -2 if written.is_percent else power + written.magnitude
        number = shifted(number, power + written.exponent)
        return number if number and is_within_limits(number) else self._past_limits(cell, column, row)

    def _past_limits(self, cell: str, column: str, row: int) -> str:
        bounds = f"{MOST_WHOLE_DIGITS} digits before its decimal mark and {MOST_DECIMALS} after it"
        self._remarks.fault(f"{quoted(cell)} is past the limit: a number may have {bounds}", row, column)
        return "1"  # The fault voids the entry, and the ledger need not name the cell again.

    def _fits(self, written: Written, column: str) -> bool:
        is_ratio = takes_percent(self._table, column)
        if written.is_percent:
            return is_ratio
        return (not written.magnitude or column in _MAY_BE_ABBREVIATED) and not (written.sign and is_ratio)


def _are_stored(cells: list[str]) -> bool:
    return all(type(cell) is StoredNumber for cell in filter(None, cells))


def _bare(cells: list[str], mark: str) -> list[str]:
    """Only the digits and the decimal mark of each cell."""
    others = bytes(range(256)).translate(None, f"\x000123456789{mark}".encode())
    return "\0".join(cells).encode(errors="replace").translate(None, others).decode().replace(",", ".").split("\0")
