"""Shares out a level's change, in points, among the members and the adjustments."""

from collections.abc import Mapping
from decimal import Decimal

from projections.engine.arithmetic import EXACT, NOISE, ZERO, rounded
from projections.engine.divisors import reinvested
from projections.explanation.moves import kind_of
from projections.inspection import Inspection, Position

# Relative to the level. More than this left over is a fault in the program, not the rounding of 38 digits.
_ROUNDING = Decimal("1e-26")


def of_members(found: Inspection, members: Mapping[str, Position], variant: str) -> list[Decimal]:
    """Each member's move from the opening, over the variant's own divisor."""
    assert found.divisors
    divisor = found.divisors.chains[variant].divisor
    return [_beyond_noise(member.value, found.opening[code].value) / divisor for code, member in members.items()]


def of_moves(found: Inspection, variant: str) -> list[Decimal]:
    """What no divisor made up for: a leaver's set price, a dividend that is not reinvested, or another fall."""
    assert found.divisors and found.previous_divisors
    before, after = found.previous_divisors.chains[variant].divisor, found.divisors.chains[variant].divisor
    points = [
        move.revaluation / before + (reinvested(variant, move.dividend, move.withheld) - move.dividend) / after
        for move in found.moves
    ]
    for place, fall in other_falls(found).items():
        points[place] += fall / after
    return points


def other_falls(found: Inspection) -> dict[int, Decimal]:
    """Value that a move adds with no word to the divisor, by its place: an offer (TUNINDEX X), rights (TPEx 3.1.3)."""
    expected: dict[str, Decimal] = {}
    causes: dict[str, int] = {}
    for place, move in enumerate(found.moves):
        code, kind = move.security, kind_of(move)
        if code not in expected:
            expected[code] = found.previous[code].value if code in found.previous else ZERO
        expected[code] += move.change + move.revaluation - move.dividend
        if kind in ("offer", "action") or (kind == "holding" and code not in causes):
            causes[code] = place
    falls = {
        place: _beyond_noise(found.opening[code].value, expected[code])
        for code, place in causes.items()
        if code in found.opening
    }
    return {place: fall for place, fall in falls.items() if fall}


def adding_up(parts: list[Decimal], change: Decimal, level: Decimal) -> list[Decimal]:
    """The parts at the last digit of the level, with what that rounds away given to the largest."""
    decimals = 33 - level.adjusted()
    parts = [rounded(part, decimals) for part in parts]
    left = EXACT.subtract(change, exact_sum(parts))
    if abs(left) > max(level, abs(change)) * _ROUNDING:
        raise ArithmeticError(f"the contributions miss the level's change by {left}")
    largest = max(range(len(parts)), key=lambda place: abs(parts[place]))
    parts[largest] = EXACT.add(parts[largest], left)
    return [tidy(part) for part in parts]


def exact_sum(numbers: list[Decimal]) -> Decimal:
    total = ZERO
    for number in numbers:
        total = EXACT.add(total, number)
    return tidy(total)


def tidy(number: Decimal) -> Decimal:
    """Without trailing zeros, and with every other digit."""
    return Decimal(format(EXACT.normalize(number), "f")) if number else ZERO


def _beyond_noise(value: Decimal, other: Decimal) -> Decimal:
    return value - other if abs(value - other) > value * NOISE else ZERO
