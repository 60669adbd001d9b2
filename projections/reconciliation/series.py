"""Published levels, how finely they were rounded, and their gap from calculated ones."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from statistics import median_high
from typing import NamedTuple
from weakref import WeakKeyDictionary

from attrs import evolve, frozen

from ledger.facts import PublishedLevel
from projections.definitions import IndexSpec
from projections.projection import Projection
from projections.reconciliation.own_levels import is_own
from projections.restatement import decimals_of

# Below this, a relative difference is the noise of floats: this program's, or the publisher's.
FINEST = 2e-13
# Trailing zeros are often dropped, so a level counts as having the decimals that most around it have.
_NEIGHBOURS = 25


class SeriesKey(NamedTuple):
    name: str
    variant: str
    currency: str


@frozen(eq=False)
class Series:
    """The published levels from the base date on. `rounding` is half of each one's last place, over the level.

    `base_rounding` is the same for a base value that is itself a rounded level, and so scales every calculated one.
    It `is_own` if this ledger published all of its levels.
    """

    key: SeriesKey
    rows: Sequence[PublishedLevel]
    decimals: Sequence[int]
    rounding: Sequence[float]
    base_rounding: float
    is_own: bool = False


_READ: WeakKeyDictionary[Projection, dict[SeriesKey, Series]] = WeakKeyDictionary()


def published_series(projection: Projection) -> Mapping[SeriesKey, Series]:
    """Every series that is both published and calculated, an index's main one first."""
    if projection not in _READ:
        specs = {name: projection.specs.find(name) for name in projection.stops()}
        rows: dict[SeriesKey, list[PublishedLevel]] = {}
        for row in projection.snapshot.facts("published"):
            if (spec := specs.get(row.index)) and row.date >= spec.base_date:
                key = SeriesKey(row.index, row.variant or spec.main_variant, row.currency or spec.currency)
                rows.setdefault(key, []).append(row)
        _READ[projection] = {
            key: _series(key, rows[key], spec)
            for name, spec in specs.items()
            if spec
            for currency in spec.currencies
            for variant in spec.rules.variants
            if (key := SeriesKey(name, variant, currency)) in rows
        }
    return _READ[projection]


def by_publisher(projection: Projection, chosen: Iterable[Series]) -> list[Series]:
    """The levels that others published, then those that this ledger did. A series that has both comes twice."""
    parts = []
    for whole in chosen:
        spec, rows = projection.specs.find(whole.key.name), dict[bool, list[PublishedLevel]]()
        assert spec, "only an index that is defined has a series"
        for row in whole.rows:
            rows.setdefault(is_own(projection.snapshot, row), []).append(row)
        for own, some in rows.items():
            part = whole if len(rows) == 1 else _series(whole.key, some, spec)
            parts.append(evolve(part, base_rounding=0.0, is_own=True) if own else part)
    return sorted(parts, key=lambda part: part.is_own)


def _series(key: SeriesKey, rows: list[PublishedLevel], spec: IndexSpec) -> Series:
    written = [decimals_of(row.level) for row in rows]
    decimals: list[int] = []
    for start in range(0, len(rows), _NEIGHBOURS):
        block = written[start : start + _NEIGHBOURS]
        around = written[max(0, min(start, len(rows) - _NEIGHBOURS)) : start + _NEIGHBOURS]
        decimals += [median_high(around)] * len(block)
    rounding = [_half_a_place(row.level, places) for row, places in zip(rows, decimals, strict=True)]
    base = spec.base_values.get((key.variant, key.currency)) or spec.base_values.get((spec.main_variant, spec.currency))
    is_rounded = base is not None and base % 10 != 0
    base_rounding = _half_a_place(base, max(decimals[0], decimals_of(base))) if base and is_rounded else 0.0
    return Series(key, rows, decimals, rounding, base_rounding)


def _half_a_place(level: Decimal, decimals: int) -> float:
    half = 0.5 * 10.0**-decimals
    return half / max(float(level) - half, half) + FINEST


def calculated_levels(projection: Projection, key: SeriesKey) -> dict[dt.date, Decimal]:
    query = 'SELECT date, level FROM levels WHERE "index" = ? AND variant = ? AND currency = ?'
    return {dt.date.fromisoformat(date): Decimal(level) for date, level in projection.select(query, key)}


def gap(calculated: float | None, published: float) -> float:
    """The logarithm of their ratio, so that gaps add up. It is not a number where the index has stopped."""
    return math.log(calculated / published) if calculated else math.nan
