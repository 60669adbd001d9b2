import math
import random

import pytest

from projections.reconciliation.breaks import find_breaks

BP = 1e-4
ROUNDING = 0.05 * BP


def found(shape, tolerance=0.0, seed=0):
    """The first and last day of each break, and whether it lasts, in a shape blurred by rounding."""
    rng = random.Random(seed)
    gaps = [gap * BP + rng.uniform(-ROUNDING, ROUNDING) for gap in shape]
    return [(one.first, one.last, one.lasting) for one in find_breaks(gaps, [ROUNDING] * len(gaps), 0, tolerance * BP)]


def walk(days, step, seed):
    rng, gaps = random.Random(seed), [0.0]
    for _ in range(days):
        gaps.append(gaps[-1] + rng.gauss(0, step))
    return gaps[1:]


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ([0] * 40, []),
        ([0] * 9 + [30] + [0] * 30, [(9, 9, False)]),
        ([0] * 9 + [30, 0, 0, -12] + [0] * 30, [(9, 9, False), (12, 12, False)]),
        ([0] * 9 + [30] * 40, [(9, 9, True)]),
        ([0] * 9 + [30] * 20 + [0] * 20, [(9, 28, False)]),
        ([0] * 9 + [30] * 20 + [90] + [30] * 20, [(9, 9, True), (29, 29, False)]),
        ([0] * 9 + [30] * 3 + [70] * 20, [(9, 11, True), (12, 12, True)]),
        ([0] * 9 + [math.nan] * 3, [(9, 11, True)]),
    ],
)
def test_blips_and_steps(shape, expected):
    assert found(shape) == expected


@pytest.mark.parametrize("tolerance", [0, 1, 5])
@pytest.mark.parametrize("step", [0.5, 3])
def test_a_drift_is_one_break_however_often_it_crosses_the_tolerance(step, tolerance):
    counts = [len(found([0] * 20 + walk(300, step, seed), tolerance, seed)) for seed in range(20)]
    assert sum(count <= 1 for count in counts) >= 19


def test_a_blip_stands_out_from_a_drift():
    shape = [0] * 20 + [gap - 200 for gap in walk(100, 2, 1)]
    shape[70] += 60
    assert found(shape) == [(20, 119, True), (70, 70, False)]


@pytest.mark.parametrize("before", [[0.3], [0.3, 0, 0], walk(15, 0.15, 2)])
def test_a_fault_is_not_taken_for_part_of_the_small_break_before_it(before):
    first, *_, last = found([0] * 20 + before + [gap + 40 for gap in walk(40, 20, 3)])
    assert first[0] < last[0] == 20 + len(before)


def test_a_drift_that_starts_quietly_after_a_small_blip_is_a_break_of_its_own():
    shape = [0] * 20 + [0.3, 0] + [2 + gap for gap in [0, *walk(40, 20, 3)]]
    assert [one[:2] for one in found(shape)] == [(20, 20), (22, 62)]
