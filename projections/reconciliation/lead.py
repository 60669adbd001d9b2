"""A cause worth replaying."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from heapq import nlargest
from typing import TypeVar

from attrs import frozen

from projections.reconciliation.frames import Subject
from projections.reconciliation.proposal import Proposal
from projections.reconciliation.unknown import Unknown

T = TypeVar("T")

# What is this far behind the best is not followed up.
HOPELESS = 9.0


@frozen(kw_only=True)
class Lead:
    """`proposal` is a function of the `unknown`, if there is one. `cost` is how unlikely such a fault is in this place.

    `story` says what is wrong. `subject` is the price or rate whose moves the proposal changes.
    """

    cause: str
    security: str
    story: str
    cost: float
    proposal: Proposal | Callable[[Decimal], Proposal]
    unknown: Unknown | None = None
    subject: Subject | None = None
    # How much of its cost it is spared because its error is of a known kind.
    pattern: float = 0.0


def most_promising(scored: Iterable[tuple[float, T]], most: int) -> list[T]:
    best = nlargest(most, scored, key=lambda pair: pair[0])
    return [found for score, found in best if score > best[0][0] - HOPELESS]
