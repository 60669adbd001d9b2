"""Published levels beside calculated ones: which are still to publish, and which changed through which entries."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from attrs import Factory, define, frozen

from ledger.facts import PublishedLevel
from ledger.snapshot import Snapshot
from projections.definitions import IndexSpec
from projections.engine.arithmetic import EXACT, ZERO, basis_points, in_working_context, rounded
from projections.projection import Projection
from projections.read_model import earliest_change

Series = tuple[str, str]
# A variant, a currency and a date.
Key = tuple[str, str, str]
# The projection of an earlier entry, good through a date.
Earlier = Callable[[int, dt.date], Projection]

BP_DECIMALS = 6


class Calculated(NamedTuple):
    level: Decimal
    divisor: Decimal
    is_publishable: bool


class Changed(NamedTuple):
    """A published level, and the calculated one at its rounding."""

    key: Key
    published: PublishedLevel
    level: Decimal
    calculated: Calculated


@define
class Comparison:
    """`orphaned` levels were published for days since the base date that have no calculated level."""

    unpublished: dict[Key, Calculated] = Factory(dict)
    material: list[Changed] = Factory(list)
    immaterial: list[Changed] = Factory(list)
    orphaned: list[Key] = Factory(list)
    published: int = 0


@frozen
class RestatedLevel:
    """`by_entry` is each entry's part of `difference_bp`. `other_bp` is the rest, so that they add up exactly:
    the rounding, and whatever the old level differed by when it was recorded.
    """

    date: dt.date
    variant: str
    currency: str
    old: Decimal
    new: Decimal
    difference_bp: Decimal
    by_entry: Mapping[int, Decimal]
    other_bp: Decimal


def published_levels(
    snapshot: Snapshot, spec: IndexSpec, first: dt.date | None = None, last: dt.date | None = None
) -> dict[Key, PublishedLevel]:
    return {
        (fact.variant or spec.main_variant, fact.currency or spec.currency, str(fact.date)): fact
        for fact in snapshot.facts("published", first, last)
        if fact.index == spec.name
    }


def decimals_of(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))


@in_working_context
def compare(projection: Projection, spec: IndexSpec, series: Sequence[Series], last: dt.date | None) -> Comparison:
    published, result = published_levels(projection.snapshot, spec, None, last), Comparison()
    is_stopped = bool(projection.stops().get(spec.name))
    for one in series:
        calculated = _calculated(projection, spec.name, [one], last)
        of_series = {key: fact for key, fact in published.items() if key[:2] == one}
        result.published += len(of_series)
        result.unpublished |= {key: level for key, level in calculated.items() if key not in of_series}
        # A file may drop the zeros of 1000.50, so the rounding is judged from the whole series.
        usual = max((decimals_of(fact.level) for fact in of_series.values()), default=0)
        reached = max((date for _, _, date in calculated), default="")
        for key, fact in of_series.items():
            if key not in calculated:
                if fact.date >= spec.base_date and (is_stopped or key[2] < reached):
                    result.orphaned.append(key)
                continue
            rules, level = spec.rules_on(fact.date), calculated[key].level
            decimals = max(decimals_of(fact.level), min(usual, rules.decimals))
            if rounded(level, decimals) != fact.level:
                changed = Changed(key, fact, rounded(level, max(decimals, rules.decimals)), calculated[key])
                is_material = abs(basis_points(fact.level, changed.level)) >= (rules.materiality_bp or ZERO)
                (result.material if is_material else result.immaterial).append(changed)
    return result


@in_working_context
def attribute(projection: Projection, index: str, changes: Sequence[Changed], earlier: Earlier) -> list[RestatedLevel]:
    """Each entry's part is what the calculated level moved by when that entry came, after the level was published."""
    if not changes:
        return []
    series, last = list({changed.key[:2] for changed in changes}), max(one.published.date for one in changes)
    by_entry: dict[Key, dict[int, Decimal]] = {changed.key: {} for changed in changes}
    later = {changed.key: changed.calculated.level for changed in changes}
    for entry in _entries_that_can_move(projection.snapshot, changes):
        before = _calculated(earlier(entry - 1, last), index, series, last)
        for key, published, _, _ in changes:
            # While an index stops it has no level, and the entry that stopped it takes the whole move.
            if key in before and _entry_of(published) < entry:
                if part := rounded((later[key] - before[key].level) / published.level * 10_000, BP_DECIMALS):
                    by_entry[key][entry] = part
                later[key] = before[key].level
    return [_restated(changed, dict(sorted(by_entry[changed.key].items()))) for changed in changes]


def _entries_that_can_move(snapshot: Snapshot, changes: Sequence[Changed]) -> Iterator[int]:
    """Latest first. A day's new prices come after all that was published before them, and need no replay."""
    latest_published: dict[int, str] = {}
    for key, published, _, _ in changes:
        latest_published[_entry_of(published)] = max(key[2], latest_published.get(_entry_of(published), ""))
    entries = snapshot.entries
    for entry in range(len(entries), min(latest_published), -1):
        first = earliest_change((), entries[entry - 1 : entry])
        if first is not None and any(by < entry and first <= date for by, date in latest_published.items()):
            yield entry


def _restated(changed: Changed, by_entry: dict[int, Decimal]) -> RestatedLevel:
    old, (variant, currency, _) = changed.published, changed.key
    difference = rest = rounded(basis_points(old.level, changed.level), BP_DECIMALS)
    for part in by_entry.values():
        rest = EXACT.subtract(rest, part)
    return RestatedLevel(old.date, variant, currency, old.level, changed.level, difference, by_entry, rest)


def _calculated(
    projection: Projection, index: str, series: Sequence[Series], last: dt.date | None
) -> dict[Key, Calculated]:
    return {
        (variant, currency, row[0]): Calculated(Decimal(row[4]), Decimal(row[5]), row[10] != 0)
        for variant, currency in series
        for row in projection.levels(index, variant, currency, None, last)
    }


def _entry_of(fact: PublishedLevel) -> int:
    assert fact.origin
    return fact.origin.entry
