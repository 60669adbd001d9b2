"""The common currency in which suspects are weighed: the logarithm of how unlikely something is.

A suspect earns what its proposal makes less surprising, in the published levels and in the prices themselves,
and pays for how unlikely its own error is.
"""

import math
from collections.abc import Iterable, Sequence
from statistics import median

_STOPPED = 15.0


def surprise(moves: float) -> float:
    """Of a price move of so many times its scale: Student's t with four degrees of freedom, since news happens."""
    return 2.5 * math.log1p(moves * moves / 4)


def misfit(steps: Iterable[float]) -> float:
    """Of steps in a gap, each in multiples of what rounding allows.

    It grows only with their logarithm, so that another fault nearby costs every suspect about the same.
    """
    total = 0.0
    for step in map(abs, steps):
        if step > 1:
            total += math.log(step) + min(4.0, 2 * (step - 1))
        elif math.isnan(step):
            total += _STOPPED
    return total


def noise_multiple(steps: Sequence[float]) -> float:
    """How many times more than rounding explains a gap usually steps. Rounding alone gives a median of 0.29."""
    sizes = [abs(step) for step in steps if not math.isnan(step)]
    return max(1.0, 2.5 * median(sizes)) if len(sizes) > 4 else 1.0


def best_multiple(days: Iterable[tuple[float, float, float]]) -> float | None:
    """How many times a lever accounts for a step, given (step, lever, noise) for each day.

    The days with the longest levers say the most, unless another fault's spike made them long. So it is also
    estimated without them, and the estimate that fits best is taken.
    """
    scaled = [(step / noise, lever / noise) for step, lever, noise in days if lever]
    scaled.sort(key=lambda day: -abs(day[1]))
    estimates = [
        _weighted_median((step / lever, abs(lever)) for step, lever in scaled[left_out:])
        for left_out in (0, 2, 4)
        if len(scaled) > 3 * left_out
    ]
    return min(estimates, key=lambda times: misfit(step - times * lever for step, lever in scaled), default=None)


def _weighted_median(pairs: Iterable[tuple[float, float]]) -> float:
    """Of (value, weight) pairs."""
    ordered = sorted(pairs)
    left = sum(weight for _, weight in ordered) / 2
    for value, weight in ordered:
        left -= weight
        if left <= 0:
            return value
    return ordered[-1][0]


def shares(scores: Sequence[float], rest: float) -> list[float]:
    """Each suspect's share of the odds. `rest` is the score of all that was not tried."""
    best = max([rest, *scores])
    odds = [math.exp(score - best) for score in scores]
    total = sum(odds) + math.exp(rest - best)
    return [one / total for one in odds]
