"""A review's outcome, as rows of `composition`."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from attrs import evolve, frozen

from ledger.facts import Decision
from projections.engine.arithmetic import plain
from projections.reviews.errors import CannotReview
from projections.reviews.figures import Figures
from projections.reviews.late_actions import add_spin_offs_of_joiners, before_late_takeovers, carry_out_late_takeovers
from projections.reviews.measures import percent
from projections.reviews.newcomers import candidates_of, choose
from projections.reviews.screens import STATUS_WORDS
from projections.reviews.selection import Choice
from projections.reviews.sitting import Sitting, Why
from projections.reviews.weighting import weigh

_STALE_DAYS = 92
PASSED_OVER = "passed_over"
COLUMNS = ("date", "index", "security", "change", "shares", "free_float", "cap_factor", "price", "rank", "reason")


@frozen(kw_only=True)
class Proposed:
    """A row of `composition`, with its rank and reason. `flags` are for the committee to look at."""

    date: dt.date
    index: str
    security: str = ""
    change: str
    shares: Decimal | None = None
    free_float: Decimal | None = None
    cap_factor: Decimal | None = None
    price: Decimal | None = None
    rank: int | None = None
    reason: str
    flags: tuple[str, ...] = ()
    # Where the index follows listed shares: their number on `date`, if it has changed since the cut-off.
    later_shares: Decimal | None = None

    def decision(self) -> Decision:
        shares = None if self.later_shares else self.shares
        figures = shares, self.free_float, self.cap_factor, self.price
        return Decision(self.date, self.index, self.change, self.security, *figures, note=self.reason)


@frozen
class Proposal:
    """`warnings` has the rows' flags, and what concerns the whole. A `provisional` one waits for later prices."""

    rows: Sequence[Proposed]
    warnings: Sequence[str] = ()
    provisional: bool = False

    def waiting_for(self, last_data: dt.date, last_close: dt.date) -> "Proposal":
        note = f"provisional: it takes data up to {last_data}, and prices ends on {last_close}"
        return Proposal(self.rows, [note, *self.warnings], provisional=True)

    def overlaid(self, later: Sequence[Proposed], members: Collection[str], notices: Sequence[str]) -> "Proposal":
        """With rows that change its outcome. `members` are those before either."""
        rows, warnings = {row.security: row for row in self.rows}, [*self.warnings, *notices]
        for row in later:
            rank = rows[row.security].rank if row.security in rows else None
            change = _change(row.security in members, row.change != "remove")
            rows[row.security] = evolve(row, change=change, rank=rank)
            warnings.append(f"{row.security}: a deadline on that day overrules the review ({change}): {row.reason}")
        return Proposal(list(rows.values()), warnings, self.provisional)

    @property
    def decided(self) -> list[Proposed]:
        return [row for row in self.rows if row.change != PASSED_OVER]


def propose(sitting: Sitting, leaders_members: Iterable[str] | None = None) -> Proposal:
    """Raises `CannotReview`."""
    announced = before_late_takeovers(sitting)
    choice = choose(announced) if leaders_members is None else following(announced, leaders_members)
    if leaders_members is None:
        add_spin_offs_of_joiners(announced, choice)
    weighed, spec = weigh(announced, choice.chosen), sitting.timetable.spec
    carry_out_late_takeovers(announced, choice, weighed)
    sitting = announced.with_standing(sitting.standing)
    if not weighed:
        raise CannotReview("no security would be left in the index")
    order = choice.ranking
    if not order and sitting.rules.counts_shares:
        order = sorted(weighed, key=lambda code: (-weighed[code].value, code))
    ranks = {code: rank for rank, code in enumerate(order, 1)}
    _name_the_reserves(sitting, choice)
    _flag_joiners(sitting, choice)

    def in_order(codes: Iterable[str]) -> list[str]:
        return sorted(codes, key=lambda code: (ranks.get(code, len(ranks) + 1), code))

    rows = [row_of(sitting, code, choice.chosen[code], weighed[code], ranks.get(code)) for code in in_order(weighed)]
    refused = [row_of(sitting, code, choice.refused[code], None, ranks.get(code)) for code in in_order(choice.refused)]
    rows += [row for row in refused if row.change == "remove"]
    if sitting.settings.rebalance:
        reason = sitting.cited(Why("rebalance", "the index is rebalanced"))
        rows.append(Proposed(date=sitting.dates.effective, index=spec.name, change="rebalance", reason=reason))
    rows += [row for row in refused if row.change == PASSED_OVER]
    return Proposal(rows, list(warnings_of(sitting, rows)))


def following(sitting: Sitting, leaders_members: Iterable[str]) -> Choice:
    leader, choice = sitting.timetable.spec.members_of, Choice()
    for code in {*candidates_of(sitting), *sitting.members}:
        choice.drop(code, Why("selection", f"not a member of {leader}"))
    choice.take(sorted(leaders_members), Why("selection", f"a member of {leader}"))
    return choice


def row_of(sitting: Sitting, code: str, why: Why, figures: Figures | None, rank: int | None = None) -> Proposed:
    """Without figures, the security is not to be a member."""
    is_member, flags = code in sitting.members, tuple(sitting.flags.get(code, ()))
    parts = [sitting.cited(why), sitting.measures.shown(code)]
    given: dict[str, Decimal] = {}
    if figures:
        parts += map(sitting.cited, figures.notes)
        parts.append("" if figures.weight is None else f"weight {percent(figures.weight)}")
        given = {name: Decimal(plain(getattr(figures, name))) for name in ("shares", "free_float", "cap_factor")}
    return Proposed(
        date=sitting.dates.effective,
        index=sitting.timetable.spec.name,
        security=code,
        change=_change(is_member, figures is not None),
        shares=given.get("shares"),
        free_float=given.get("free_float"),
        cap_factor=given.get("cap_factor"),
        rank=rank,
        reason="; ".join(filter(None, [*parts, *(f"flag: {flag}" for flag in flags)])),
        flags=flags,
        later_shares=figures.later_shares if figures else None,
    )


def _change(is_member: bool, belongs: bool) -> str:
    return ("update" if is_member else "add") if belongs else "remove" if is_member else PASSED_OVER


def warnings_of(sitting: Sitting, rows: Iterable[Proposed]) -> Iterator[str]:
    yield from sitting.flags.get("", ())
    for row in rows:
        yield from (f"{row.security}: {flag}" for flag in row.flags)


def _name_the_reserves(sitting: Sitting, choice: Choice) -> None:
    outside = [code for code in choice.ranking if code not in choice.chosen]
    for place, code in enumerate(outside[: sitting.settings.reserve], 1):
        why = choice.refused[code]
        choice.refused[code] = Why(why.step, f"reserve {place}: {why.text}")


def _flag_joiners(sitting: Sitting, choice: Choice) -> None:
    """TUNINDEX II leaves it to the committee to take back what it removed for its status."""
    between, left = sitting.settings.between, sitting.standing.history.left
    causes: Mapping[str, str] = {status: STATUS_WORDS[status] for status in (*between.leaves_at_once, "suspended")}
    for code in choice.chosen.keys() - sitting.members.keys():
        if code in left and (status := sitting.facts.status_on(code, left[code].date)) in causes:
            sitting.flag(code, f"it was {causes[status]} when it left on {left[code].date}: its return is a decision")
        traded = sitting.facts.trading.last_close(code, sitting.dates.cut_off)
        if traded and (sitting.dates.cut_off - traded).days > _STALE_DAYS:
            sitting.flag(code, f"it last traded on {traded}, yet status does not say that it is suspended or delisted")
