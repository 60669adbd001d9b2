"""For each cause, a way to spoil one fact of a ledger. Whether that moves a level enough is the caller's to measure."""

import random
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from index_ledger import Ledger

Row = dict[str, str]
KEYS = {
    "prices": ("date", "security"),
    "actions": ("date", "security", "action", "other", "ref"),
    "composition": ("date", "index", "security"),
    "shares": ("date", "security"),
    "fx": ("date", "base", "quote"),
    "published": ("date", "index", "variant", "currency"),
}


class Fault(NamedTuple):
    """`culprits` are the securities that count as the right answer: a rate's pair, or "" for a published level."""

    kind: str
    culprits: set[str]
    facts: list[tuple[str, Row]]


class Planter:
    """A method raises IndexError if the ledger has no fact that it could spoil."""

    def __init__(self, ledger: Ledger, index: str) -> None:
        self.rng = random.Random()
        self.index = index
        self.dates = [str(level.date) for level in ledger.levels(index)]
        self.rows: dict[str, list[Row]] = {
            table: [{name: str(cell) for name, cell in row.items() if cell} for row in ledger.facts(table).to_dicts()]
            for table in KEYS
        }
        (defined,) = (row for row in ledger.indices() if row.index == index)
        self.price = "vwap" if defined.rulebook == "tnvwap20" else "close"
        if {row.get("variant", defined.variants.split()[0]) for row in self.rows["published"]} == {"price"}:
            # No published level depends on them, and nearly every draw would be one.
            self.rows["actions"] = [row for row in self.rows["actions"] if row["action"] != "dividend"]

    @cached_property
    def _prices(self) -> dict[str, list[Row]]:
        by_security: dict[str, list[Row]] = {}
        for row in self.rows["prices"]:
            if self.price in row:
                by_security.setdefault(row["security"], []).append(row)
        return by_security

    def _any(self, table: str, *columns: str) -> Row:
        return self.rng.choice([row for row in self.rows[table] if all(name in row for name in columns)])

    def _nearby(self, date: str, *days: int) -> str:
        at = sum(other < date for other in self.dates) + self.rng.choice(days)
        return self.dates[max(1, min(at, len(self.dates) - 1))]

    def _mistyped(self, text: str) -> tuple[str, str]:
        """A figure with one of four kinds of error."""
        rng, kind = self.rng, self.rng.choice(("slipped decimal", "swapped digits", "wrong digit", "any error"))
        digits = [at for at, digit in enumerate(text) if digit.isdigit()]
        if kind == "slipped decimal":
            return kind, format(Decimal(text).scaleb(rng.choice((-1, 1))), "f")
        if kind == "any error":
            times = Decimal(1 + rng.uniform(0.03, 0.5)) ** rng.choice((-1, 1))
            return kind, format((Decimal(text) * times).quantize(Decimal(text)), "f")
        letters, at = list(text), rng.randrange(len(digits))
        if kind == "wrong digit":
            letters[digits[at]] = rng.choice("0123456789")
        else:
            letters[digits[at]], letters[digits[at - 1]] = text[digits[at - 1]], text[digits[at]]
        return kind, format(Decimal("".join(letters if at or kind == "wrong digit" else text)), "f")

    def _fault(self, kind: str, table: str, row: Row, **cells: str) -> Fault:
        return Fault(kind, {row.get("security", "")}, [_spoilt(table, row, **cells)])

    def wrong_price(self, turn: int) -> Fault:
        rng, column = self.rng, self.price
        code = rng.choice(sorted(self._prices))
        rows = self._prices[code]
        at = rng.randrange(1, max(len(rows), 2))
        if turn % 4 == 0:
            stale = rows[at : at + rng.choice((1, 1, 2, 3, 5))]
            return Fault("stale", {code}, [_spoilt("prices", row, **{column: rows[at - 1][column]}) for row in stale])
        if turn % 4 == 1:
            power, days = rng.choice((-2, 2, 3)), rows[at : at + rng.choice((1, 1, 4, len(rows)))]
            facts = [
                _spoilt("prices", row, **{column: format(Decimal(row[column]).scaleb(power), "f")}) for row in days
            ]
            return Fault("other units", {code}, facts)
        kind, price = self._mistyped(rows[at][column])
        return self._fault(kind, "prices", rows[at], **{column: price})

    def missing_action(self, _: int) -> Fault:
        row = self._any("actions")
        return self._fault(row["action"], "actions", row, retract="yes")

    def doubled_action(self, _: int) -> Fault:
        row = self._any("actions")
        date = self._nearby(row["date"], -2, -1, 0, 1, 1, 2, 5)
        return self._fault(
            row["action"], "actions", row, **row | ({"ref": "2"} if date == row["date"] else {"date": date})
        )

    def misdated_action(self, _: int) -> Fault:
        row = self._any("actions")
        return self._fault(
            row["action"], "actions", row, new_date=self._nearby(row["date"], -5, -2, -1, -1, 1, 1, 2, 5)
        )

    def invented_action(self, _: int) -> Fault:
        price = self._any("prices", self.price)
        amount = f"{float(price[self.price]) * self.rng.uniform(0.01, 0.1):.2f}"
        terms = self.rng.choice(
            (
                {"action": "split", "new": self.rng.choice("235"), "old": "1"},
                {"action": "bonus", "new": "1", "old": self.rng.choice(("4", "10"))},
                {"action": "dividend", "amount": amount},
                {"action": "special_dividend", "amount": amount},
            )
        )
        return self._fault(terms["action"], "actions", price, **terms)

    def wrong_ratio(self, _: int) -> Fault:
        row = self._any("actions", "new")
        name = self.rng.choice(("new", "old"))
        other = str(Decimal(row[name]) + self.rng.choice((1, 2, 3)))
        cells = self.rng.choice(({"new": row["old"], "old": row["new"]}, {name: other}))
        return self._fault(row["action"], "actions", row, **cells)

    def wrong_amount(self, _: int) -> Fault:
        row = self.rng.choice([row for row in self.rows["actions"] if "amount" in row or "price" in row])
        name = "amount" if "amount" in row else "price"
        kind, amount = self._mistyped(row[name])
        return self._fault(f"{row['action']}, {kind}", "actions", row, **{name: amount})

    def wrong_shares(self, _: int) -> Fault:
        table = self.rng.choice(("composition", "shares"))
        row = self._any(table, "shares")
        kind, shares = self._mistyped(row["shares"])
        return self._fault(f"{table}, {kind}", table, row, shares=shares)

    def wrong_free_float(self, _: int) -> Fault:
        row = self._any("composition", "free_float")
        return self._fault("", "composition", row, free_float=f"{self.rng.randrange(1, 21) / 20:.2f}")

    def wrong_capping_factor(self, _: int) -> Fault:
        row = self._any("composition", "cap_factor")
        factor = (
            "1" if Decimal(row["cap_factor"]) != 1 and self.rng.random() < 0.5 else f"{self.rng.uniform(0.2, 1):.4f}"
        )
        return self._fault("", "composition", row, cap_factor=factor)

    def misdated_change_of_members(self, _: int) -> Fault:
        decisions = [row for row in self.rows["composition"] if row["date"] > self.dates[0]]
        one = self.rng.choice([row for row in decisions if row["change"] != "update"])
        rows = [row for row in decisions if row["date"] == one["date"]]
        changes = [row for row in rows if row["change"] != "update"]
        kind = "whole review" if one["change"] == "member" else self.rng.choice(("whole review", "changes", "one row"))
        moved = {"whole review": rows, "changes": changes, "one row": [one]}[kind]
        date = self._nearby(one["date"], -10, -5, -2, -1, 1, 2, 5, 10)
        # A list of members removes those who were on the one before, and has no row for them.
        listed = [row for row in self.rows["composition"] if row["change"] == "member" and row["date"] < one["date"]]
        leavers = [row for row in listed if row["date"] == listed[-1]["date"] and one["change"] == "member"]
        return Fault(
            kind,
            {row.get("security", "") for row in (*moved, *leavers)},
            [_spoilt("composition", row, new_date=date) for row in moved],
        )

    def wrong_rate(self, turn: int) -> Fault:
        row = self._any("fx")
        kind, rate = ("upside down", f"{1 / float(row['rate']):.4f}") if turn % 3 == 0 else self._mistyped(row["rate"])
        return Fault(kind, {f"{row['base']}/{row['quote']}"}, [_spoilt("fx", row, rate=rate)])

    def wrong_published_level(self, turn: int) -> Fault:
        row = self._any("published")
        near = Decimal(row["level"]) * Decimal(1 + self.rng.uniform(0.001, 0.01) * self.rng.choice((-1, 1)))
        kind, level = self._mistyped(row["level"]) if turn % 2 else ("within 1%", f"{near:.2f}")
        return self._fault(kind, "published", row, level=level)


def _spoilt(table: str, row: Row, /, **cells: str) -> tuple[str, Row]:
    return table, {name: row[name] for name in KEYS[table] if name in row} | cells


# A planter's methods take the number of the trial within its cause, and go round their kinds by it.
CAUSES: dict[str, Callable[[Planter, int], Fault]] = {
    method.__name__.replace("_", " "): method
    for method in (
        Planter.wrong_price,
        Planter.missing_action,
        Planter.doubled_action,
        Planter.misdated_action,
        Planter.invented_action,
        Planter.wrong_ratio,
        Planter.wrong_amount,
        Planter.wrong_shares,
        Planter.wrong_free_float,
        Planter.wrong_capping_factor,
        Planter.misdated_change_of_members,
        Planter.wrong_rate,
        Planter.wrong_published_level,
    )
}
