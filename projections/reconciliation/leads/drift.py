"""A wrong weight makes the gap follow one security's moves against the rest. This finds how wrong."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from projections.reconciliation.odds import best_multiple, misfit
from projections.reconciliation.scene import Point, Scene


class Drift(NamedTuple):
    """The index lacks about `units` weighted shares, give or take `within`; with them the misfit falls by `gain`."""

    units: float
    within: float
    gain: float


def leverage(code: str, point: Point) -> float:
    """What one more weighted share would account for of the point's missing change."""
    first, *others = point.days
    opening, closing = first.per_share(code)
    total = closing - opening * (1 + point.missing)
    for frame in others:
        opening, closing = frame.per_share(code)
        total += closing - opening
    return total


def drift_of(scene: Scene, code: str, points: Sequence[Point], held: float | None = None) -> Drift | None:
    """Given what is `held` at the start, what is lacking goes through the member's splits with it."""
    days = [
        (point.missing, leverage(code, point) * (point.days[-1].units[code] / held if held else 1), point.noise)
        for point in points
    ]
    units = best_multiple(days)
    if not units:
        return None
    before = misfit(missing / noise for missing, _, noise in days)
    after = misfit((missing - units * lever) / noise for missing, lever, noise in days)
    within = 2 * scene.noisiness / math.sqrt(sum((lever / noise) ** 2 for _, lever, noise in days))
    return Drift(units, within, before - after)
