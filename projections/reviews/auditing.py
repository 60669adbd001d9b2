"""Re-performs one review, or all that are past, beside what was recorded."""

import datetime as dt
from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from projections.engine.arithmetic import in_working_context
from projections.engine.market import TradingDay
from projections.reviews.comparison import Departure, departures_on
from projections.reviews.deadlines import Due
from projections.reviews.errors import CannotReview, Missing
from projections.reviews.proposal import Proposal, Proposed
from projections.reviews.reviewer import Reviewer, with_decisions
from projections.reviews.timetable import Dates, Round
from projections.reviews.walk import Standing


@frozen
class Reperformed:
    """`departures` is an error if the recorded decisions stop the index."""

    proposal: Proposal
    is_recorded: bool
    unrecorded: Sequence[Proposed]
    departures: Sequence[Departure] | CannotReview


@in_working_context
def reperform(reviewer: Reviewer, month: dt.date) -> Reperformed:
    """Raises `CannotReview`."""
    review = reviewer.timetable.round_named(month)
    try:
        return (_month if review.settings.held == "on_request" else _periodic)(reviewer, review)
    except CannotReview as error:
        raise CannotReview(f"the review of {reviewer.spec.name} in {review} cannot be made: {error}") from None


def _periodic(reviewer: Reviewer, review: Round) -> Reperformed:
    if lacking := reviewer.lacks_data_for(review):
        raise CannotReview(lacking)
    for day in reviewer.days(review.dates.effective):
        if day.date == review.dates.effective:
            standing = reviewer.walk.standing(reviewer.spec.name, day)
            proposal = reviewer.hold(review, day, standing)
            try:
                due = reviewer.with_exits(proposal, day, standing)
                found = _compared(reviewer, str(review), due.rows, standing, day)
            except CannotReview as error:
                return Reperformed(proposal, True, [], error)
            proposal = evolve(proposal, warnings=due.warnings)
            return Reperformed(proposal, bool(standing.recorded), [] if standing.recorded else due.decided, found)
        reviewer.close(day)
    raise CannotReview(f"it takes effect on {review.dates.effective}, before the prices begin")


def _compared(
    reviewer: Reviewer, review: str | None, rows: Sequence[Proposed], standing: Standing, day: TradingDay
) -> list[Departure]:
    after = reviewer.walk.decided(reviewer.spec.name, day)
    return list(departures_on(review, rows, standing, after, reviewer.spec.rules_on(day.date)))


def _month(reviewer: Reviewer, review: Round) -> Reperformed:
    """For a book without periodic reviews: the month's deadlines, and then the whole list on its last day."""
    last, name, due_rows = review.dates.effective, reviewer.spec.name, list[Proposed]()
    if not reviewer.facts.trading.days[0] <= last or review.month > reviewer.last_close:
        raise CannotReview("prices has no day of that month")
    found, warnings, unrecorded = list[Departure](), list[str](), list[Proposed]()
    for day in reviewer.days(last):
        if day.date >= review.month and (fallen_due := reviewer.deadlines(day)):
            standing, due = fallen_due
            found += _between_reviews(reviewer, standing, due, day)
            due_rows += [duty.row for duty in due.duties]
            warnings += due.notices
            unrecorded += (open_rows := due.beside(standing.recorded))
            day = with_decisions(day, [row.decision() for row in open_rows])
        reviewer.close(day)
    close, holdings = min(last, reviewer.last_close), dict(reviewer.walk.members(name))
    standing = Standing(last, holdings, reviewer.walk.history(name))
    whole = reviewer.hold(evolve(review, dates=Dates(close, close, close, None, close, close, last)), day, standing)
    settled = {row.security for row in due_rows}
    rest = [row for row in whole.rows if row.security not in settled]
    found += departures_on(str(review), rest, standing, holdings, reviewer.spec.rules_on(last))
    if name not in day.decisions:
        unrecorded += [row for row in rest if row.change in ("add", "remove")]
    proposal = Proposal([*due_rows, *rest], [*warnings, *whole.warnings])
    if close < last:
        proposal = proposal.waiting_for(last, close)
    return Reperformed(proposal, False, unrecorded, [evolve(one, review=str(review)) for one in found])


def _between_reviews(reviewer: Reviewer, standing: Standing, due: Due, day: TradingDay) -> Iterator[Departure]:
    """What a committee may do, and what the book leaves to it, is no departure."""
    rows = [duty.row for duty in due.duties if not duty.is_optional]
    optional, reviews = (
        {duty.row.security for duty in due.duties if duty.is_optional},
        reviewer.timetable.reviews_on(day.date),
    )
    settings, chooses = reviews.common, not all(one.keeps_members for one in reviews.rounds.values())
    for found in _compared(reviewer, None, rows, standing, day):
        code = found.security or ""
        if any(row.security == code for row in rows):
            yield found
            continue
        is_suspended = reviewer.facts.status_on(code, day.date - dt.timedelta(1)) == "suspended"
        is_left_to_it = (is_suspended and settings.between.suspension_decided_within) or (
            code in reviewer.facts.spin_offs and settings.between.spin_offs == "flagged"
        )
        if chooses and not (reviewer.spec.members_of or is_left_to_it or code in optional):
            yield found


@in_working_context
def departures(reviewer: Reviewer, first: dt.date | None, last: dt.date | None) -> list[Departure]:
    """Over the reviews and deadlines after the base date, up to the last prices."""
    first = max(first or dt.date.min, reviewer.spec.base_date + dt.timedelta(1))
    last, found = min(last or dt.date.max, reviewer.last_close), list[Departure]()
    reviews = {one.dates.effective: one for one in reviewer.timetable.rounds(reviewer.spec.base_date, last)}
    for day in reviewer.days(last) if first <= last else ():
        review = reviews.get(day.date)
        try:
            if review and day.date >= first:
                standing = reviewer.walk.standing(reviewer.spec.name, day)
                due = reviewer.with_exits(reviewer.hold(review, day, standing), day, standing)
                found += _compared(reviewer, str(review), due.rows, standing, day)
            elif day.date >= first and (fallen_due := reviewer.deadlines(day)):
                found += _between_reviews(reviewer, *fallen_due, day)
        except CannotReview as error:
            why = error.in_short if isinstance(error, Missing) else str(error)
            found.append(
                Departure(review=str(review) if review else None, date=day.date, subject="not checked", reason=why)
            )
        reviewer.close(day, was_review=bool(review))
        if reviewer.walk.has_stopped(reviewer.spec.name) and found and found[-1].subject == "not checked":
            break
    return found
