"""Streams a snapshot's facts as trading days, in an order that does not depend on how they arrived."""

import datetime as dt
import heapq
from collections.abc import Iterable, Iterator, Mapping
from operator import attrgetter
from typing import Any

from ledger.actions import Action
from ledger.day import Day
from ledger.snapshot import Snapshot
from projections.engine.market import TradingDay
from projections.engine.quotes import Quotes
from projections.quote_columns import QuoteReader

_STREAMED = ("actions", "shares", "composition", "fx")


def _order_of_action(action: Action) -> tuple[object, ...]:
    return action.security, action.date, action.action, getattr(action, "other", ""), action.ref


def has_closes(prices: Day) -> bool:
    """Trading days are the dates that have prices. A row with an empty close is the same as no row."""
    return bool(len(prices) and str(prices.packed("close")).strip(","))


def trading_days(
    snapshot: Snapshot, bases: Iterable[str], after: dt.date | None = None, through: dt.date | None = None
) -> Iterator[TradingDay]:
    """The days after one that is already closed. `bases` are the prices to read: close, vwap.

    Facts dated before all prices come as days without quotes, one for each date, so that they keep their order.
    """
    first = after and after + dt.timedelta(1)
    readers = {basis: QuoteReader(basis) for basis in bases}
    streams = [snapshot.days(table, first, through) for table in (*_STREAMED, "prices")]
    waiting: list[Day] = []
    has_started = after is not None
    for day in heapq.merge(*streams, key=attrgetter("date")):
        if day.table.name != "prices":
            waiting.append(day)
        elif has_closes(day):
            if not has_started:
                for date in sorted({early.date for early in waiting if early.date < day.date}):
                    yield gathered(date, {}, [early for early in waiting if early.date == date])
                waiting, has_started = [early for early in waiting if early.date == day.date], True
            yield gathered(day.date, {basis: reader.read(day) for basis, reader in readers.items()}, waiting)
            waiting = []


def day_without_closes(snapshot: Snapshot, bases: Iterable[str], after: dt.date, date: dt.date) -> TradingDay:
    """A day that is still to close: what takes effect on it, and no trades."""
    days = [day for table in _STREAMED for day in snapshot.days(table, after + dt.timedelta(1), date)]
    return gathered(str(date), dict.fromkeys(bases, Quotes(date, {}, (), 0)), days)


def gathered(date: str, quotes: Mapping[str, Quotes], days: Iterable[Day]) -> TradingDay:
    facts: dict[str, list[Any]] = {table: [] for table in _STREAMED}
    for day in days:
        facts[day.table.name] += day.facts()
    actions: dict[str, list[Any]] = {}
    for action in sorted(facts["actions"], key=_order_of_action):
        actions.setdefault(action.security, []).append(action)
    decisions: dict[str, list[Any]] = {}
    for decision in sorted(facts["composition"], key=attrgetter("date", "security")):
        decisions.setdefault(decision.index, []).append(decision)
    return TradingDay(dt.date.fromisoformat(date), quotes, actions, facts["shares"], decisions, facts["fx"])
