"""Decimal arithmetic in a context of our own, so that a caller's context can never change a level."""

from collections.abc import Callable
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal, localcontext
from decimal import DivisionByZero as _DivisionByZero
from decimal import InvalidOperation as _InvalidOperation
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def _context(digits: int) -> Context:
    return Context(digits, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, capitals=1, traps=[_InvalidOperation, _DivisionByZero])


WORKING = _context(38)
# For sums and products only: a division would try to fill all its digits.
EXACT = _context(MAX_PREC)
_SETTLED = _context(34)

ZERO = Decimal(0)
ONE = Decimal(1)
# Relative to a figure, anything smaller is the rounding of a division such as 100 / 3.
NOISE = Decimal("1e-32")

# Drops the four guard digits, which turns 3 x (1 / 3) back into 1, and any trailing zeros.
settle = _SETTLED.normalize


def in_working_context(function: Callable[P, T]) -> Callable[P, T]:
    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with localcontext(WORKING):
            return function(*args, **kwargs)

    return wrapper


def plain(number: Decimal) -> str:
    """A result as it is stored and shown: 34 digits, no exponent and no trailing zeros."""
    if not number:
        return "0"
    # Twice as fast as `format`, and right for all but the very small and those that end in zeros.
    text = _SETTLED.to_sci_string(settle(number))
    return format(settle(number), "f") if "E" in text else text


def rounded(number: Decimal, decimals: int) -> Decimal:
    """For display. Halves go up, as exchanges round them."""
    return number.quantize(ONE.scaleb(-decimals, EXACT), ROUND_HALF_UP, EXACT)


@in_working_context
def basis_points(old: Decimal, new: Decimal) -> Decimal:
    return (new - old) / old * 10_000
