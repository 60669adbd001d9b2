"""Looks up earlier facts, mostly one security's, in a snapshot."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import Any

from attrs import evolve

from ledger.facts import FreeFloat, Rate, Stake
from ledger.snapshot import Snapshot
from projections.engine.arithmetic import settle
from projections.engine.ex_price import listed_multiplier
from projections.engine.rates import Rates


class SnapshotArchive:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._timelines: dict[str, dict[str, list[Any]]] = {}
        self._rates: dict[dt.date, Rates] = {}

    def through(self, table: str, code: str, date: dt.date) -> list[Any]:
        """A security's facts in a table, up to a date. The table is read once, so this is not for prices."""
        if table not in self._timelines:
            timelines: dict[str, list[Any]] = {}
            for fact in self._snapshot.facts(table):
                timelines.setdefault(fact.security, []).append(fact)
            self._timelines[table] = timelines
        facts = self._timelines[table].get(code, [])
        return facts[: bisect_right(facts, date, key=lambda fact: fact.date)]

    def close(self, code: str, date: dt.date) -> Decimal | None:
        for day in reversed(self._snapshot.dates("prices", last=date)):
            price = self._snapshot.day("prices", day).fact(code)
            if price and price.close:
                return Decimal(price.close)
        return None

    def rates(self, date: dt.date) -> Rates:
        if date not in self._rates:
            known = self._fx[: bisect_right(self._fx, date, key=lambda rate: rate.date)]
            self._rates[date] = Rates({(rate.base, rate.quote): rate for rate in known})
        return self._rates[date]

    @cached_property
    def _fx(self) -> list[Rate]:
        return list(self._snapshot.facts("fx"))

    def free_float(self, code: str, date: dt.date) -> FreeFloat | None:
        measured: list[FreeFloat] = self.through("free_float", code, date)
        return measured[-1] if measured else None

    def register(self, code: str, date: dt.date) -> Sequence[Stake]:
        """Each holder's latest line. Its shares grow with later splits and bonuses, as the listed number does."""
        stakes = {stake.holder: stake for stake in self.through("holders", code, date)}
        for day, actions in groupby(self.through("actions", code, date) if stakes else (), lambda action: action.date):
            if (multiplier := listed_multiplier(list(actions))) != 1:
                earlier = (stake for stake in stakes.values() if stake.date < day)
                stakes |= {one.holder: evolve(one, shares=settle(one.shares * multiplier)) for one in earlier}
        return list(stakes.values())
