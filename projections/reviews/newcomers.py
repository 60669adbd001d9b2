"""Securities that first trade after a review's cut-off: spin-offs (PSI 20 5.4) and fast entries (TPEx 5.2)."""

import datetime as dt

from attrs import evolve

from projections.reviews.ranking import ranked
from projections.reviews.screens import STANDING, first_failed, minimums, of_a_kind_allowed, of_the_universe, screened
from projections.reviews.selection import Choice, select
from projections.reviews.sitting import Sitting, Why
from projections.reviews.timetable import Dates


def candidates_of(sitting: Sitting) -> list[str]:
    return sitting.facts.trading.codes(sitting.dates.cut_off)


def choose(sitting: Sitting) -> Choice:
    """The review's selection, with those who came after its cut-off."""
    candidates, spin_offs = candidates_of(sitting), sitting.facts.spin_offs
    late = sorted(sitting.members.keys() - set(candidates))
    seated = [code for code in late if code not in spin_offs]
    entrants = _fast_entrants(sitting)
    announcement = sitting.dates.announcement or sitting.dates.effective
    displaced: dict[str, str] = {}
    for code, (first_day, members) in entrants.items():
        if first_day < announcement and (standing := [one for one in members if one not in displaced]):
            displaced[standing[-1]] = code
    choice = select(sitting, [one for one in candidates if one not in displaced], len(seated) + len(displaced))
    for code in entrants:
        remaining = [one for one in choice.ranking if one in choice.chosen and one in sitting.members]
        is_full = len(choice.chosen) + len(seated) + len(displaced) >= sitting.settings.size
        if code not in displaced.values() and remaining and is_full:
            displaced[remaining[-1]] = code
            del choice.chosen[remaining[-1]]
    for code, (first_day, _) in entrants.items():
        choice.take([code], fast_entry_reason(sitting, first_day))
    for leaver, code in displaced.items():
        choice.drop(leaver, Why("fast_entry", f"the lowest member, which makes room for {code}"))
    for code in late:
        parent = spin_offs[code].security if code in spin_offs else ""
        if why := first_failed(sitting, code, STANDING):
            choice.drop(code, why)
        elif parent in choice.refused and parent in sitting.members:
            choice.drop(code, Why("spin_off", f"spun off after the cut-off from {parent}, which leaves"))
        else:
            choice.take([code], Why("spin_off" if parent else "selection", "stays: it first traded after the cut-off"))
    _note_the_untraded(sitting, choice)
    return choice


def fast_entry_reason(sitting: Sitting, first_day: dt.date) -> Why:
    return Why("fast_entry", f"fast entry: it ranked {sitting.settings.fast_entry_at} or better on {first_day}")


def members_beside(sitting: Sitting, code: str, first_day: dt.date) -> list[str] | None:
    """If a new listing qualifies for fast entry at its first close: the members then, best first."""
    dates = Dates(first_day, first_day, first_day, None, first_day, first_day, sitting.dates.effective)
    screens = evolve(sitting.settings.screens, status_outlook="")
    then = Sitting(sitting.facts, sitting.timetable, evolve(sitting.settings, screens=screens), dates, sitting.standing)
    if first_failed(then, code, (*STANDING, of_the_universe, of_a_kind_allowed, minimums)):
        return None
    traded = candidates_of(then)
    eligible = screened(then, traded)[0]
    order = ranked(then, {code, *eligible, *(one for one in traded if one in sitting.members)})
    if order.index(code) >= sitting.settings.fast_entry_at:
        return None
    return [one for one in order if one in sitting.members]


def _fast_entrants(sitting: Sitting) -> dict[str, tuple[dt.date, list[str]]]:
    """Those that no decision has brought in yet, each with its first day and the members then."""
    trading, dates, entrants = sitting.facts.trading, sitting.dates, {}
    for code in trading.codes() if sitting.settings.fast_entry_at else ():
        first_day = trading.first_close(code) or dates.effective
        is_new = code not in sitting.members and code not in sitting.standing.history.left
        if dates.cut_off < first_day < dates.effective and is_new and not first_failed(sitting, code, STANDING):
            members = members_beside(sitting, code, first_day)
            if members is not None:
                entrants[code] = first_day, members
    return entrants


def _note_the_untraded(sitting: Sitting, choice: Choice) -> None:
    for code in sitting.facts.securities.codes():
        listed = sitting.attribute(code, "listed")
        is_open = code not in choice.chosen and code not in choice.refused and not sitting.settings.keeps_members
        if is_open and listed and listed <= str(sitting.dates.cut_off):
            why = first_failed(sitting, code, (*STANDING, of_the_universe, of_a_kind_allowed))
            if not why:
                sitting.flag(code, f"it is listed, but prices has no close for it by {sitting.dates.cut_off}")
            choice.drop(code, why or Why("universe", "it has not traded"))
