"""The sheet Adjustments: each step of each opening, with its ex price and its change in capitalisation."""

from decimal import Decimal
from typing import Any

from index_ledger.evidence.workbook.links import Links
from index_ledger.evidence.workbook.members import HOLDING, holding_cells, worth
from index_ledger.evidence.workbook.sheet import DATE, MONEY, Cell, Column, Formula, Sheet
from projections.engine.arithmetic import ONE, ZERO
from projections.engine.ex_price import Terms
from projections.engine.opening import Move
from projections.engine.portfolio import Holding
from projections.explanation.moves import kind_of
from projections.inspection import Inspection
from projections.rows import grounds
from projections.rules import Rules

_TERMS = {
    "dividend": Column("dividend"),
    "cash": Column("other cash"),
    "spun_off": Column("value spun off"),
    "bonus_gap": Column("dividend gap of bonus shares"),
    "subscription": Column("paid for rights, with their gap"),
    "bonus": Column("bonus shares"),
    "deferred": Column("deferred bonus shares"),
    "rights": Column("rights shares"),
    "split": Column("split ratio"),
}
_TOTALLED = ("change", "revaluation", "paid", "withheld")
_COLUMNS = {
    "date": Column("date", DATE),
    "security": Column("security"),
    "cause": Column("cause", width=18),
    "clause": Column("clause", width=22),
    "entry": Column("entry", width=7),
    "change": Column("change in capitalisation", MONEY, 20),
    "revaluation": Column("taken by the level", MONEY, 20),
    "paid": Column("dividends", MONEY, 18),
    "withheld": Column("withheld", MONEY, 18),
    "rate": Column("previous rate"),
    "price": Column("price before"),
    **_TERMS,
    "ex_price": Column("ex price, or leaving price"),
    "due": Column("still due for each index share"),
    "valued_at": Column("price after"),
    "tax_rate": Column("tax rate"),
    **HOLDING,
    "before": Column("value before", MONEY, 22),
    **{f"{name}_after": column._replace(heading=f"{column.heading} after") for name, column in HOLDING.items()},
    "after": Column("value after", MONEY, 22),
    "remark": Column("remark", width=50),
}
_LEFT = "{price}-{dividend}-{cash}-{spun_off}+{bonus_gap}"
_DILUTION = "((1+{bonus}+{deferred}+{rights})*{split})"

Cells = dict[str, Cell]


