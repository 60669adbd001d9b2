"""Puts an explanation together: at a day's close, or at a time during it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal

from attrs import frozen

from ledger.errors import Refused
from ledger.snapshot import Snapshot
from ledger.tables import did_you_mean
from projections.engine.arithmetic import EXACT, ONE, ZERO, in_working_context
from projections.engine.divisors import Divisors, reinvested
from projections.engine.opening import Move
from projections.explanation import points
from projections.explanation.inputs import Gatherer
from projections.explanation.model import Adjustment, Explanation, Input, Mark, Member, Step
from projections.explanation.moves import kind_of, steps_of
from projections.explanation.series import Standing, conversion, steps_at_base, steps_of_day
from projections.explanation.spelling import figure, filled, step
from projections.inspection import Inspection, Position
from projections.intraday.levels import cautions
from projections.intraday.session import Moment, Session
from projections.restatement import published_levels
from projections.rows import grounds


@frozen
class Question:
    variant: str
    currency: str
    security: str | None = None


@in_working_context
def explain_close(snapshot: Snapshot, found: Inspection, question: Question) -> Explanation:
    _check_security(found, question.security)
    inputs = Gatherer(snapshot, found, question.security).at_close(question.currency)
    value = found.levels[0].market_value
    divisors = found.divisors or Divisors.at_base(found.spec, value, found.rates)
    now = Standing.of(found, divisors, value, found.rates, question.variant, question.currency)
    return _explanation(snapshot, found, question, now, found.closing, inputs, None, ())


@in_working_context
def explain_moment(snapshot: Snapshot, session: Session, time: dt.time, question: Question) -> Explanation:
    found = session.found
    _check_security(found, question.security)
    moment = session.at(time, session.rules.interval)
    inputs = Gatherer(snapshot, found, question.security).during(session, time, question.currency)
    series = question.variant, question.currency
    now = Standing.of(found, session.divisors, moment.market_value, found.previous_rates, *series)
    warnings = cautions(session, snapshot.dates("trades"), time)
    return _explanation(snapshot, found, question, now, session.positions(time), inputs, moment, warnings)


def _check_security(found: Inspection, code: str | None) -> None:
    known = {*found.previous, *found.closing, *(move.security for move in found.moves)}
    if code is not None and code not in known:
        raise Refused(f"{code!r} is not a member of {found.spec.name} on {found.day.date}{did_you_mean(code, known)}")


def _explanation(
    snapshot: Snapshot,
    found: Inspection,
    question: Question,
    now: Standing,
    members: Mapping[str, Position],
    inputs: Sequence[Input],
    moment: Moment | None,
    warnings: Sequence[str],
) -> Explanation:
    spec, date, variant, currency = found.spec, found.day.date, question.variant, question.currency
    level, divisor, market_value = map(figure, now.converted)
    day = _Day.of(found, question, now, members)
    steps = day.steps if day else list(steps_at_base(found, now))
    marks: dict[str, dict[Mark, None]] = {}
    for one in inputs:
        for code in one.applies_to if one.marks else ():
            marks.setdefault(code, {}).update(dict.fromkeys(one.marks))
    rows = [
        _member(found, member, now.market_value, day.of_members[code] if day else None, tuple(marks.get(code, ())))
        for code, member in members.items()
        if question.security in (None, code)
    ]
    published = None if moment else published_levels(snapshot, spec, date, date).get((variant, currency, str(date)))
    previous_level, previous_divisor, previous_value = map(figure, day.before.converted) if day else (None,) * 3
    return Explanation(
        index=spec.name,
        date=date,
        time=moment.time if moment else None,
        phase=moment.phase if moment else None,
        variant=variant,
        currency=currency,
        security=question.security,
        rulebook=found.rules.title or spec.rulebook,
        known_at=len(snapshot.entries),
        decimals=found.rules.decimals,
        level=level,
        published=published.level if published else None,
        previous_date=found.previous_date,
        previous_level=previous_level,
        change=day.change if day else None,
        from_members=points.exact_sum(list(day.of_members.values())) if day else None,
        from_adjustments=points.exact_sum([one.contribution for one in day.adjustments]) if day else None,
        previous_market_value=previous_value,
        market_value=market_value,
        divisor_before=previous_divisor,
        divisor_after=divisor,
        k_day=figure(day.k_day) if day else ONE,
        steps=(*steps, *([conversion(spec.currency, currency, now)] if currency != spec.currency else ())),
        members=tuple(rows),
        adjustments=tuple(one for one in (day.adjustments if day else ()) if question.security in (None, one.security)),
        inputs=tuple(inputs),
        warnings=tuple(warnings),
    )


@frozen
class _Day:
    """What only a day after the base date has."""

    before: Standing
    k_day: Decimal
    change: Decimal
    steps: list[Step]
    of_members: dict[str, Decimal]
    adjustments: list[Adjustment]

    @classmethod
    def of(cls, found: Inspection, question: Question, now: Standing, members: Mapping[str, Position]) -> "_Day | None":
        closed, variant, currency = found.previous_divisors, question.variant, question.currency
        if closed is None or found.divisors is None:
            return None
        before = Standing.of(found, closed, closed.market_value, found.previous_rates, variant, currency)
        level, k_day = figure(now.converted[0]), found.divisors.shown(variant, found.rules).k_day
        change = points.tidy(EXACT.subtract(level, figure(before.converted[0])))
        own = [*points.of_members(found, members, variant), *points.of_moves(found, variant)]
        by_rate = before.converted[0] * (now.rate / before.rate - ONE)
        parts = [part * now.rate * now.scale for part in own] + ([by_rate] if by_rate else [])
        parts = points.adding_up(parts, change, level)
        of_moves = zip(found.moves, parts[len(members) :], strict=False)
        adjustments = [_adjustment(found, move, variant, part) for move, part in of_moves]
        if by_rate:
            numbers = filled("{} x ({} / {} - 1)", before.converted[0], now.rate, before.rate)
            worked = step("points", "previous level x (rate / previous rate - 1)", numbers, by_rate)
            remark = f"the rate from {found.spec.currency} to {currency} moved"
            adjustments.append(Adjustment("", "rate", "", (worked,), None, ZERO, parts[-1], None, remark))
        steps = list(steps_of_day(found, before, now, k_day, variant))
        return cls(before, k_day, change, steps, dict(zip(members, parts, strict=False)), adjustments)


def _adjustment(found: Inspection, move: Move, variant: str, contribution: Decimal) -> Adjustment:
    by_divisor = reinvested(variant, move.dividend, move.withheld) if found.rules.reinvest == "at_open" else ZERO
    entry, _, note = grounds(move)
    return Adjustment(
        move.security,
        move.cause,
        move.clause,
        tuple(steps_of(move, variant)),
        None if kind_of(move) == "disregarded" else figure(move.ex_price),
        figure(move.change - by_divisor),
        contribution,
        entry,
        "; ".join(filter(None, (move.remark, note))),
    )


def _member(
    found: Inspection, member: Position, total: Decimal, contribution: Decimal | None, marks: tuple[Mark, ...]
) -> Member:
    holding, previous, opened = member.holding, found.previous.get(member.security), found.opening.get(member.security)
    return Member(
        security=member.security,
        shares=figure(holding.shares),
        free_float=figure(holding.free_float),
        cap_factor=figure(holding.cap_factor),
        issue_divisor=figure(holding.issue_divisor),
        accrued_dividend=figure(holding.accrued_dividend) if found.rules.reinvest == "at_rebalancing" else None,
        currency=member.currency,
        previous_price=figure(previous.price) if previous else None,
        opening_price=figure(opened.price) if opened else None,
        price=figure(member.price),
        rate=figure(member.rate),
        value=figure(member.value),
        weight=figure(member.value / total),
        contribution=contribution,
        marks=marks,
    )
