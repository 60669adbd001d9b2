"""One frozen class for each kind of fact. Corporate actions are in `ledger.actions`."""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from attrs import field, frozen


class Origin(NamedTuple):
    """Where a fact is stored. `Snapshot.trace` turns it into a file and a row."""

    entry: int
    event: int
    position: int


@frozen(kw_only=True)
class Fact:
    note: str = field(default="", eq=False)
    origin: Origin | None = field(default=None, eq=False)


@frozen
class Price(Fact):
    date: dt.date
    security: str
    close: Decimal | None = None
    volume: Decimal | None = None
    turnover: Decimal | None = None
    trades: Decimal | None = None
    vwap: Decimal | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None


@frozen
class ListedShares(Fact):
    date: dt.date
    security: str
    shares: Decimal


@frozen
class FreeFloat(Fact):
    date: dt.date
    security: str
    free_float: Decimal
    foreign_limit: Decimal | None = None
    announced: dt.date | None = None


@frozen
class Stake(Fact):
    """One holder's line in a security's register. It stands until that holder's next line."""

    date: dt.date
    security: str
    holder: str
    shares: Decimal
    kind: str = "other"


@frozen
class Description(Fact):
    """A security's attributes: from the beginning, or changed from `date` on."""

    security: str
    attributes: Mapping[str, str] = field(hash=False)
    date: dt.date | None = None


@frozen
class Status(Fact):
    date: dt.date
    security: str
    status: str = "continuous"
    reason: str = ""
    announced: dt.date | None = None


@frozen
class Decision(Fact):
    """What a committee decided about one member, or about the whole index (`rebalance`)."""

    date: dt.date
    index: str
    change: str
    security: str = ""
    shares: Decimal | None = None
    free_float: Decimal | None = None
    cap_factor: Decimal | None = None
    price: Decimal | None = None
    issue_divisor: Decimal | None = None
    weight_factor: Decimal | None = None
    accrued_dividend: Decimal | None = None


@frozen
class Rate(Fact):
    """One `base` costs `rate` of `quote`."""

    date: dt.date
    base: str
    quote: str
    rate: Decimal


@frozen
class PublishedLevel(Fact):
    """An empty variant or currency is the index's own."""

    date: dt.date
    index: str
    level: Decimal
    variant: str = ""
    currency: str = ""
    divisor: Decimal | None = None


@frozen
class CalendarDay(Fact):
    date: dt.date
    open: bool


@frozen
class Trade(Fact):
    time: dt.datetime
    security: str
    price: Decimal
    ref: str = ""
    volume: Decimal | None = None
    continuous: bool = True


@frozen
class Definition(Fact):
    """An index: its own settings, and its rule book as that stood when the index was defined. Both are JSON."""

    index: str
    settings: str
    rules: str = ""


@frozen
class Amendment(Fact):
    """Settings, as JSON, that replace an index's rules from `date` on."""

    date: dt.date
    index: str
    settings: str


@frozen
class Acceptance(Fact):
    """A finding of `check` that was looked at and is not to be raised again."""

    date: dt.date
    security: str
    code: str
