"""A correction as `correct` takes it."""

import datetime as dt
import shlex
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from ledger.actions import Action
from ledger.facts import Decision, Fact, FreeFloat, ListedShares, PublishedLevel, Rate
from ledger.tables import TABLES

_TABLE_OF = {
    Decision: "composition",
    FreeFloat: "free_float",
    ListedShares: "shares",
    PublishedLevel: "published",
    Rate: "fx",
}


class Edit(NamedTuple):
    """One fact's key and the cells that change, `retract` or `new_date` among them."""

    table: str
    cells: Mapping[str, str]

    @property
    def dates(self) -> Iterator[dt.date]:
        return (dt.date.fromisoformat(self.cells[name]) for name in ("date", "new_date") if name in self.cells)


Proposal = tuple[Edit, ...]


def edit(table: str, **cells: object) -> Edit:
    spelt = {name: format(cell, "f") if isinstance(cell, Decimal) else str(cell) for name, cell in cells.items()}
    return Edit(table, {name: cell for name, cell in spelt.items() if cell})


def changed(fact: Fact, **cells: object) -> Edit:
    """An edit of a fact that is in force."""
    table = "actions" if isinstance(fact, Action) else _TABLE_OF[type(fact)]
    return edit(table, **{name: getattr(fact, name, "") for name in TABLES[table].key} | cells)


def words(proposal: Proposal) -> str:
    """What follows `index-ledger correct LEDGER`, quoted for a shell."""
    return " + ".join(
        shlex.join([table, *(f"{name}={cell}" for name, cell in cells.items())]) for table, cells in proposal
    )
