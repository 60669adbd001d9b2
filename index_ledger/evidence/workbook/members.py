"""The sheet Members: each member's figures at each close, and its value."""

from typing import Any

from index_ledger.evidence.workbook.links import Links
from index_ledger.evidence.workbook.sheet import DATE, MONEY, Cell, Column, Formula, Sheet
from ledger.snapshot import Snapshot, Version
from projections.engine.portfolio import Holding
from projections.inspection import Inspection

HOLDING = {
    "shares": Column("shares Q", width=15),
    "free_float": Column("free float F"),
    "cap_factor": Column("capping factor f"),
    "issue_divisor": Column("issue's divisor D"),
    "accrued_dividend": Column("accrued dividend Div"),
}
_COLUMNS = {
    "date": Column("date", DATE),
    "security": Column("security"),
    **HOLDING,
    "price": Column("price"),
    "rate": Column("rate"),
    "value": Column("value", MONEY, 22),
    "entry": Column("the price's entry", width=9),
    "file": Column("file", width=24),
    "row": Column("row", width=9),
    "remark": Column("remark", width=30),
}


def worth(price: str, suffix: str = "") -> str:
    """The formula of a holding's value in the index's currency. `suffix` ends the names of its columns."""
    q, floating, cap, divisor, accrued = (f"{{{name}{suffix}}}" for name in HOLDING)
    return f"{q}*({floating}*{cap}*{divisor}*{{{price}}}+{accrued})*{{rate}}"


def holding_cells(links: Links, security: str, holding: Holding, suffix: str = "") -> dict[str, Cell]:
    return {name + suffix: links.to(security, name, figure) for name, figure in zip(HOLDING, holding[:5], strict=True)}


class Members:
    def __init__(self, book: Any, snapshot: Snapshot, links: Links) -> None:
        self._sheet, self._snapshot, self._links = Sheet(book, "Members", _COLUMNS), snapshot, links

    def add(self, found: Inspection) -> Cell:
        """Write a close, and return its market value."""
        sheet, links, date, first = self._sheet, self._links, found.day.date, self._sheet.row
        sources = self._sources(found)
        for code, member in found.closing.items():
            price: Cell = member.price
            if source := sources.get(code):
                told: dict[str, Cell] = {"entry": source.origin.entry, "file": str(source.source), "row": source.row}
                told["remark"] = "corrected" if source.change == "corrected" else None
            else:
                price = links.to(code, "price", member.price)
                told = {"remark": f"carried from {member.last_traded}" if member.last_traded else "not traded yet"}
            links.set(code, "price", member.price, sheet.cell("price", sheet.row))
            links.set(code, "rate", member.rate, sheet.cell("rate", sheet.row))
            figures, value = holding_cells(links, code, member.holding), Formula(worth("price"), member.value)
            sheet.add(date=date, security=code, **figures, price=price, rate=member.rate, value=value, **told)
        for code in found.previous.keys() - found.closing.keys():
            links.forget(code, "price", "rate", *HOLDING)
        return sheet.total("value", first, found.levels[0].market_value)

    def _sources(self, found: Inspection) -> dict[str, Version]:
        prices = self._snapshot.day("prices", found.day.date)
        traded = {code for code, member in found.closing.items() if member.last_traded == found.day.date}
        pairs = zip(prices.column("security"), prices.origins(), strict=True)
        versions = self._snapshot.trace_all(origin for code, origin in pairs if code in traded)
        return {version.cells["security"]: version for version in versions.values()}
