"""Figures as they are handed out, and as they are written into a formula."""

from decimal import Decimal

from projections.engine.arithmetic import plain, rounded
from projections.explanation.model import Step

_DIGITS = 12


def figure(number: Decimal) -> Decimal:
    return Decimal(plain(number))


def spelt(number: Decimal) -> str:
    """To 12 digits, but with all of its whole part."""
    return plain(rounded(number, max(0, _DIGITS - 1 - number.adjusted())))


def filled(template: str, *numbers: Decimal) -> str:
    return template.format(*(f"({spelt(number)})" if number < 0 else spelt(number) for number in numbers))


def step(name: str, formula: str, numbers: str, result: Decimal) -> Step:
    return Step(name, formula, f"{numbers} = {spelt(result)}", figure(result))
