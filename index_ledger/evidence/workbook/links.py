"""Remembers which cell holds a figure, so that a later use refers to it and does not repeat it."""

from decimal import Decimal

from index_ledger.evidence.workbook.sheet import Formula
from projections.engine.arithmetic import NOISE


class Links:
    def __init__(self) -> None:
        self._cells: dict[tuple[str, str], list[tuple[Decimal, str]]] = {}

    def set(self, security: str, figure: str, value: Decimal, cell: str) -> None:
        self._cells[security, figure] = [(value, cell)]

    def add(self, security: str, figure: str, value: Decimal, cell: str) -> None:
        """One more cell, beside the earlier ones: an opening uses both the close and the ex price."""
        self._cells.setdefault((security, figure), []).append((value, cell))

    def forget(self, security: str, *figures: str) -> None:
        for figure in figures:
            self._cells.pop((security, figure), None)

    def to(self, security: str, figure: str, value: Decimal) -> Formula | Decimal:
        for known, cell in reversed(self._cells.get((security, figure), ())):
            if abs(known - value) <= value * NOISE:
                return Formula(cell, value)
        return value
