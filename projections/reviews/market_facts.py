"""What the ledger says of any security on any date, whether or not an index holds it."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from math import prod
from typing import NamedTuple

from ledger.actions import Action, Merger, SpinOff
from ledger.facts import Status
from ledger.snapshot import Snapshot
from projections.archive import SnapshotArchive
from projections.engine.arithmetic import ONE, settle
from projections.engine.ex_price import listed_multiplier
from projections.engine.free_float import Float, free_float
from projections.engine.market import is_news
from projections.engine.securities import Securities
from projections.engine.stop import CannotCalculate
from projections.reviews.errors import Missing
from projections.reviews.trading import Trading
from projections.rules import FreeFloatRules


class Spell(NamedTuple):
    """An unbroken time in one status. `rows` are its rows in the table, and `ended_by` the row that follows them."""

    rows: Sequence[Status]
    ended_by: Status | None

    @property
    def status(self) -> str:
        return self.rows[0].status

    @property
    def start(self) -> dt.date:
        return self.rows[0].date

    @property
    def end(self) -> dt.date:
        """The first date in another status."""
        return self.ended_by.date if self.ended_by else dt.date.max

    def reason_on(self, date: dt.date) -> str:
        return next((row.reason for row in reversed(self.rows) if row.date <= date and row.reason), "")


class Listed(NamedTuple):
    """A number of listed shares from a day on, and the day of the row in `shares` that it stems from."""

    date: dt.date
    shares: Decimal
    row_date: dt.date


class MarketFacts:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.trading = Trading(snapshot)
        self.securities = Securities(snapshot.facts("securities"))
        self.archive = SnapshotArchive(snapshot)
        self.calendar_rows = {day.date: day.open for day in snapshot.facts("calendar")}
        self._listed: dict[str, list[Listed]] = {}

    @cached_property
    def actions(self) -> Mapping[str, Mapping[dt.date, Sequence[Action]]]:
        """By security, then by the day on which they take effect, in order."""
        found: dict[str, dict[dt.date, list[Action]]] = {}
        for action in self.snapshot.facts("actions"):
            found.setdefault(action.security, {}).setdefault(self.trading.in_force_from(action.date), []).append(action)
        return found

    def actions_of(
        self, code: str, after: dt.date = dt.date.min, through: dt.date = dt.date.max
    ) -> Iterator[tuple[dt.date, Sequence[Action]]]:
        return ((date, found) for date, found in self.actions.get(code, {}).items() if after < date <= through)

    def mergers_of(self, code: str, after: dt.date = dt.date.min, through: dt.date = dt.date.max) -> list[Merger]:
        return [one for _, found in self.actions_of(code, after, through) for one in found if isinstance(one, Merger)]

    @cached_property
    def spin_offs(self) -> Mapping[str, SpinOff]:
        """By the code of the new company."""
        every = (action for days in self.actions.values() for actions in days.values() for action in actions)
        born = (action for action in every if isinstance(action, SpinOff) and action.other)
        return {one.other: one for one in born if not self.trading.last_close(one.other, one.date - dt.timedelta(1))}

    @cached_property
    def spells(self) -> Mapping[str, Sequence[Spell]]:
        rows: dict[str, list[Status]] = {}
        for row in self.snapshot.facts("status"):
            rows.setdefault(row.security, []).append(row)
        spells = {}
        for code, timeline in rows.items():
            runs = [list(run) for _, run in groupby(timeline, key=lambda row: row.status)]
            spells[code] = [Spell(*pair) for pair in zip(runs, [*(run[0] for run in runs[1:]), None], strict=True)]
        return spells

    def spell_on(self, code: str, date: dt.date) -> Spell | None:
        return next((spell for spell in self.spells.get(code, ()) if spell.start <= date < spell.end), None)

    def status_on(self, code: str, date: dt.date) -> str:
        spell = self.spell_on(code, date)
        return spell.status if spell else "continuous"

    def attribute(self, code: str, date: dt.date, name: str) -> str:
        return self.securities.on(date, code).get(name, "")

    def listed_steps(self, code: str) -> Sequence[Listed]:
        """As the engine keeps them: splits and bonuses change the number by themselves, and a row replaces it."""
        if code not in self._listed:
            given = self.archive.through("shares", code, dt.date.max)
            rows = {self.trading.in_force_from(row.date): row for row in given}
            actions, steps = self.actions.get(code, {}), list[Listed]()
            for date in sorted(rows.keys() | actions.keys()):
                before, of_the_day = steps[-1].shares if steps else None, actions.get(date, ())
                carried = before and settle(before * listed_multiplier(of_the_day))
                if date in rows and is_news(rows[date], before, carried, of_the_day):
                    steps.append(Listed(date, rows[date].shares, date))
                elif carried and carried != before:
                    steps.append(Listed(date, carried, steps[-1].row_date))
            self._listed[code] = steps
        return self._listed[code]

    def listed(self, code: str, date: dt.date) -> Listed:
        steps = self.listed_steps(code)
        if place := bisect_right(steps, date, key=lambda step: step.date):
            return steps[place - 1]
        raise Missing(f"shares has no row for {code} by {date}")

    def listed_growth(self, code: str, after: dt.date, through: dt.date) -> Decimal:
        return prod((listed_multiplier(actions) for _, actions in self.actions_of(code, after, through)), start=ONE)

    def free_float(self, code: str, date: dt.date, rules: FreeFloatRules) -> Float:
        """Measured, or derived from the holders by the rule book's own definition."""
        measured, register = self.archive.free_float(code, date), self.archive.register(code, date)
        listed = None
        if register and not (measured and measured.date >= max(stake.date for stake in register)):
            listed = self.listed(code, date).shares
        try:
            found = free_float(measured, register, listed, rules)
        except CannotCalculate as error:
            raise Missing(f"holders gives no free float for {code} on {date}: {error}") from None
        if found is None:
            raise Missing(f"free_float has no row for {code} by {date}, nor has holders")
        return found

    def free_float_dates(self, code: str) -> list[dt.date]:
        tables = ("free_float", "holders")
        return sorted({row.date for table in tables for row in self.archive.through(table, code, dt.date.max)})
