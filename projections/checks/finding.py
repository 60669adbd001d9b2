"""What `check` reports, and how its messages spell figures."""

import datetime as dt
import math
from collections.abc import Sequence
from decimal import Decimal

from attrs import frozen

from ledger.actions import Action


@frozen(order=True)
class Finding:
    """`date`, `security` and `code` identify it. A rate has its pair, such as EUR/USD, in place of a security."""

    date: dt.date
    security: str
    code: str
    message: str


def figure(number: float | Decimal) -> str:
    return format(Decimal(f"{float(number):.12g}"), "f")


def change(ratio: float) -> str:
    """Such as "+35%", or "x 100" where a percentage would be hard to read."""
    if ratio >= 3 or ratio <= 1 / 3:
        return f"{'x' if ratio > 1 else '/'} {figure(float(f'{max(ratio, 1 / ratio):.3g}'))}"
    return f"{ratio - 1:+.1%}"


def power_of_ten(ratio: float, within: float) -> int:
    """The power of ten that a ratio is within a fraction of, or 0."""
    power = round(math.log10(ratio))
    return power if abs(math.log(ratio / 10.0**power)) <= within else 0


def named(actions: Sequence[Action]) -> str:
    """Such as "split 2 for 1 and dividend of 0.5"."""
    return " and ".join(map(_named, actions))


def _named(action: Action) -> str:
    new, old, amount, price = (getattr(action, term, None) for term in ("new", "old", "amount", "price"))
    ratio = f" {figure(new)} for {figure(old)}" if new and old else ""
    return action.action + ratio + (f" of {figure(amount)}" if amount else f" at {figure(price)}" if price else "")
