"""The engine's results as rows of the read model."""

import datetime as dt
from collections.abc import Iterator

from ledger.actions import ReferencePrice
from ledger.facts import Decision
from projections.engine.arithmetic import plain
from projections.engine.divisors import Level
from projections.engine.family import Family
from projections.engine.opening import Move

_BY_A_COMMITTEE = (Decision, ReferencePrice)


def of_level(level: Level) -> tuple[object, ...]:
    return (level.date.isoformat(), *level[1:4], *map(plain, level[4:9]), level.members, level.publishable)


def of_moves(family: Family, date: dt.date) -> Iterator[tuple[object, ...]]:
    day = date.isoformat()
    for index in family:
        for move in index.moves:
            yield (
                day,
                index.spec.name,
                move.security,
                move.cause,
                move.clause,
                plain(move.ex_price),
                plain(move.change),
                plain(move.revaluation),
                plain(move.dividend),
                plain(move.withheld),
                *grounds(move),
                move.remark,
            )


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
