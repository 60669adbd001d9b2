"""The engine's results as rows of the read model."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import attrgetter

import orjson

from ledger.actions import ReferencePrice
from ledger.facts import Decision
from projections.engine.arithmetic import WORKING, plain, settle
from projections.engine.divisors import Level
from projections.engine.opening import Move

# A date, an index's name, and its moves of that day.
Moves = tuple[dt.date, str, Sequence[Move]]

_BY_A_COMMITTEE = (Decision, ReferencePrice)
_WORDS = attrgetter("security", "cause", "clause", "remark")
_FIGURES = tuple(map(attrgetter, ("ex_price", "change", "revaluation", "dividend", "withheld")))


def of_levels(levels: Iterable[Level]) -> Iterator[tuple[object, ...]]:
    # Variants often share all but their level, which is then written out once.
    last: tuple[object, ...] = ()
    for found in levels:
        date, name, variant, currency, level, divisor, k_day, k, value, members, publishable = found
        if (shared := (date, divisor, k_day, k, value)) != last:
            last, day, texts = shared, date.isoformat(), (plain(divisor), plain(k_day), plain(k), plain(value))
        yield day, name, variant, currency, plain(level), *texts, members, publishable


def of_moves(days: Sequence[Moves]) -> Iterator[tuple[object, ...]]:
    """`Projection.adjustments` reads these."""
    moves = list(chain.from_iterable(moves for _, _, moves in days))
    text = WORKING.to_sci_string
    figures = ([text(settle(number)) if number else 0 for number in map(column, moves)] for column in _FIGURES)
    stored = zip(map(_WORDS, moves), map(grounds, moves), *figures, strict=True)
    for date, index, of_the_day in days:
        yield date.isoformat(), index, orjson.dumps(list(islice(stored, len(of_the_day)))).decode()


def grounds(move: Move) -> tuple[int | None, str, str]:
    """The latest entry behind a move, whether a rule or a decision caused it, and its facts' notes."""
    entry, basis, notes = 0, "rule", []
    for fact in move.facts:
        if fact.origin and fact.origin.entry > entry:
            entry = fact.origin.entry
        if isinstance(fact, _BY_A_COMMITTEE):
            basis = "decision"
        if fact.note and fact.note not in notes:
            notes.append(fact.note)
    return entry or None, basis, "; ".join(notes)
