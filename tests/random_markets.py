"""Seeded markets with every kind of action and decision, as lists of rows by table."""

import datetime as dt
from collections import defaultdict

from index_ledger import Ledger, rulebooks

BOOKS = [row["rulebook"] for row in rulebooks()]
START = dt.date(2024, 1, 1)
ORDINARY = ("dividend", "scrip_dividend")
ACTIONS = (
    *ORDINARY,
    *("special_dividend", "split", "bonus", "deferred_bonus", "rights", "other_rights", "capital_repayment"),
    *("spin_off", "merger", "offer", "reference_price"),
)


def weekdays(count):
    days = (START + dt.timedelta(n) for n in range(2 * count + 7))
    return [str(day) for day in days if day.weekday() < 5][:count]


def definitions(book):
    return f"""
        [IX]
        rulebook = "{book}"
        base_date = {START}
        base_value = 1000
        currency = "EUR"
        currencies = ["USD"]

        [PART]
        parent = "IX"
        each = "industry"
        base_date = {START}
        base_value = 100
    """


class RandomMarket:
    """S0 and S1 anchor the two industries and never leave, so no index is left empty. S2 is quoted in USD."""

    def __init__(self, rng, size=9):
        self.rng = rng
        self.tables = defaultdict(list)
        self.prices = {f"S{n}": rng.uniform(40, 90) for n in range(size)}
        self.members = set(list(self.prices)[: size - 3])
        for n, code in enumerate(self.prices):
            self.add("securities", security=code, industry="AB"[n % 2], currency="USD" if n == 2 else "EUR")
            self.add("shares", date=START, security=code, shares=rng.randrange(10, 90) * 1000)
            self.add("free_float", date=START, security=code, free_float=f"0.{rng.randrange(15, 99)}")
            if code in self.members:
                self.add("composition", date=START, index="IX", security=code, change="add")
        self.trade(START, share=1)

    def add(self, table, **cells):
        self.tables[table].append({name: str(cell) for name, cell in cells.items()})

    def trade(self, date, share=0.8):
        self.add("fx", date=date, base="EUR", quote="USD", rate=f"{self.rng.uniform(1.05, 1.15):.4f}")
        for code in self.prices:
            if code == "S0" or self.rng.random() < share:
                price = f"{self.rng.uniform(40, 90):.{self.rng.choice((2, 2, 3))}f}"
                self.add("prices", date=date, security=code, close=price, vwap=price)

    def act(self, date, kinds=ACTIONS, chance=0.3, set_prices=True):
        rng = self.rng
        for code in list(self.prices):
            if rng.random() < chance:
                for kind in rng.sample(kinds, rng.choice((1, 1, 2, 3))):
                    self._action(date, code, kind)
            if rng.random() < chance / 3:
                self.add("shares", date=date, security=code, shares=rng.randrange(10, 90) * 1000)
            if rng.random() < chance / 5 and code not in ("S0", "S1"):
                self.add("securities", date=date, security=code, industry=rng.choice("AB"))
        for code in self.prices:
            if rng.random() < chance / 2:
                self._decision(date, code, set_prices)
        if rng.random() < chance / 2:
            self.add("composition", date=date, index="IX", change="rebalance")

    def _action(self, date, code, kind):
        rng = self.rng
        cash, ratio = f"{rng.uniform(0.1, 0.9):.3f}", {"new": 1, "old": rng.choice((2, 3, 5, 7))}
        gap = rng.choice(("", "0.4"))
        terms = {
            "scrip_dividend": {"new": 1, "old": 30, "amount": rng.choice(("", cash))},
            "split": {"new": rng.choice((2, 3)), "old": rng.choice((1, 5))},
            "bonus": ratio,
            "deferred_bonus": ratio | {"dividend_gap": gap},
            "rights": ratio | {"price": rng.choice((9, 21, 400)), "dividend_gap": gap},
            "capital_repayment": {"amount": cash} | rng.choice(({}, {"new": 4, "old": 5})),
            "spin_off": ratio | {"price": 2, "other": rng.choice(("", f"N{code}{date}"))},
            "merger": {"amount": rng.choice((3, 900)), "other": "S0"} | ratio,
            "cash_merger": {"amount": 9000, "other": "S0"} | ratio,
            "offer": {"price": 77},
            "reference_price": {"price": 33},
        }.get(kind, {"amount": cash})
        if kind.endswith("merger"):
            if code in ("S0", "S1"):
                return
            self.members.discard(code)
        self.add("actions", date=date, security=code, action=kind.removeprefix("cash_"), **terms)

    def _decision(self, date, code, set_prices):
        rng, row = self.rng, {"date": date, "index": "IX", "security": code}
        if code not in self.members:
            self.members.add(code)
            self.add("composition", **row, change="add", cap_factor=rng.choice(("", "0.7")))
        elif code in ("S0", "S1") or rng.random() < 0.5:
            self.add("composition", **row, change="update", free_float=f"0.{rng.randrange(1, 9)}", cap_factor="0.9")
        else:
            self.members.discard(code)
            self.add("composition", **row, change="remove", price=rng.choice(("", 0, 12)) if set_prices else "")

    def run(self, days):
        for date in weekdays(days)[1:]:
            self.act(date)
            self.trade(date)
        return self


def load(folder, book, tables):
    """A new ledger with the definitions and then each table."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "indices.toml").write_text(definitions(book))
    ledger = Ledger(folder / "ledger.db")
    ledger.import_(folder / "indices.toml")
    for table, rows in tables.items():
        if rows:
            ledger.import_(full_rows(rows), table=table)
    return ledger


def full_rows(rows):
    names = dict.fromkeys(name for row in rows for name in row)
    return [{name: row.get(name, "") for name in names} for row in rows]


def all_levels(ledger, known_at=None):
    return {
        (status.index, variant, currency): list(
            ledger.levels(status.index, variant=variant, currency=currency, known_at=known_at)
        )
        for status in ledger.indices(known_at=known_at)
        for variant in status.variants.split()
        for currency in status.currencies.split()
    }