class Adjustments:
    def __init__(self, book: Any, links: Links) -> None:
        self._sheet, self._links = Sheet(book, "Adjustments", _COLUMNS), links

    def add(self, found: Inspection) -> Cells:
        """Write an opening, and return its totals."""
        sheet, first = self._sheet, self._sheet.row
        for move in found.moves:
            entry, _, note = grounds(move)
            told: Cells = {"date": found.day.date, "security": move.security, "cause": move.cause, "entry": entry}
            remark = "; ".join(filter(None, (move.remark, note)))
            sheet.add(**told, clause=move.clause, **self._figures(move, found.rules), remark=remark)
        totals = zip(
            *((move.change, move.revaluation, move.dividend, move.withheld) for move in found.moves), strict=True
        )
        results = [sum(column, ZERO) for column in totals] or [ZERO] * len(_TOTALLED)
        return {name: sheet.total(name, first, result) for name, result in zip(_TOTALLED, results, strict=True)}

    def _figures(self, move: Move, rules: Rules) -> Cells:
        kind, code, links = kind_of(move), move.security, self._links
        if kind == "disregarded":
            return {}
        price = move.terms.close if move.terms else move.price
        cells: Cells = {"rate": links.to(code, "rate", move.rate), "price": links.to(code, "price", price)}
        if kind == "offer":
            self._link(move, "price", move.ex_price, "ex_price")
            return cells | {"ex_price": move.ex_price}
        if move.before:
            cells |= holding_cells(links, code, move.before)
        if move.terms:
            cells |= _ex_price(move.terms)
            self._link(move, "price", move.ex_price, "ex_price")
        if kind == "dividend" and move.terms and move.before and move.after:
            return cells | self._dividend(move, move.terms, move.before, move.after)
        if move.before:
            cells["before"] = Formula(worth("price"), move.before.worth(move.price) * move.rate)
        if move.after is None:
            return cells | _leaving(move)
        return cells | self._changing(move, move.after, rules)

    def _dividend(self, move: Move, terms: Terms, before: Holding, after: Holding) -> Cells:
        due = move.price - move.ex_price
        cells: Cells = {
            "due": self._links.to(move.security, "due", due) if terms.applied else Formula("{dividend}", due)
        }
        if after.accrued_dividend != before.accrued_dividend:
            self._link(move, "accrued_dividend", after.accrued_dividend, "accrued_dividend_after", alone=True)
            accrued = Formula("{accrued_dividend}+{issue_divisor}*{due}", after.accrued_dividend)
            return cells | {"accrued_dividend_after": accrued}
        cells["paid"] = Formula("{shares}*{free_float}*{cap_factor}*{issue_divisor}*{due}*{rate}", move.dividend)
        if move.withheld:
            cells |= {
                "tax_rate": move.withheld / move.dividend,
                "withheld": Formula("{paid}*{tax_rate}", move.withheld),
            }
        return cells

    def _changing(self, move: Move, after: Holding, rules: Rules) -> Cells:
        before, valued_at = move.before, move.ex_price + move.due
        cells = holding_cells(self._links, move.security, after, "_after")
        if move.terms and before:
            cells["due"] = _due(move.due, move.terms, rules, keeps_base=before.cap_factor != after.cap_factor)
            cells["valued_at"] = Formula("{ex_price}+{due}", valued_at)
            self._link(move, "due", move.due, "due", alone=True)
            self._link(move, "price", valued_at, "valued_at")
            # Where nothing is due the two are equal, and a price that is carried is the ex price.
            self._link(move, "price", move.ex_price, "ex_price")
        else:
            cells["valued_at"] = Formula("{price}", valued_at)
            if not before:
                self._link(move, "price", valued_at, "price")
        if before and not move.change and after.issue_divisor not in (ONE, before.issue_divisor):
            # Sofia annex 1 item 9: the issue's own divisor keeps its weight.
            kept = "{issue_divisor}*{shares}*{free_float}*{cap_factor}*{price}"
            now = "{shares_after}*{free_float_after}*{cap_factor_after}*{valued_at}"
            cells["issue_divisor_after"] = Formula(f"{kept}/({now})", after.issue_divisor)
            self._link(move, "issue_divisor", after.issue_divisor, "issue_divisor_after", alone=True)
        cells["after"] = Formula(worth("valued_at", "_after"), after.worth(valued_at) * move.rate)
        cells["change"] = Formula("{after}-{before}" if before else "{after}", move.change)
        return cells

    def _link(self, move: Move, figure: str, value: Decimal, column: str, *, alone: bool = False) -> None:
        keep = self._links.set if alone else self._links.add
        keep(move.security, figure, value, self._sheet.cell(column, self._sheet.row))


def _ex_price(terms: Terms) -> Cells:
    cells: Cells = {name: getattr(terms, name) for name in _TERMS}
    worked = Formula(f"({_LEFT}+{{subscription}})/{_DILUTION}", terms.ex_price)
    return cells | {"ex_price": worked if terms.reference_price is None else terms.reference_price}


def _due(due: Decimal, terms: Terms, rules: Rules, *, keeps_base: bool) -> Cell:
    """The dividend for each index share and, under TPEx 3.1.3, the value of rights that the base ignores."""
    if rules.reinvest == "at_rebalancing":
        text = "{ex_price}*{dividend}/({price}-{dividend})"
    elif rules.adjusts == "issue_divisor":
        text = f"{{dividend}}/{_DILUTION}"
    elif rules.counts_shares:
        text = "{dividend}*{shares}*{cap_factor}/({shares_after}*{cap_factor_after})"
    else:
        text = "{dividend}/((1+{bonus})*{split})"
    if keeps_base and terms.reference_price is None:
        text += f"+({_LEFT})/((1+{{bonus}}+{{deferred}})*{{split}})-{{ex_price}}"
    return Formula(text, due) if due else due


def _leaving(move: Move) -> Cells:
    """The divisor adapts for the price at which it leaves, and the level takes the rest (PSI 20 6.2)."""
    return {
        "ex_price": Formula("{price}", move.price) if move.ex_price == move.price else move.ex_price,
        "change": Formula(f"-{worth('ex_price')}", move.change),
        "revaluation": Formula("-{change}-{before}", move.revaluation),
    }
