"""Every review and deadline that falls due up to a date, each on the composition that the earlier ones leave."""

import datetime as dt
from collections.abc import Iterable

from attrs import Factory, define

from ledger.facts import Decision
from projections.definitions import IndexSpec, Specs
from projections.engine.arithmetic import in_working_context
from projections.engine.market import TradingDay
from projections.reviews.errors import CannotReview
from projections.reviews.market_facts import MarketFacts
from projections.reviews.proposal import Proposed
from projections.reviews.reviewer import Reviewer, with_decisions
from projections.reviews.timetable import Round

# No review takes effect longer than this after its data.
_LONGEST_NOTICE = dt.timedelta(93)


@define
class Maintenance:
    rows: list[Proposed] = Factory(list)
    warnings: list[str] = Factory(list)


@in_working_context
def maintain(specs: Specs, indices: Iterable[IndexSpec], facts: MarketFacts, through: dt.date) -> Maintenance:
    """`indices` come each after the one that it follows. Raises `CannotReview`."""
    done, pending = Maintenance(), dict[dt.date, list[Decision]]()
    for spec in indices:
        reviewer = Reviewer(specs, spec, facts, pending)
        last = min(through, reviewer.last_close + _LONGEST_NOTICE)
        reviews = {one.dates.effective: one for one in reviewer.timetable.rounds(spec.base_date, last)}
        next_day = (
            reviewer.last_close
            if last <= reviewer.last_close
            else reviewer.timetable.calendar.shifted(reviewer.last_close, 1)
        )
        if through > next_day:
            done.warnings.append(f"{spec.name}: prices ends on {reviewer.last_close}, so what needs later data waits")
        told = _last_maintained(facts, spec.name)
        for day in reviewer.days(last):
            review = reviews.get(day.date) if day.date > spec.base_date else None
            name = f"{spec.name}, review of {review}" if review else f"{spec.name} on {day.date}"
            try:
                if review:
                    rows, notes = _review(reviewer, review, day)
                else:
                    rows, notes = _deadlines(reviewer, day) if day.date <= next_day else ([], [])
            except CannotReview as error:
                hint = f"--through {day.date - dt.timedelta(1)} stops short of it, and --index takes one index"
                raise CannotReview(f"{name}: {error}\nNothing was recorded. {hint}.") from None
            decisions = [row.decision() for row in rows]
            reviewer.close(with_decisions(day, decisions), was_review=bool(review))
            pending.setdefault(day.date, []).extend(decisions)
            done.rows += rows
            done.warnings += (f"{name}: {note}" for note in notes if rows or str(day.date) > told)
    done.rows.sort(key=lambda row: row.date)
    return done


def _last_maintained(facts: MarketFacts, index: str) -> str:
    """Notices up to the last decision that `maintain` recorded were given then."""
    entries = (entry for entry in reversed(facts.snapshot.entries) if entry.opened.command == "maintain")
    for entry in entries:
        batches = (event.batch for event in facts.snapshot.events_in(entry.number))
        if dates := [batch.date for batch in batches if index in batch.column("index")]:
            return min(max(dates), str(facts.trading.days[-1]))
    return ""


def _review(reviewer: Reviewer, review: Round, day: TradingDay) -> tuple[list[Proposed], list[str]]:
    if reviewer.spec.name in day.decisions or review.dates.last_data > reviewer.last_close:
        return [], []
    if lacking := reviewer.lacks_data_for(review):
        return [], [f"not held: {lacking}"]
    standing = reviewer.walk.standing(reviewer.spec.name, day)
    proposal = reviewer.with_exits(reviewer.hold(review, day, standing), day, standing)
    return proposal.decided, list(proposal.warnings)


def _deadlines(reviewer: Reviewer, day: TradingDay) -> tuple[list[Proposed], list[str]]:
    try:
        fallen_due = reviewer.deadlines(day)
    except CannotReview:
        # The committee has settled the day, so data that is missing for it holds nothing up.
        if any(decision.change in ("add", "member") for decision in day.decisions.get(reviewer.spec.name, ())):
            return [], []
        raise
    if fallen_due is None:
        return [], []
    standing, due = fallen_due
    rows = due.beside(standing.recorded)
    return rows, [*due.notices, *(f"{row.security}: {flag}" for row in rows for flag in row.flags)]
