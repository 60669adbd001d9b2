"""Where the recorded composition departs from what the rule book gives."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from attrs import frozen

from projections.engine.arithmetic import ONE, plain
from projections.engine.portfolio import Holding
from projections.reviews.proposal import Proposed
from projections.reviews.walk import Standing
from projections.rules import Rules

# A committee may publish a factor rounded to this many decimals or more.
_FEWEST_DECIMALS = 4
_MEMBERSHIP = {(False, True): "joins", (True, True): "stays", (True, False): "leaves", (False, False): "stays out"}


@frozen(kw_only=True)
class Departure:
    """`review` is a month, or None between reviews. `entry` recorded the row at odds, if there is one.

    `subject` is membership, shares, free_float, cap_factor or rebalance; or "not checked" if data is missing.
    """

    review: str | None
    date: dt.date
    security: str | None = None
    subject: str
    rule_book: str | None = None
    recorded: str | None = None
    entry: int | None = None
    reason: str


def departures_on(
    review: str | None, rows: Iterable[Proposed], standing: Standing, after: Mapping[str, Holding], rules: Rules
) -> Iterator[Departure]:
    """`after` are the holdings that the recorded decisions leave. Whoever has no row should stay as it was."""
    entries = {one.security: one.origin.entry for one in standing.recorded if one.origin}
    proposed = {row.security: row for row in rows}

    def departure(code: str, subject: str, rule_book: str, recorded: str) -> Departure:
        reason = proposed[code].reason if code in proposed else "no rule calls for it"
        return Departure(
            review=review,
            date=standing.date,
            security=code or None,
            subject=subject,
            rule_book=rule_book,
            recorded=recorded,
            entry=entries.get(code),
            reason=reason,
        )

    changed = standing.holdings.keys() ^ after.keys()
    for code in filter(None, dict.fromkeys([*proposed, *sorted({*changed, *entries})])):
        was, row = code in standing.holdings, proposed.get(code)
        belongs = row.change in ("add", "update") if row else was
        if belongs != (code in after):
            yield departure(code, "membership", _MEMBERSHIP[was, belongs], _MEMBERSHIP[was, code in after])
        elif belongs:
            for name in _figures_used(rules):
                wanted, found = getattr(row or standing.holdings[code], name), getattr(after[code], name)
                if not _agree(name, wanted, found) and not (name == "shares" and row and _is_followed(row, found)):
                    yield departure(code, name, plain(wanted), plain(found))
    if rules.adjusts == "issue_divisor" and review:
        # A change of members is a rebalancing too, unless newcomers merely take the leavers' equal weights.
        is_swap = rules.weighting == "equal" and changed & after.keys() and changed - after.keys()
        is_recorded = any(one.change == "rebalance" for one in standing.recorded)
        if "" in proposed and not (is_recorded or (changed and not is_swap)):
            yield departure("", "rebalance", "yes", "no")
        elif "" not in proposed and is_recorded and not changed:
            yield departure("", "rebalance", "no", "yes")


def _figures_used(rules: Rules) -> tuple[str, ...]:
    return {"capitalisation": ("shares", "free_float", "cap_factor"), "price": ("cap_factor",)}.get(rules.weighting, ())


def _agree(name: str, wanted: Decimal, found: Decimal) -> bool:
    """Whether the recorded figure is the rule book's, rounded to a whole share or to the decimals that it has."""
    if name == "shares":
        return abs(wanted - found) < 1
    decimals = min(max(-int(found.as_tuple().exponent), _FEWEST_DECIMALS), 12)
    return abs(wanted - found) <= ONE.scaleb(-decimals) / 2


def _is_followed(row: Proposed, found: Decimal) -> bool:
    return row.later_shares is not None and abs(row.later_shares - found) < 1
