"""A small clean market whose published levels are worked out here, in fractions, and not by the product."""

import datetime as dt
import random
import shlex
from fractions import Fraction

from index_ledger import Ledger
from tests.random_markets import full_rows, weekdays
from tests.support import cli

DAYS = weekdays(70)
SHARES = {"AAA": 9000, "BBB": 7000, "CCC": 5000, "DDD": 8000, "EEE": 6000, "FFF": 4000, "G G": 5000, "NEW": 7000}
FREE_FLOAT = dict.fromkeys(SHARES, "0.5") | {"AAA": "0.8", "DDD": "0.65"}
SPLIT, DIVIDEND, REPLACEMENT = DAYS[20], DAYS[30], DAYS[45]


class Market:
    """BBB splits 2 for 1, CCC pays 3, NEW replaces FFF, and EEE is quoted in USD. The rule book is the PSI 20's."""

    def __init__(self, seed=1):
        rng = random.Random(seed)
        prices, rate = {code: rng.uniform(30, 90) for code in SHARES}, 1.25
        self.closes, self.rates = {}, {}
        for date in DAYS:
            prices["BBB"] /= 2 if date == SPLIT else 1
            prices["CCC"] -= 3 if date == DIVIDEND else 0
            for code in prices:
                prices[code] *= 1 + rng.gauss(0, 0.01)
                self.closes[date, code] = f"{prices[code]:.2f}"
            rate *= 1 + rng.gauss(0, 0.004)
            self.rates[date] = f"{rate:.4f}"
        joins = [(DAYS[0], code) for code in SHARES if code != "NEW"] + [(REPLACEMENT, "NEW")]
        self.tables = {
            "securities": [{"security": "EEE", "currency": "USD"}],
            "prices": [{"date": date, "security": code, "close": close} for (date, code), close in self.closes.items()],
            "fx": [{"date": date, "base": "EUR", "quote": "USD", "rate": rate} for date, rate in self.rates.items()],
            "actions": [
                {"date": SPLIT, "security": "BBB", "action": "split", "new": "2", "old": "1"},
                {"date": DIVIDEND, "security": "CCC", "action": "dividend", "amount": "3"},
            ],
            "composition": [
                {
                    "date": date,
                    "security": code,
                    "change": "add",
                    "shares": SHARES[code],
                    "free_float": FREE_FLOAT[code],
                }
                for date, code in joins
            ]
            + [{"date": REPLACEMENT, "security": "FFF", "change": "remove"}],
        }

    def _value(self, held_on, priced_on):
        total = 0
        for code, shares in SHARES.items():
            if code != ("NEW" if held_on < REPLACEMENT else "FFF"):
                times = 2 if code == "BBB" and priced_on >= SPLIT else 1
                price = Fraction(self.closes[priced_on, code]) / Fraction(self.rates[priced_on] if code == "EEE" else 1)
                total += shares * times * Fraction(FREE_FLOAT[code]) * price
        return total

    def published(self, variant="price", currency="EUR"):
        level, rows = Fraction(1000), []
        for before, date in zip([DAYS[0], *DAYS], DAYS, strict=False):
            paid = 3 * SHARES["CCC"] * Fraction(FREE_FLOAT["CCC"]) if (date, variant) == (DIVIDEND, "gross") else 0
            level *= (self._value(date, date) + paid) / self._value(date, before)
            there = level * (Fraction(self.rates[date]) / Fraction(self.rates[DAYS[0]]) if currency == "USD" else 1)
            rows.append({"date": date, "variant": variant, "currency": currency, "level": f"{float(there):.2f}"})
        return rows

    def record(self, folder, published=None):
        (folder / "indices.toml").write_text(
            f'[IX]\nrulebook = "psi20"\nbase_date = {DAYS[0]}\nbase_value = 1000\ncurrencies = ["USD"]\n'
        )
        ledger = Ledger(folder / "ledger.db")
        ledger.import_(folder / "indices.toml")
        for table, rows in (self.tables | {"published": self.published() if published is None else published}).items():
            if rows:
                ledger.import_(
                    full_rows([{name: str(cell) for name, cell in row.items()} for row in rows]), table=table
                )
        return ledger


def correct(ledger, words):
    """Through the command line, as a user would paste a proposal."""
    outcome = cli("correct", ledger.name, *shlex.split(words), "--reason", "test")
    assert outcome.status == 0, outcome.err


def day(number):
    return dt.date.fromisoformat(DAYS[number])
