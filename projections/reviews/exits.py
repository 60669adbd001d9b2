"""The days on which a status takes a member out: TUNINDEX II, PSI 20 6.2.2, TPEx 3.2.1 and 4, Sofia item 21."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from projections.reviews.market_facts import Spell
from projections.reviews.phrases import mentions, period
from projections.reviews.screens import STATUS_WORDS, is_excused
from projections.reviews.sitting import Sitting, Why


class Exit(NamedTuple):
    """`date` is the first day out. One that `is_for_the_committee` is pointed out, and not carried out."""

    date: dt.date
    spell: Spell
    why: Why
    is_for_the_committee: bool = False


def exits_of(sitting: Sitting, code: str, spell: Spell) -> Iterator[Exit]:
    between, calendar, status = sitting.settings.between, sitting.timetable.calendar, spell.status
    start = calendar.on_or_after(spell.start)
    what = f"{STATUS_WORDS.get(status, 'traded')} from {spell.start}"
    for row in spell.rows if status not in between.leaves_later else ():
        if mentions(row.reason, between.leaves_for_reasons):
            yield Exit(calendar.on_or_after(row.date), spell, Why("reason", f"{what}: {row.reason}"))
    for given in between.leaves_at_once:
        if status == given:
            yield Exit(start, spell, Why(given, what))
    for given in between.leaves_later:
        if status == given:
            why = Why(given, f"{what}: out after the close of {between.days_of_grace} more trading days")
            yield Exit(calendar.shifted(start, between.days_of_grace + 1), spell, why)
    if status == "suspended":
        yield from _suspension(sitting, code, spell, start, what)


def _suspension(sitting: Sitting, code: str, spell: Spell, start: dt.date, what: str) -> Iterator[Exit]:
    between, calendar = sitting.settings.between, sitting.timetable.calendar
    if between.suspension_decided_within:
        by = calendar.shifted(start, between.suspension_decided_within)
        text = f"{what}: whether it is removed, at zero or a set price, is to be decided by {by}"
        yield Exit(start, spell, Why("suspended", text), is_for_the_committee=True)
    if not between.suspension_limit:
        return
    limit = calendar.on_or_after(period(between.suspension_limit).reached(spell.start, calendar))
    if is_excused(sitting, code, spell, limit):
        return
    if between.final_suspensions and _is_final(sitting, code, spell, limit):
        yield Exit(start, spell, Why("termination", f"{what}, and not to trade again"))
    elif spell.end > limit:
        text, reason = f"{what}, which is {between.suspension_limit}", spell.reason_on(limit)
        if reason and sitting.settings.screens.excused_suspensions:
            text += f"; its reason, {reason}, is none of those that excuse it"
        yield Exit(limit, spell, Why("suspended", text))


def _is_final(sitting: Sitting, code: str, spell: Spell, limit: dt.date) -> bool:
    """TPEx 4.2.3: its reason says so, or it ends in a delisting or merger that was known or came within the limit."""
    if mentions(spell.rows[0].reason, sitting.settings.between.final_suspensions):
        return True
    mergers = sitting.facts.mergers_of(code, spell.start - dt.timedelta(1), spell.end)
    ends = [(merger.date, merger.announced) for merger in mergers]
    if spell.ended_by and spell.ended_by.status == "delisted":
        ends.append((spell.end, spell.ended_by.announced))
    return any(announced <= spell.start if announced else date <= limit for date, announced in ends)
