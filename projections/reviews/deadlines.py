"""What falls due on one day between reviews."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Sequence

from attrs import Factory, define, frozen

from ledger.facts import Decision
from projections.engine.arithmetic import settle
from projections.engine.free_float import Float, factor
from projections.reviews.agenda import Item
from projections.reviews.errors import Missing
from projections.reviews.figures import Figures, carried_shares
from projections.reviews.measures import amount, percent
from projections.reviews.newcomers import candidates_of, fast_entry_reason, members_beside
from projections.reviews.phrases import mentions
from projections.reviews.proposal import Proposed, row_of
from projections.reviews.screens import STANDING, first_failed, minimums, of_a_kind_allowed, of_the_universe
from projections.reviews.selection import select
from projections.reviews.sitting import Sitting, Why
from projections.reviews.vacancies import acquirer_of, coming_bids, heirs
from projections.reviews.weighting import weigh

_OF_THE_SECURITY = (*STANDING, of_the_universe, of_a_kind_allowed)


@frozen
class Duty:
    """A row that is due. It `answers` another security's coming or going. One that `is_optional` is a "may"."""

    row: Proposed
    answers: str = ""
    is_optional: bool = False


@frozen
class Due:
    duties: Sequence[Duty]
    notices: Sequence[str]

    def beside(self, recorded: Sequence[Decision]) -> list[Proposed]:
        """The rows that are still to be recorded. What the committee has decided, in this way or another, stands."""
        if any(decision.change == "member" for decision in recorded):
            return []
        decided = {decision.security: decision.change for decision in recorded}
        proposed = {duty.row.security: duty.row.change for duty in self.duties}
        others = [change for code, change in decided.items() if proposed.get(code) != change]
        rows = []
        for duty in (duty for duty in self.duties if duty.row.security not in decided):
            if duty.answers and duty.row.change in others:
                others.remove(duty.row.change)
            elif duty.answers not in decided or decided[duty.answers] == proposed.get(duty.answers, "remove"):
                rows.append(duty.row)
        return rows


def due_on(sitting: Sitting, items: Iterable[Item], leaders_members: Collection[str] | None = None) -> Due:
    """Raises `CannotReview`."""
    day = _Day(sitting)
    for item in items:
        if leaders_members is None or item.topic in ("free_float", "shares"):
            getattr(day, item.topic)(item)
    if leaders_members is None:
        day.fill_vacancies()
        return day.due()
    leader = sitting.timetable.spec.members_of
    day.joiners = {
        code: Why("selection", f"joins {leader}") for code in sorted({*leaders_members} - {*sitting.members})
    }
    day.optional.update(day.joiners)
    return day.due(gone=sitting.members.keys() - {*leaders_members})


