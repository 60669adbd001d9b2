"""What makes a whole row malformed, although each of its cells is well spelt."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache

from attrs import NOTHING, fields

from ledger.actions import ACTIONS
from ledger.batch import Cells

# The column at fault, and what was expected of it.
Flaw = tuple[str, str]

_FIGURES = ("shares", "free_float", "cap_factor", "issue_divisor", "weight_factor", "accrued_dividend")
_UNUSED_BY_CHANGE = {"rebalance": ("security", "price", *_FIGURES), "remove": ()}


@cache
def _terms(action: str) -> tuple[list[str], set[str]]:
    """The cells that an action needs, and all that it may have."""
    declared = fields(ACTIONS[action])
    needed = [field.name for field in declared if field.default is NOTHING and field.name != "date"]
    return needed, {field.name for field in declared} | {"action"}


def _action(row: Cells) -> Iterator[Flaw]:
    action = row["action"]
    needed, allowed = _terms(action)
    for column in needed:
        if not row.get(column):
            hint = ": a holder gets `new` shares for every `old`" if column in ("new", "old") else ""
            yield column, f"a {action} needs its {column}{hint}"
    for column, cell in row.items():
        if cell and column not in allowed:
            yield column, f"a {action} has no {column}: expected an empty cell, found {cell!r}"
    if "new" in allowed and "new" not in needed and bool(row.get("new")) != bool(row.get("old")):
        yield "old" if row.get("new") else "new", "new and old are a ratio: expected both or neither"
    if action == "merger" and row.get("new") and not row.get("other"):
        yield "other", "a merger paid in shares needs the acquirer's code"
    if action in ("offer", "reference_price") and row.get("price") and not Decimal(row["price"]):
        yield "price", f"expected a number above zero, found {row['price']!r}"
    if row.get("other") == row["security"]:
        yield "other", "expected another security's code, found its own"


def _decision(row: Cells) -> Iterator[Flaw]:
    change = row["change"]
    if change != "rebalance" and not row.get("security"):
        yield "security", f"expected a code: only a rebalance has no security, and this row's change is {change}"
    for column in _UNUSED_BY_CHANGE.get(change, ("price",)):
        if row.get(column):
            yield column, f"the change {change} takes no {column}: expected an empty cell, found {row[column]!r}"


def _rate(row: Cells) -> Iterator[Flaw]:
    if row["base"] == row["quote"] and Decimal(row["rate"]) != 1:
        yield "quote", f"expected another currency than the base, {row['base']}"


ROW_RULES: dict[str, Callable[[Cells], Iterator[Flaw]]] = {"actions": _action, "composition": _decision, "fx": _rate}
