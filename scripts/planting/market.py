"""A made-up market with fat tails, thin trading, foreign members, corporate actions and quarterly reviews."""

import datetime as dt
import math
import random
from collections import defaultdict
from pathlib import Path

from attrs import define

from index_ledger import Ledger

INDEX = "IX"
QUARTER = 63


@define
class Company:
    price: float
    shares: int
    volatility: float
    beta: float
    trades: float
    decimals: int
    free_float: float
    cap_factor: float
    pays_every: int
    pays_on: int
    dividend: float


def _company(rng: random.Random) -> Company:
    price, every = math.exp(rng.uniform(math.log(4), math.log(300))), rng.choice((63, 126, 252))
    return Company(
        price=price,
        shares=int(rng.lognormvariate(21, 0.9) / price),
        volatility=rng.uniform(0.008, 0.02),
        beta=rng.uniform(0.6, 1.4),
        trades=rng.choice((1, 1, 1, 0.9)),
        decimals=3 if price < 10 else 2,
        free_float=rng.randrange(2, 11) / 10,
        cap_factor=rng.choice((1, 1, 1, round(rng.uniform(0.4, 0.99), 4))),
        pays_every=every,
        pays_on=rng.randrange(every),
        dividend=price * rng.uniform(0.02, 0.06) * every / 252,
    )


class Market:
    def __init__(self, rng: random.Random, size: int, days: int) -> None:
        self.rng = rng
        self.tables: dict[str, list[dict[str, object]]] = defaultdict(list)
        self.companies = {f"C{number:03}": _company(rng) for number in range(size + max(3, size // 5))}
        self.members = set(rng.sample(sorted(self.companies), size))
        self.rate = rng.uniform(1.05, 1.4)
        for code in self.companies:
            self.add("securities", security=code, currency="USD" if rng.random() < 0.15 else "EUR")
        calendar = (dt.date(2021, 1, 4) + dt.timedelta(number) for number in range(2 * days))
        self.dates = [date for date in calendar if date.weekday() < 5 and rng.random() > 0.02][:days]
        for number, date in enumerate(self.dates):
            for code, company in self.companies.items():
                if number:
                    self._act(number, date, code, company)
                else:
                    self.add("shares", date=date, security=code, shares=company.shares)
            if number % QUARTER == 0:
                self._review(date, is_first=not number)
            self._trade(date, is_first=not number)

    def add(self, table: str, **cells: object) -> None:
        self.tables[table].append(cells)

    def _act(self, number: int, date: dt.date, code: str, company: Company) -> None:
        rng, row, draw = self.rng, {"date": date, "security": code}, self.rng.random() * 252
        if number % company.pays_every == company.pays_on:
            company.dividend *= rng.choice((1, 1, rng.uniform(0.9, 1.2)))
            amount = max(round(min(company.dividend, company.price / 10), 2), 0.01)
            company.price -= amount
            self.add("actions", **row, action="dividend", amount=f"{amount:.2f}")
        elif draw < 0.2:
            splits = ((2, 1), (3, 1), (3, 2), (5, 1), (10, 1)) if company.price > 25 else ((1, 2), (1, 5), (1, 10))
            action, (new, old) = rng.choice((("split", rng.choice(splits)), ("bonus", (1, rng.choice((2, 4, 5, 10))))))
            times = new / old + (action == "bonus")
            company.price, company.dividend = company.price / times, company.dividend / times
            company.shares = round(company.shares * times)
            self.add("actions", **row, action=action, new=new, old=old)
        elif draw < 0.25:
            amount = round(company.price * rng.uniform(0.04, 0.2), 2)
            company.price -= amount
            self.add("actions", **row, action="special_dividend", amount=f"{amount:.2f}")
        elif draw < 0.3:
            old, price = rng.choice((2, 3, 4, 5)), round(company.price * rng.uniform(0.4, 0.8), 2)
            company.price, company.shares = (company.price * old + price) / (old + 1), company.shares * (old + 1) // old
            self.add("actions", **row, action="rights", new=1, old=old, price=f"{price:.2f}")
        elif draw < 0.8:
            company.shares = int(company.shares * rng.uniform(0.97, 1.08))
            self.add("shares", **row, shares=company.shares)

    def _review(self, date: dt.date, *, is_first: bool) -> None:
        rng, count = self.rng, 0 if is_first else self.rng.choice((1, 1, 2))
        leavers = rng.sample(sorted(self.members), count)
        joiners = self.members if is_first else set(rng.sample(sorted(self.companies.keys() - self.members), count))
        self.members = self.members.difference(leavers) | joiners
        for code in leavers:
            self.add("composition", date=date, index=INDEX, security=code, change="remove")
        for code in sorted(self.members):
            company = self.companies[code]
            if rng.random() < 0.15:
                company.free_float = min(1, max(0.1, company.free_float + rng.choice((-0.1, 0.1))))
            if company.cap_factor < 1:
                company.cap_factor = round(min(0.99, company.cap_factor * rng.uniform(0.9, 1.1)), 4)
            figures = {"shares": company.shares, "free_float": f"{company.free_float:.1f}"}
            change = "add" if code in joiners else "update"
            self.add(
                "composition",
                date=date,
                index=INDEX,
                security=code,
                change=change,
                **figures,
                cap_factor=company.cap_factor,
            )

    def _shock(self) -> float:
        """Student's t with five degrees of freedom, scaled to a variance of one."""
        return self.rng.gauss(0, 1) / math.sqrt(self.rng.gammavariate(2.5, 2) / 3)

    def _trade(self, date: dt.date, *, is_first: bool) -> None:
        self.rate *= math.exp(0.005 * self._shock())
        self.add("fx", date=date, base="EUR", quote="USD", rate=f"{self.rate:.4f}")
        common = 0.008 * self._shock()
        for code, company in self.companies.items():
            company.price *= math.exp(company.beta * common + company.volatility * self._shock())
            if is_first or self.rng.random() < company.trades:
                close = f"{company.price:.{company.decimals}f}"
                self.add("prices", date=date, security=code, close=close)


def _full(rows: list[dict[str, object]]) -> list[dict[str, str]]:
    names = dict.fromkeys(name for row in rows for name in row)
    return [{name: str(row.get(name, "")) for name in names} for row in rows]


def record(path: Path, rng: random.Random, book: str, size: int, days: int) -> None:
    """A ledger of a new market, with levels published to two decimals: some series of them, and maybe not every day."""
    market, definition = Market(rng, size, days), path.with_suffix(".toml")
    definition.write_text(
        f'[{INDEX}]\nrulebook = "{book}"\nbase_date = {market.dates[0]}\nbase_value = 1000\n'
        'currency = "EUR"\ncurrencies = ["USD"]\n'
    )
    if book == "tnvwap20":
        market.tables["prices"] = [row | {"vwap": row["close"]} for row in market.tables["prices"]]
    with Ledger(path) as ledger:
        ledger.import_(definition)
        for table, rows in market.tables.items():
            ledger.import_(_full(rows), table=table)
        variants = ledger.indices()[0].variants.split()
        main, other = [(variants[0], "EUR")], [(variants[-1], "USD")]
        chosen, share = (
            rng.choice((main, main, other, [(variant, "EUR") for variant in variants])),
            rng.choice((1, 1, 0.85)),
        )
        dates = {date for date in market.dates if rng.random() < share}
        published = [
            {"date": level.date, "index": INDEX, "variant": variant, "currency": currency, "level": level.level}
            for variant, currency in chosen
            for level in ledger.levels(INDEX, variant=variant, currency=currency, decimals=2)
            if level.date in dates
        ]
        ledger.import_(_full(published), table="published")
