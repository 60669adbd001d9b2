"""Streams a snapshot's facts as trading days, in an order that does not depend on how they arrived."""

import datetime as dt
import heapq
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from operator import attrgetter, itemgetter
from typing import Any, TypeVar

from ledger.actions import Action
from ledger.day import Day
from ledger.snapshot import Snapshot
from projections.engine.market import TradingDay
from projections.engine.quotes import Quotes
from projections.quote_columns import QuoteReader

T = TypeVar("T")
# A date, a table, and its facts; for prices, the quotes.
Dated = tuple[str, str, Any]

_STREAMED = ("actions", "shares", "composition", "fx")
_DAYS_READ_AHEAD = 32


def has_closes(prices: Day) -> bool:
    """Trading days are the dates that have prices. A row with an empty close is the same as no row."""
    return bool(len(prices) and str(prices.packed("close")).strip(","))


def trading_days(
    snapshot: Snapshot, bases: Iterable[str], after: dt.date | None = None, through: dt.date | None = None
) -> Iterator[TradingDay]:
    """The days after one that is already closed. `bases` are the prices to read: close, vwap.

    Facts dated before all prices come as days without quotes, one for each date, so that they keep their order.
    """
    return _read_ahead(_trading_days(snapshot, bases, after and after + dt.timedelta(1), through))


def day_without_closes(snapshot: Snapshot, bases: Iterable[str], after: dt.date, date: dt.date) -> TradingDay:
    """A day that is still to close: what takes effect on it, and no trades."""
    dated = [one for table in _STREAMED for one in _facts(snapshot, table, after + dt.timedelta(1), date)]
    return _gathered(str(date), dict.fromkeys(bases, Quotes(date, {}, (), 0)), dated)


def _read_ahead(items: Iterator[T]) -> Iterator[T]:
    """One step done for many days runs a quarter faster than all steps for each day, as the caches stay warm."""
    return chain.from_iterable(iter(lambda: list(islice(items, _DAYS_READ_AHEAD)), []))


def _trading_days(
    snapshot: Snapshot, bases: Iterable[str], first: dt.date | None, last: dt.date | None
) -> Iterator[TradingDay]:
    streams = [*(_facts(snapshot, table, first, last) for table in _STREAMED), _quotes(snapshot, bases, first, last)]
    waiting: list[Dated] = []
    has_started = first is not None
    for dated in heapq.merge(*map(_read_ahead, streams), key=itemgetter(0)):
        date, table, quotes = dated
        if table != "prices":
            waiting.append(dated)
            continue
        if not has_started:
            for earlier in sorted({early[0] for early in waiting if early[0] < date}):
                yield _gathered(earlier, {}, [early for early in waiting if early[0] == earlier])
            waiting, has_started = [early for early in waiting if early[0] == date], True
        yield _gathered(date, quotes, waiting)
        waiting = []


def _facts(snapshot: Snapshot, table: str, first: dt.date | None, last: dt.date | None) -> Iterator[Dated]:
    return ((day.date, table, day.facts()) for day in snapshot.days(table, first, last))


def _quotes(snapshot: Snapshot, bases: Iterable[str], first: dt.date | None, last: dt.date | None) -> Iterator[Dated]:
    readers = [(basis, QuoteReader(basis)) for basis in bases]
    for day in filter(has_closes, snapshot.days("prices", first, last)):
        yield day.date, "prices", {basis: reader.read(day) for basis, reader in readers}


def _gathered(date: str, quotes: Mapping[str, Quotes], dated: Iterable[Dated]) -> TradingDay:
    facts: dict[str, list[Any]] = {"actions": [], "shares": [], "composition": [], "fx": []}
    for _, table, some in dated:
        facts[table] += some
    actions: dict[str, list[Any]] = {}
    for action in sorted(facts["actions"], key=attrgetter("security")):
        actions.setdefault(action.security, []).append(action)
    if len(actions) < len(facts["actions"]):
        for of_one_security in actions.values():
            of_one_security.sort(key=_order_of_action)
    decisions: dict[str, list[Any]] = {}
    if facts["composition"]:
        for decision in sorted(facts["composition"], key=attrgetter("date", "security")):
            decisions.setdefault(decision.index, []).append(decision)
    return TradingDay(dt.date.fromisoformat(date), quotes, actions, facts["shares"], decisions, facts["fx"])


def _order_of_action(action: Action) -> tuple[object, ...]:
    return action.date, action.action, getattr(action, "other", ""), action.ref
