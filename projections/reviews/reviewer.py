"""Takes one index through time, and holds its reviews and deadlines as their days come."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

from attrs import evolve

from ledger.facts import Decision
from projections.definitions import IndexSpec, Specs
from projections.engine.market import TradingDay
from projections.reviews.agenda import Agenda
from projections.reviews.deadlines import Due, due_on
from projections.reviews.errors import CannotReview
from projections.reviews.market_facts import MarketFacts
from projections.reviews.proposal import Proposal, propose
from projections.reviews.sitting import Sitting
from projections.reviews.timetable import Round, Timetable
from projections.reviews.walk import Standing, Walk

_DAY = dt.timedelta(1)
_EXITS = ("exit", "spin_off", "low_free_float", "merger")


class Reviewer:
    """Each walks once. `pending` are decisions, by date, that are about to be recorded for other indices."""

    def __init__(
        self,
        specs: Specs,
        spec: IndexSpec,
        facts: MarketFacts,
        pending: Mapping[dt.date, Sequence[Decision]] | None = None,
    ) -> None:
        if not facts.trading.days:
            raise CannotReview("prices has no rows yet")
        self.spec, self.facts = spec, facts
        self.timetable = Timetable(spec, facts)
        self.walk = Walk(specs, spec, facts)
        self._specs, self._pending = specs, pending or {}
        self._held_yesterday: dt.date | None = None

    @property
    def last_close(self) -> dt.date:
        return self.facts.trading.days[-1]

    @cached_property
    def _agenda(self) -> Agenda:
        return Agenda(self.facts, self.timetable)

    def days(self, through: dt.date) -> Iterator[TradingDay]:
        """The caller ends each with `close`."""
        for day in self.walk.days(through, self.timetable.calendar):
            yield with_decisions(day, self._pending.get(day.date, ()))

    def close(self, day: TradingDay, *, was_review: bool = False) -> None:
        self.walk.close(day)
        self._held_yesterday = day.date if was_review or day.date == self.spec.base_date else None

    def lacks_data_for(self, review: Round) -> str | None:
        first, cut_off = self.facts.trading.days[0], review.dates.cut_off
        if (review.dates.figures if review.settings.keeps_members else cut_off) < first:
            return f"its cut-off is {cut_off}, and prices begins on {first}"
        if cut_off > self.last_close:
            return f"its cut-off is {cut_off}, and prices ends on {self.last_close}"
        return None

    def hold(self, review: Round, day: TradingDay, standing: Standing) -> Proposal:
        """Raises `CannotReview`."""
        dates = review.dates
        if lacking := self.lacks_data_for(review):
            raise CannotReview(lacking)
        if dates.last_data >= dates.effective and review.settings.held != "on_request":
            raise CannotReview(f"its settings take data of {dates.last_data} for changes in force on {dates.effective}")
        known = evolve(dates, capping=min(dates.capping, self.last_close))
        if review.settings.keeps_members:
            # Nobody is chosen, so the day of the figures is the only data date.
            known = evolve(known, cut_off=min(dates.figures, self.last_close))
        sitting = Sitting(self.facts, self.timetable, review.settings, known, standing)
        proposal = propose(sitting, self._leaders_members(day))
        return proposal.waiting_for(dates.last_data, self.last_close) if dates.last_data > self.last_close else proposal

    def with_exits(self, proposal: Proposal, day: TradingDay, standing: Standing) -> Proposal:
        """A review cannot know who has to leave by its own day. Those exits, and their heirs, go on top of it."""
        name, today = self.spec.name, day.date
        items = [item for item in self._agenda.on(today) if item.topic in _EXITS]
        joiners = (row.security for row in proposal.rows if row.change == "add")
        items += [item for code in joiners for item in self._agenda.overdue_exits(code, today)]
        if not items or self.spec.members_of:
            return proposal
        as_proposed = evolve(day, decisions={name: [row.decision() for row in proposal.decided]})
        history = standing.history.copy()
        if not self.timetable.reviews_on(today).common.keeps_members:
            # The review has filled the places of today's targets.
            history.left = {
                code: left._replace(date=min(left.date, today - _DAY)) for code, left in history.left.items()
            }
        after = Standing(today, self.walk.decided(name, as_proposed), history)
        due = due_on(Sitting.between_reviews(self.facts, self.timetable, after), items)
        return proposal.overlaid([duty.row for duty in due.duties], standing.holdings, due.notices)

    def _leaders_members(self, day: TradingDay) -> Collection[str] | None:
        """What the leader's committee decided, or else what the leader's own review proposes."""
        name = self.spec.members_of
        if not name:
            return None
        timetable = Timetable(self._specs.sound[name], self.facts)
        its_own = next(timetable.rounds(day.date, day.date), None)
        if name in day.decisions or its_own is None or timetable.spec.members_of:
            return self.walk.decided(name, day).keys()
        sitting = Sitting(self.facts, timetable, its_own.settings, its_own.dates, self.walk.standing(name, day))
        try:
            return [row.security for row in propose(sitting).rows if row.change in ("add", "update")]
        except CannotReview as error:
            raise CannotReview(f"its members come from the review of {name}, for which {error}") from None

    def deadlines(self, day: TradingDay) -> tuple[Standing, Due] | None:
        """What falls due on a day that has no review. What a review's day has left undone comes a day later."""
        name, leader, today = self.spec.name, self.spec.members_of, day.date
        if today <= self.spec.base_date or not self.timetable.reviews_on(today).rounds:
            return None
        items = list(self._agenda.on(today))
        if yesterday := self._held_yesterday:
            joined, is_base = self.walk.history(name).joined, yesterday == self.spec.base_date
            newcomers = [
                code for code in self.walk.members(name) if is_base or joined.get(code, (None,))[0] == yesterday
            ]
            items += [] if is_base else self._agenda.on(yesterday)
            items += [item for code in newcomers for item in self._agenda.overdue_exits(code, today)]
        if not (items or name in day.decisions or leader in day.decisions):
            return None
        standing = self.walk.standing(name, day)
        sitting = Sitting.between_reviews(self.facts, self.timetable, standing)
        return standing, due_on(sitting, items, self.walk.decided(leader, day).keys() if leader else None)


def with_decisions(day: TradingDay, decisions: Sequence[Decision]) -> TradingDay:
    """The day as it will be once these are recorded too."""
    if not decisions:
        return day
    merged = dict(day.decisions)
    for index in {decision.index for decision in decisions}:
        own = [*merged.get(index, ()), *(decision for decision in decisions if decision.index == index)]
        merged[index] = sorted(own, key=lambda decision: (decision.date, decision.security))
    return evolve(day, decisions=merged)
