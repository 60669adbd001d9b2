"""The rows that queries return, and what recording reports."""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING

from attrs import frozen

from index_ledger.table import Table
from ledger.errors import Fault
from ledger.rows import Source

if TYPE_CHECKING:
    from projections.impact import Impact


@frozen
class Level:
    """`publishable` is None unless the index is a sector whose rule book says when it may be published."""

    date: dt.date
    index: str
    variant: str
    currency: str
    level: Decimal
    divisor: Decimal
    k_day: Decimal
    k_cumulative: Decimal
    market_value: Decimal
    members: int
    publishable: bool | None


@frozen
class Constituent:
    """A member at a close. `weight` is a fraction. Under equal weighting `shares` is the weight factor W."""

    security: str
    shares: Decimal
    free_float: Decimal
    cap_factor: Decimal
    issue_divisor: Decimal
    price: Decimal
    rate: Decimal
    weight: Decimal
    accrued_dividend: Decimal | None


@frozen
class Adjustment:
    """`change_in_capitalisation` moved the divisor, and `taken_by_level` did not. k and K are the whole day's.

    `basis` is "rule", or "decision" for a row of `composition` or a `reference_price`.
    """

    date: dt.date
    security: str
    cause: str
    clause: str
    ex_price: Decimal
    change_in_capitalisation: Decimal
    entry: int | None
    taken_by_level: Decimal
    k_day: Decimal
    k_cumulative: Decimal
    basis: str
    reason: str | None
    remark: str | None


@frozen
class IndexStatus:
    """`status` is "calculated", "stopped", or "waiting" for the prices of its base date."""

    index: str
    rulebook: str | None
    parent: str | None
    base_date: dt.date | None
    variants: str
    currencies: str
    calculated_through: dt.date | None
    level: Decimal | None
    status: str
    stop: str | None


@frozen
class LogEntry:
    """`events` counts the events that carry its facts, and `hash` is its seal."""

    entry: int
    recorded_at: dt.datetime
    received_at: dt.datetime
    by: str
    reason: str
    events: int
    hash: str
    command: str
    files: str
    sha256: str
    program: str


@frozen
class Recorded:
    """`entry` is None if nothing was stored: in a dry run, or when every row was in force already.

    `changes` counts facts by table, then by "recorded", "corrected" or "retracted". `first_facts` is filled
    in a dry run, and `impact` by everything but an import that is stored.
    """

    entry: int | None
    hash: str | None
    dry_run: bool
    changes: Mapping[str, Mapping[str, int]]
    sources: tuple[Source, ...]
    warnings: tuple[Fault, ...]
    impact: "Table[Impact]"
    first_facts: Table[dict[str, object]]
    # How many entries came from an exported bundle. `entry` is the last of them.
    copied: int = 0


@frozen
class Verification:
    """`problems` is empty if all holds. `head` is the last entry's seal, to be noted for a later `verify`."""

    entries: int
    head: str
    problems: tuple[str, ...]
    # The last entry that a signature vouches for, where one was checked and holds.
    signed: int | None = None

    @property
    def ok(self) -> bool:
        return not self.problems
