"""A figure that a suspect leaves open, and the likeliest value for it among those that the published levels allow."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from attrs import Factory, frozen

from projections.engine.arithmetic import ONE, WORKING, rounded

# An error of no known pattern is as likely to be of any size, over about this many times e.
_SIZES_OF_ERROR = 10
_OFF_THE_GRID = 0.03
_MOST_DIGITS = 15


class Reading(NamedTuple):
    """A value, the chance of it given that something is wrong here, and what error it implies."""

    value: Decimal
    chance: float
    remark: str = ""

    @property
    def cost(self) -> float:
        return -math.log(self.chance)


@frozen
class Unknown:
    """`neutral` would change nothing. True values usually have `decimals` places, or are `familiar`."""

    guess: float
    neutral: float | None
    decimals: int
    familiar: Mapping[float, Reading] = Factory(dict)
    most: float = math.inf
    # The chance that the value is none of the familiar ones.
    unfamiliar: float = 0.3

    def likeliest(self, estimate: float, within: float) -> Reading | None:
        low, high = estimate - within, min(estimate + within, self.most)
        if not (high > 0 and low <= high and math.isfinite(high)):
            return None
        readings = [found for value, found in self.familiar.items() if low <= value <= high]
        centre = min(estimate, high) if estimate > 0 else high / 2
        density = self.unfamiliar / (_SIZES_OF_ERROR * max(abs(centre - (self.neutral or 0)), within, 1e-300))
        on_grid = rounded(Decimal(centre), self.decimals)
        if on_grid and low <= on_grid <= high:
            readings.append(Reading(on_grid, density * max(2 * within, 10.0**-self.decimals)))
        else:
            readings.append(Reading(shortest(centre, min(within, centre) / 4), density * 2 * within * _OFF_THE_GRID))
        return max((found for found in readings if found.chance > 0), key=lambda found: found.chance, default=None)


def shortest(number: float, within: float) -> Decimal:
    spellings = (Decimal(f"{number:.{digits}e}") for digits in range(_MOST_DIGITS))
    return next((found for found in spellings if abs(float(found) - number) <= within), Decimal(repr(number)))


def familiar(*readings: Reading) -> dict[float, Reading]:
    """By value, the likeliest reading of each."""
    return {float(found.value): found for found in sorted(readings, key=lambda found: found.chance) if found.value > 0}


def slips(recorded: Decimal, decimals: int) -> Iterator[Reading]:
    """The values of which a figure is a common slip of the pen."""
    for power in (1, 2, 3, 6):
        remark = "a slipped decimal" if power == 1 else "a slipped decimal, or other units"
        for signed in (power, -power):
            value = recorded.scaleb(signed, WORKING)
            shorter = rounded(value, decimals)
            yield Reading(shorter if shorter == value else value, 0.05 if power < 3 else 0.02, remark)
    text = format(rounded(recorded, decimals) if decimals > -int(recorded.as_tuple().exponent) else recorded, "f")
    places = [at for at, digit in enumerate(text) if digit.isdigit()][:_MOST_DIGITS]
    for at, following in zip(places, [*places[1:], None], strict=True):
        for digit in "0123456789".replace(text[at], ""):
            yield Reading(Decimal(text[:at] + digit + text[at + 1 :]), 0.02 / len(places), "one digit mistyped")
        if following and text[at] != text[following]:
            swapped = text[:at] + text[following] + text[at + 1 : following] + text[at] + text[following + 1 :]
            yield Reading(Decimal(swapped), 0.15 / len(places), "two digits swapped")


@cache
def simple_ratios() -> Mapping[float, Reading]:
    """The terms that companies choose, the simpler the likelier."""
    wholes = [*range(1, 26), 30, 40, 50, 100, 200, 1000]
    ratios = {Fraction(new, old) for new in wholes for old in wholes}

    def chance(whole: int) -> float:
        return (2 if whole % 5 == 0 else 1) / whole

    return familiar(
        *(
            Reading(
                WORKING.divide(ratio.numerator, ratio.denominator),
                0.2 * chance(ratio.numerator) * chance(ratio.denominator),
            )
            for ratio in ratios
        )
    )


def as_terms(ratio: Decimal) -> dict[str, Decimal]:
    """`new` for `old`, in whole numbers if the ratio is a simple one."""
    simple = Fraction(ratio).limit_denominator(1000)
    if simple and abs(simple / Fraction(ratio) - 1) < 1e-20:
        return {"new": Decimal(simple.numerator), "old": Decimal(simple.denominator)}
    return {"new": ratio, "old": ONE}