@define
class _Day:
    """Each topic of the agenda has a method here."""

    sitting: Sitting
    leavers: dict[str, Why] = Factory(dict)
    joiners: dict[str, Why] = Factory(dict)
    updates: dict[str, tuple[Why, Figures]] = Factory(dict)
    answers: dict[str, str] = Factory(dict)
    optional: set[str] = Factory(set)
    notices: list[str] = Factory(list)

    def _notice(self, code: str, why: Why) -> None:
        self.notices.append(f"{code}: {self.sitting.cited(why)}")

    def _update(self, code: str, why: Why) -> Figures:
        return self.updates.setdefault(code, (why, Figures.held(self.sitting, code)))[1]

    def exit(self, item: Item) -> None:
        if item.exit and item.security in self.sitting.members:
            if item.exit.is_for_the_committee:
                self._notice(item.security, item.exit.why)
            else:
                self.leavers.setdefault(item.security, item.exit.why)

    def merger(self, item: Item) -> None:
        """The engine takes the target out, and `fill_vacancies` sees to the rest."""

    def new_listing(self, item: Item) -> None:
        """Alternext 3.4."""
        sitting, code = self.sitting, item.security
        if code in sitting.members or code in sitting.standing.history.left:
            return
        if why := first_failed(sitting, code, _OF_THE_SECURITY):
            self._notice(code, why._replace(text=f"a new listing that does not join: {why.text}"))
        else:
            self.joiners[code] = Why(
                "new_listing", f"{sitting.settings.screens.listed_for} after {item.since}, its first day"
            )

    def fast_entry(self, item: Item) -> None:
        """TPEx 5.2."""
        sitting, code, today = self.sitting, item.security, self.sitting.dates.effective
        members = None if code in sitting.members else members_beside(sitting, code, item.since)
        if members is None:
            return
        self.joiners[code] = fast_entry_reason(sitting, item.since)
        for coming in sitting.timetable.rounds(today, today + dt.timedelta(62)):
            if coming.dates.announcement and coming.dates.announcement <= item.since:
                review = Sitting(sitting.facts, sitting.timetable, coming.settings, coming.dates, sitting.standing)
                choice = select(review, candidates_of(review))
                members = [one for one in choice.ranking if one in choice.chosen and one in members]
        members = [one for one in members if one not in self.leavers]
        if members and len({*sitting.members, *self.joiners} - {*self.leavers}) > sitting.settings.size:
            self.leavers[members[-1]] = Why("fast_entry", f"the lowest member, which makes room for {code}")
            self.answers[members[-1]] = code

    def spin_off(self, item: Item) -> None:
        """PSI 20 6.3, TPEx 3.2.3 (1)."""
        sitting, code = self.sitting, item.security
        joined = sitting.standing.history.joined.get(code)
        if code not in sitting.members or not joined or joined.cause != "spin_off":
            return
        if sitting.settings.between.spin_offs == "flagged":
            self._notice(
                code, Why("spin_off", f"a spin-off that first traded on {item.since}: its place is a decision")
            )
            return
        why = first_failed(sitting, code, _OF_THE_SECURITY)
        try:
            why = why or minimums(sitting, code, ["free_float"])
        except Missing as missing:
            self._notice(code, Why("spin_off", f"whether this spin-off qualifies is not known, since {missing}"))
        if why:
            self.leavers[code] = Why("spin_off", f"a spin-off that does not qualify: {sitting.cited(why)}")

    def _free_float(self, item: Item) -> Float:
        facts = self.sitting.facts
        return facts.free_float(item.security, facts.trading.in_force_from(item.since), self.sitting.rules.free_float)

    def low_free_float(self, item: Item) -> None:
        """TPEx 3.2.1, the fourth date."""
        sitting, code, least = self.sitting, item.security, self.sitting.settings.between.leaves_below_free_float
        if code in sitting.members and self._free_float(item).ratio < least:
            self.leavers.setdefault(code, Why("termination", f"its free float is under {percent(least)}"))

    def free_float(self, item: Item) -> None:
        """Tunis: the exceptional revisions."""
        sitting, code, rules = self.sitting, item.security, self.sitting.rules.free_float
        if code not in sitting.members or not sitting.rules.counts_shares:
            return
        measured, between = self._free_float(item), sitting.settings.between
        old, new = sitting.members[code].free_float, factor(measured.ratio, rules, measured.foreign_limit)
        row = sitting.facts.archive.free_float(code, item.since)
        is_authorised = bool(row and row.date == item.since and mentions(row.note, ("authorised", "authorized")))
        least = (is_authorised and between.authorised_change_from) or between.free_float_change_from
        text = f"free-float factor {percent(old)} to {percent(new)}"
        is_large = new and least and abs(new - old) >= least
        if is_large and not (is_authorised or (row and row.announced)) and self._is_the_annual_measurement(item):
            self._notice(code, Why("revision", f"{text} waits for its review; give `announced` for a revision at once"))
        elif is_large:
            self._update(code, Why("revision", f"exceptional revision: {text}")).free_float = new
            sitting.flag(code, "the committee may make this revision, and need not")
            self.optional.add(code)
        elif 0 < between.authorised_change_from <= abs(new - old):
            self._notice(code, Why("revision", f"{text} waits for the annual review, unless its event was authorised"))

    def _is_the_annual_measurement(self, item: Item) -> bool:
        """A row of the data date of a review that takes new free floats, or of the closed days after it."""
        timetable, today = self.sitting.timetable, self.sitting.dates.effective
        return any(
            coming.settings.updates.free_float != "never"
            and coming.dates.figures == timetable.calendar.on_or_before(item.since)
            for coming in timetable.rounds(today, today + dt.timedelta(62))
        )

    def shares(self, item: Item) -> None:
        """TPEx 6.2.2 (3)."""
        sitting, code = self.sitting, item.security
        if code not in sitting.members or sitting.rules.listed_shares == "followed":
            return
        old, new = sitting.members[code].shares, carried_shares(sitting, code)
        if abs(new - old) >= old * sitting.settings.between.shares_change_from:
            why = Why("revision", f"shares {amount('shares', old)} to {amount('shares', new)}")
            self._update(code, why).shares = new
            sitting.flag(code, "the exchange decides whether this is done at once or waits for the quarter")
            self.optional.add(code)

    def _afterwards(self) -> set[str]:
        removed = {decision.security for decision in self.sitting.standing.recorded if decision.change == "remove"}
        return {*self.sitting.members, *self.joiners} - {*self.leavers} - removed

    def fill_vacancies(self) -> None:
        sitting, today = self.sitting, self.sitting.dates.effective
        merged = [code for code, left in sitting.standing.history.left.items() if left.date == today]
        line = heirs(sitting)
        for leaver in sorted({*merged, *sitting.members} - self._afterwards()):
            step = self.leavers[leaver].step if leaver in self.leavers else None
            is_taken_over = leaver in merged or step in ("termination", "delisted", "suspended")
            heir = acquirer_of(sitting, leaver) if is_taken_over else None
            if is_taken_over and leaver not in merged:
                self._issue_early(leaver)
            heir = heir or self._next_in(line, leaver)
            if heir and heir[0] not in self.joiners:
                self.joiners[heir[0]], self.answers[heir[0]] = heir[1], leaver
            elif len(self._afterwards()) < (fewest := sitting.settings.fewest):
                self._notice(leaver, Why("fewest", f"without it the index has fewer than {fewest} members"))

    def _next_in(self, line: Iterator[tuple[str, Why]], leaver: str) -> tuple[str, Why] | None:
        settings = self.sitting.settings
        if settings.between.vacancy == "stays" or len(self._afterwards()) >= settings.size:
            return None
        for code, why in line:
            if code not in self.joiners:
                return code, why._replace(text=f"replaces {leaver}: {why.text}")
        self._notice(leaver, Why("vacancy", "nobody is in line for its place, which waits for a review"))
        return None

    def _issue_early(self, target: str) -> None:
        """TPEx 3.2.1: an acquirer that is a member gains its new shares on the day that the target leaves."""
        sitting = self.sitting
        for bid in coming_bids(sitting, target):
            if sitting.rules.merger == "acquirer_gains" and bid.other in sitting.members and bid.new and bid.old:
                figures = self._update(bid.other, Why("acquirer", f"gains the shares that it issues for {target}"))
                figures.shares = settle(figures.shares + sitting.members[target].shares * bid.new / bid.old)
                self.answers[bid.other] = target

    def due(self, gone: Collection[str] = ()) -> Due:
        sitting, afterwards = self.sitting, self._afterwards() | {*self.joiners}
        weighed = weigh(sitting, sorted(afterwards - {*gone}), only_joiners=True) if self.joiners else {}
        rows = [row_of(sitting, code, why, None) for code, why in self.leavers.items()]
        rows += [row_of(sitting, code, why, weighed[code]) for code, why in self.joiners.items()]
        updated = {code: update for code, update in self.updates.items() if code not in {*self.leavers, *gone}}
        rows += [row_of(sitting, code, why, figures) for code, (why, figures) in updated.items()]
        duties = [Duty(row, self.answers.get(row.security, ""), row.security in self.optional) for row in rows]
        return Due(duties, [*sitting.flags.get("", ()), *self.notices])
