"""What an explanation holds. Every figure is worked out, so a page has only to show it."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from attrs import frozen

Mark = Literal["carried", "corrected", "disregarded", "retracted"]


@frozen
class Step:
    """A formula in words, the same with its `numbers` filled in to 12 digits, and its result."""

    name: str
    formula: str
    numbers: str
    result: Decimal

    def __str__(self) -> str:
        return f"{self.name} = {self.formula} = {self.numbers}"


@frozen
class Member:
    """`contribution` is in points, for the move from `opening_price`: the previous close after the day's actions.

    Prices are in `currency`, and `value` in the index's own. Under equal weighting `shares` is the weight factor.
    """

    security: str
    shares: Decimal
    free_float: Decimal
    cap_factor: Decimal
    issue_divisor: Decimal
    accrued_dividend: Decimal | None
    currency: str
    previous_price: Decimal | None
    opening_price: Decimal | None
    price: Decimal
    rate: Decimal
    value: Decimal
    weight: Decimal
    contribution: Decimal | None
    marks: tuple[Mark, ...]


@frozen
class Adjustment:
    """`change_in_capitalisation` moved the divisor. `contribution` is the points that the level took instead."""

    security: str
    cause: str
    clause: str
    steps: tuple[Step, ...]
    ex_price: Decimal | None
    change_in_capitalisation: Decimal
    contribution: Decimal
    entry: int | None
    remark: str


@frozen
class Input:
    """One recorded fact. `remark` says why it is marked: what it was before, or why it does not count.

    `applies_to` are the members that rest on it. `security` is empty for a fact that is not one security's own.
    """

    security: str
    used_for: str
    table: str
    date: dt.date | None
    key: str
    value: str
    entry: int
    file: str
    sheet: str
    row: int
    marks: tuple[Mark, ...]
    remark: str
    applies_to: tuple[str, ...]


@frozen
class Explanation:
    """`change` is exactly `from_members` plus `from_adjustments`, each the sum of its rows' contributions.

    Levels, divisors and market values are those of `levels`, in `currency`. On the base date nothing comes before.
    `time` and `phase` are None at the close. With `security`, the rows are that one's, and the totals still all.
    """

    index: str
    date: dt.date
    time: dt.time | None
    phase: str | None
    variant: str
    currency: str
    security: str | None
    rulebook: str
    known_at: int
    decimals: int
    level: Decimal
    published: Decimal | None
    previous_date: dt.date | None
    previous_level: Decimal | None
    change: Decimal | None
    from_members: Decimal | None
    from_adjustments: Decimal | None
    previous_market_value: Decimal | None
    market_value: Decimal
    divisor_before: Decimal | None
    divisor_after: Decimal
    k_day: Decimal
    steps: tuple[Step, ...]
    members: tuple[Member, ...]
    adjustments: tuple[Adjustment, ...]
    inputs: tuple[Input, ...]
    warnings: tuple[str, ...]
