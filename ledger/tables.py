"""The tables that go in: their keys, their columns, and the fact that a row of each becomes."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Literal, get_args

from attrs import frozen

from ledger import facts
from ledger.actions import ACTIONS, Action
from ledger.cells import (
    AMOUNT,
    CODE,
    CURRENCY,
    DATE,
    FRACTION,
    POSITIVE,
    POSITIVE_FRACTION,
    TEXT,
    TIME,
    YES_NO,
    Kind,
    one_of,
)
from ledger.errors import Refused

STATUSES = ("continuous", "fixing", "s_segment", "altered", "suspended", "delisted")
CHANGES = ("add", "update", "remove", "member", "rebalance")
Variant = Literal["price", "gross", "net"]
HolderKind = Literal[
    "treasury",
    "state",
    "founder",
    "director",
    "employee",
    "family",
    "insider",
    "concert",
    "controlling",
    "strategic",
    "restricted",
    "fund",
    "pension",
    "other",
]
VARIANTS: tuple[str, ...] = get_args(Variant)


@frozen
class Table:
    """`required` cells may not be empty. A `supplementary` cell that is empty may be filled by a later import."""

    name: str
    fact: type[facts.Fact]
    key: tuple[str, ...]
    columns: Mapping[str, Kind]
    required: tuple[str, ...]
    supplementary: tuple[str, ...] = ()
    takes_any_column: bool = False

    @property
    def key_within_day(self) -> tuple[str, ...]:
        return tuple(column for column in self.key if column != "date")

    def kind(self, column: str) -> Kind:
        return self.columns.get(column, TEXT)

    def is_supplementary(self, column: str) -> bool:
        return column == "note" or column in self.supplementary or self.takes_any_column


def _table(
    name: str,
    fact: type[facts.Fact],
    *,
    key: dict[str, Kind],
    required: dict[str, Kind] | None = None,
    optional: dict[str, Kind] | None = None,
    supplementary: dict[str, Kind] | None = None,
    may_be_empty: tuple[str, ...] = (),
    takes_any_column: bool = False,
) -> Table:
    needed = key | (required or {})
    columns = needed | (optional or {}) | (supplementary or {}) | {"note": TEXT}
    filled = tuple(column for column in needed if column not in may_be_empty)
    return Table(name, fact, tuple(key), columns, filled, tuple(supplementary or ()), takes_any_column)


_OF_SECURITY = {"date": DATE, "security": CODE}

TABLES: dict[str, Table] = {
    table.name: table
    for table in (
        _table("indices", facts.Definition, key={"index": CODE}, required={"settings": TEXT}, optional={"rules": TEXT}),
        _table("amendments", facts.Amendment, key={"date": DATE, "index": CODE}, required={"settings": TEXT}),
        _table(
            "securities",
            facts.Description,
            key={"security": CODE, "date": DATE},
            may_be_empty=("date",),
            optional={
                "name": TEXT,
                "ticker": CODE,
                "isin": CODE,
                "issuer": CODE,
                "kind": TEXT,
                "currency": CURRENCY,
                "listed": DATE,
                "industry": CODE,
                "supersector": CODE,
                "group": CODE,
                "shareholders": AMOUNT,
                "tax_rate": FRACTION,
            },
            takes_any_column=True,
        ),
        _table(
            "prices",
            facts.Price,
            key=_OF_SECURITY,
            optional={"close": AMOUNT},
            supplementary=dict.fromkeys(("volume", "turnover", "trades", "vwap", "bid", "ask"), AMOUNT),
        ),
        _table("shares", facts.ListedShares, key=_OF_SECURITY, required={"shares": POSITIVE}),
        _table(
            "free_float",
            facts.FreeFloat,
            key=_OF_SECURITY,
            required={"free_float": FRACTION},
            optional={"foreign_limit": FRACTION, "announced": DATE},
        ),
        _table(
            "holders",
            facts.Stake,
            key=_OF_SECURITY | {"holder": CODE},
            required={"shares": AMOUNT},
            optional={"kind": one_of(*get_args(HolderKind))},
        ),
        _table(
            "status",
            facts.Status,
            key=_OF_SECURITY,
            optional={"status": one_of(*STATUSES), "reason": TEXT, "announced": DATE},
        ),
        _table(
            "actions",
            Action,
            key=_OF_SECURITY | {"action": one_of(*ACTIONS), "other": CODE, "ref": CODE},
            may_be_empty=("other", "ref"),
            optional={
                "new": POSITIVE,
                "old": POSITIVE,
                "price": AMOUNT,
                "amount": AMOUNT,
                "dividend_gap": AMOUNT,
                "currency": CURRENCY,
                "tax_rate": FRACTION,
                "announced": DATE,
            },
        ),
        _table(
            "composition",
            facts.Decision,
            key={"date": DATE, "index": CODE, "security": CODE},
            may_be_empty=("security",),
            required={"change": one_of(*CHANGES)},
            optional={
                "shares": POSITIVE,
                "free_float": POSITIVE_FRACTION,
                "cap_factor": POSITIVE,
                "price": AMOUNT,
                "issue_divisor": POSITIVE,
                "weight_factor": POSITIVE,
                "accrued_dividend": AMOUNT,
            },
        ),
        _table("fx", facts.Rate, key={"date": DATE, "base": CURRENCY, "quote": CURRENCY}, required={"rate": POSITIVE}),
        _table(
            "published",
            facts.PublishedLevel,
            key={"date": DATE, "index": CODE, "variant": one_of(*VARIANTS), "currency": CURRENCY},
            may_be_empty=("variant", "currency"),
            required={"level": POSITIVE},
            supplementary={"divisor": POSITIVE},
        ),
        _table("calendar", facts.CalendarDay, key={"date": DATE}, required={"open": YES_NO}),
        _table(
            "trades",
            facts.Trade,
            key={"time": TIME, "security": CODE, "ref": CODE},
            may_be_empty=("ref",),
            required={"price": POSITIVE},
            optional={"continuous": YES_NO},
            supplementary={"volume": AMOUNT},
        ),
        _table("acceptances", facts.Acceptance, key=_OF_SECURITY | {"code": CODE}),
    )
}


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint to append to a message, or nothing."""
    by_lower_case = {name.lower(): name for name in sorted(known)}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    return f" (did you mean {by_lower_case[close[0]]}?)" if close else ""


def table_named(name: str) -> Table:
    if name not in TABLES:
        raise Refused(f"there is no table {name!r}{did_you_mean(name, TABLES)}; the tables are {', '.join(TABLES)}")
    return TABLES[name]
