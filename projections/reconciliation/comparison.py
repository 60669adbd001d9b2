"""Gaps and breaks as the read model has them, with no replay."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from attrs import frozen

from projections.engine.arithmetic import basis_points, rounded
from projections.projection import Projection
from projections.reconciliation.breaks import Stretch, find_breaks
from projections.reconciliation.series import Series, SeriesKey, by_publisher, calculated_levels, gap

BP_DECIMALS = 4


@frozen
class Gap:
    """`difference_bp` is the calculated level's from the published one. Both are None where there is no such level."""

    date: dt.date
    calculated: Decimal | None
    published: Decimal
    difference_bp: Decimal | None


@frozen
class Break:
    """`difference_bp` is the break's largest, over what earlier ones left. It is None where the index stops.

    `shape` is "blip" for one that ends, "step" or "drift" for one that leaves the levels apart, or "stop".
    """

    date_from: dt.date
    date_to: dt.date
    difference_bp: Decimal | None
    shape: str
    variant: str
    currency: str


def in_bp(gap_: float) -> Decimal | None:
    return None if math.isnan(gap_) else rounded(Decimal(math.expm1(gap_) * 10_000), BP_DECIMALS) + 0


def gaps(projection: Projection, series: Series) -> Iterator[Gap]:
    levels = calculated_levels(projection, series.key)
    for row in series.rows:
        level = levels.get(row.date)
        yield Gap(row.date, level, row.level, level and rounded(basis_points(row.level, level), BP_DECIMALS) + 0)


def as_break(key: SeriesKey, dates: Sequence[dt.date], stretch: Stretch) -> Break:
    shape = "stop" if stretch.stopped else "blip" if not stretch.lasting else "drift" if stretch.drift else "step"
    last = dates[-1 if stretch.lasting else stretch.last]
    return Break(dates[stretch.first], last, in_bp(stretch.size), shape, key.variant, key.currency)


def breaks(
    projection: Projection, chosen: Iterable[Series], tolerance: float, known: Sequence[Break] = ()
) -> list[Break]:
    """One fault that shows in several series is one break: that of the first, or one that is `known`."""
    found: list[Break] = []
    for series in by_publisher(projection, chosen):
        levels, stop = calculated_levels(projection, series.key), projection.stops()[series.key.name]
        stops_on = stop.date if stop and stop.date else dt.date.max
        compared = [at for at, row in enumerate(series.rows) if row.date in levels or row.date >= stops_on]
        dates = [series.rows[at].date for at in compared]
        apart = [gap(float(levels.get(series.rows[at].date, 0)), float(series.rows[at].level)) for at in compared]
        stretches = find_breaks(apart, [series.rounding[at] for at in compared], series.base_rounding, tolerance)
        others = [*known, *found]
        found += [as_break(series.key, dates, one) for one in stretches if not is_among(others, dates, one)]
    return sorted(found, key=lambda one: one.date_from)


def is_among(others: Iterable[Break], dates: Sequence[dt.date], stretch: Stretch) -> bool:
    """Whether another series has a break from the same day, or nearly that for a drift, which shows by degrees."""
    near = 10 if stretch.drift else 0
    after = dates[stretch.first - near - 1] if stretch.first > near else dt.date.min
    return any(after < other.date_from <= dates[min(stretch.first + near, len(dates) - 1)] for other in others)
