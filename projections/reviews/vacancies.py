"""Who takes the place of a member that leaves between reviews: TUNINDEX20 II.2, TPEx 3.2.1 and 4."""

import datetime as dt
from collections.abc import Iterator

from attrs import evolve

from ledger.actions import Merger
from projections.reviews.newcomers import candidates_of
from projections.reviews.ranking import Floor, ranked
from projections.reviews.screens import LISTING, first_failed, minimums, screened
from projections.reviews.sitting import Sitting, Why
from projections.reviews.walk import History

_DAY = dt.timedelta(1)


def coming_bids(sitting: Sitting, leaver: str) -> list[Merger]:
    """Its mergers from today on, unless it is suspended and will first resume trading."""
    spell = sitting.facts.spell_on(leaver, sitting.dates.effective)
    resumes = spell and spell.status == "suspended" and spell.ended_by and spell.ended_by.status != "delisted"
    return sitting.facts.mergers_of(leaver, sitting.dates.cut_off, spell.end if spell and resumes else dt.date.max)


def acquirer_of(sitting: Sitting, leaver: str) -> tuple[str, Why] | None:
    """TPEx 3.2.1: a listed acquirer that is not a member replaces its target, if it is eligible."""
    for bid in coming_bids(sitting, leaver) if sitting.settings.between.acquirer_replaces else ():
        is_listed_outsider = bid.other not in sitting.members and sitting.facts.trading.last_close(
            bid.other, sitting.dates.cut_off
        )
        if is_listed_outsider and not first_failed(sitting, bid.other, (*LISTING, minimums)):
            sitting.flag(bid.other, "whether an acquirer is eligible is for the index's own methodology to say")
            return bid.other, Why("acquirer", f"replaces {leaver}, which it acquires")
    return None


def heirs(sitting: Sitting) -> Iterator[tuple[str, Why]]:
    """The outsiders that are next in line, best first."""
    vacancy = sitting.settings.between.vacancy
    if vacancy == "largest":
        order, floor = ranked(sitting, screened(sitting, candidates_of(sitting))[0]), Floor(sitting)
        has_floor = sitting.settings.liquidity.floor_percentile
        for code in order[: sitting.settings.pool or None]:
            if code not in sitting.members and floor.is_met_by(code):
                yield code, Why("vacancy", "the largest outsider" + (f" that meets {floor}" if has_floor else ""))
    elif vacancy == "reserve_list":
        for place, code in enumerate(_reserve_list(sitting), 1):
            if code not in sitting.members and not first_failed(sitting, code, LISTING):
                yield code, Why("vacancy", f"reserve {place}")


def _reserve_list(sitting: Sitting) -> list[str]:
    """The best of those that the last review left out, in the order of its ranking."""
    last, standing = sitting.timetable.last_round(sitting.dates.effective + _DAY), sitting.standing
    if last is None or last.dates.cut_off < sitting.facts.trading.days[0]:
        sitting.flag(
            "", f"there is no data for the last review, so the reserve list is that of {sitting.dates.cut_off}"
        )
        then, since = sitting, sitting.dates.cut_off
    else:
        since = last.dates.effective
        then = Sitting(sitting.facts, sitting.timetable, last.settings, last.dates, evolve(standing, history=History()))
    order = ranked(then, screened(then, candidates_of(then))[0])
    return [code for code in order if not _was_member(sitting, code, since)][: sitting.settings.reserve]


def _was_member(sitting: Sitting, code: str, date: dt.date) -> bool:
    history = sitting.standing.history
    joined, left = history.joined.get(code), history.left.get(code)
    if joined and joined.date > date:
        return False
    return code in sitting.members or bool(left and left.date > date)
