"""Which levels differ between two projections."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby

from attrs import frozen

from projections.engine.arithmetic import WORKING, basis_points, rounded
from projections.projection import Projection
from projections.read_model import earliest_change

# A replay that reaches the same level by another route can differ in its last digits.
_SAME_WITHIN_BP = Decimal("1e-24")


@frozen
class Difference:
    """A level that is missing on one side is None there, and has no `difference_bp`."""

    date: dt.date
    old: Decimal | None
    new: Decimal | None
    difference_bp: Decimal | None


@frozen
class Impact:
    """What moved in one series: how many levels, from when to when, and the largest move."""

    index: str
    variant: str
    currency: str
    days: int
    date_from: dt.date
    date_to: dt.date
    largest_on: dt.date
    old: Decimal | None
    new: Decimal | None
    difference_bp: Decimal | None


def differences(old: Projection, new: Projection) -> Iterator[tuple[tuple[str, ...], list[Difference]]]:
    """For each index, variant and currency that has any, the levels that differ."""
    first = earliest_change(old.snapshot.entries, new.snapshot.entries)
    if first is None:
        return
    before, after = old.all_levels(first), new.all_levels(first)
    keys = sorted(key for key in before.keys() | after.keys() if before.get(key) != after.get(key))
    for series, of_series in groupby(keys, key=lambda key: key[:3]):
        compared = (_difference(key[3], before.get(key), after.get(key)) for key in of_series)
        if found := [difference for difference in compared if difference]:
            yield series, found


def impacts(old: Projection, new: Projection) -> list[Impact]:
    result = []
    for (index, variant, currency), found in differences(old, new):
        largest = max(found, key=lambda one: WORKING.abs(one.difference_bp or 0))
        span = len(found), found[0].date, found[-1].date
        result.append(
            Impact(index, variant, currency, *span, largest.date, largest.old, largest.new, largest.difference_bp)
        )
    return result


def _difference(date: str, old: str | None, new: str | None) -> Difference | None:
    day = dt.date.fromisoformat(date)
    if old is None or new is None:
        return Difference(day, Decimal(old) if old else None, Decimal(new) if new else None, None)
    change = basis_points(Decimal(old), Decimal(new))
    if WORKING.abs(change) < _SAME_WITHIN_BP:
        return None
    return Difference(day, Decimal(old), Decimal(new), WORKING.normalize(rounded(change, 24)))
