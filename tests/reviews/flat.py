"""Markets in which every weekday is like the last, so that a review can be worked out by hand."""

import csv
import datetime as dt
import io
from decimal import Decimal

from tests.support import ledger_of

MILLION = 1_000_000
_TRADING = ("close", "volume", "turnover", "trades", "bid", "ask")


def weekdays(first, last):
    start, end = (dt.date.fromisoformat(str(day)) for day in (first, last))
    days = (start + dt.timedelta(step) for step in range((end - start).days + 1))
    return [str(day) for day in days if day.weekday() < 5]


def as_csv(rows):
    out = io.StringIO()
    writer = csv.DictWriter(out, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue()


class Flat:
    """One index, IX, whose base date is the first day. A security closes at 10 unless it is told otherwise."""

    def __init__(self, book, first, last, settings="", closed=(), **usual):
        self.days = [day for day in weekdays(first, last) if day not in closed]
        self.indices = f'[IX]\nrulebook = "{book}"\nbase_date = {self.days[0]}\nbase_value = 1000\n{settings}\n'
        self.usual = {"close": 10, "shares": MILLION, "free_float": 1} | usual
        self.prices, self.tables = {}, {}

    def add(self, code, *, member=False, since="", until="9", held=None, **given):
        """`held` are its figures in the first composition. What is no price, shares or free float describes it."""
        given = self.usual | given
        trading = {name: given.pop(name) for name in _TRADING if name in given}
        days = [day for day in self.days if since <= day <= until]
        self.prices |= {(day, code): dict(trading) for day in days}
        for table in ("shares", "free_float"):
            if (figure := given.pop(table)) is not None:
                self.row(table, days[0] if days else self.days[0], code, **{table: figure})
        if given:
            self.row("securities", "", code, **given)
        if member or held:
            self.row("composition", self.days[0], code, index="IX", change="add", **held or {})
        return self

    def ladder(self, count, members, step=MILLION, **special):
        """S01 is the largest, with 100 steps of shares, S02 has 99, and so on. `special` is by code."""
        for rank in range(1, count + 1):
            self.add(
                name(rank), **{"member": rank in members, "shares": (101 - rank) * step} | special.get(name(rank), {})
            )
        return self

    def row(self, table, date, code, **cells):
        self.tables.setdefault(table, []).append({"date": date, "security": code} | cells)
        return self

    def trade(self, code, since, until="9", **cells):
        for day in self.days:
            if since <= day <= until and (day, code) in self.prices:
                self.prices[day, code] |= cells
        return self

    def halt(self, code, since, until="9"):
        self.prices = {
            key: row for key, row in self.prices.items() if not (key[1] == code and since <= key[0] <= until)
        }
        return self

    def ledger(self, folder):
        prices = [{"date": day, "security": code} | cells for (day, code), cells in sorted(self.prices.items())]
        files = {table: as_csv(rows) for table, rows in (self.tables | {"prices": prices}).items()}
        return ledger_of(folder, indices=self.indices, **files)

    def review(self, folder, month, index="IX"):
        return Outcome(self.ledger(folder).review(index, month, include_passed_over=True))

    def maintained(self, folder, index="IX"):
        """The ledger after `maintain`, and the joiners and leavers that it recorded, as (date, change, security)."""
        ledger = self.ledger(folder)
        self.warnings = [str(warning) for warning in ledger.maintain(self.days[-1]).warnings]
        self.recorded = [row for row in ledger.facts("composition") if str(row["date"]) > self.days[0]]
        rows = [row for row in self.recorded if row["index"] == index and row["change"] in ("add", "remove")]
        return ledger, sorted((str(row["date"]), row["change"], row["security"]) for row in rows)


class Outcome:
    def __init__(self, table):
        self.rows, self.warnings = {row.security: row for row in table}, "\n".join(table.warnings)
        self.joiners, self.leavers, self.members = (
            {row.security for row in table if row.change in changes}
            for changes in (["add"], ["remove"], ["add", "update"])
        )
        self.dates = {str(row.date) for row in table}

    def __getitem__(self, code):
        return self.rows[code]

    def figures(self, code):
        return self[code].shares, self[code].free_float, self[code].cap_factor


def name(rank):
    return f"S{rank:02}"


def names(*ranks):
    return {name(rank) for rank in ranks}


def first(count):
    return set(range(1, count + 1))


D = Decimal
