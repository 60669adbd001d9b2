"""A committee's decisions: who joins and leaves, and with what shares and factors."""

from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import groupby

from attrs import evolve

from ledger.facts import Decision
from projections.engine.arithmetic import ONE, ZERO
from projections.engine.free_float import factor, free_float
from projections.engine.opening import Opening
from projections.engine.portfolio import Holding
from projections.engine.stop import CannotCalculate

# A figure that is still to be found: from the market at the base date, or by an equal weighting.
UNKNOWN = ZERO


def apply_decisions(opening: Opening, decisions: Sequence[Decision], ever_members: Set[str]) -> None:
    """TUNINDEX I and VI, PSI 20 5.3 and 6.2.2, Alternext 3, TPEx 4 and 6, Sofia 16 and 21."""
    holdings = opening.portfolio.holdings
    joined_by_action = {move.security for move in opening.moves if move.before is None and move.after}
    for _, of_one_date in groupby(decisions, key=lambda decision: decision.date):
        for decision in _spelt_out(list(of_one_date), holdings):
            code, held = decision.security, holdings.get(decision.security)
            if decision.change == "remove" and held:
                _remove(opening, decision, held)
            elif held and (decision.change != "add" or code in joined_by_action):
                _update(opening, decision, held)
            elif decision.change in ("add", "member"):
                _add(opening, decision)
            elif code in ever_members:
                opening.disregard(code, decision.change, "it has already left", decision)
            else:
                message = f"composition says to {decision.change} {code} on {decision.date}, but it never was a member"
                raise CannotCalculate(message, decision.origin)


def _spelt_out(decisions: list[Decision], holdings: Mapping[str, Holding]) -> Iterator[Decision]:
    """One date's rows, after a removal of whoever its list of members leaves out."""
    named = [decision for decision in decisions if decision.security]
    listed = [decision for decision in named if decision.change == "member"]
    if listed:
        for code in sorted(holdings.keys() - {decision.security for decision in named}):
            first = listed[0]
            yield Decision(first.date, first.index, "remove", code, note="not on the list", origin=first.origin)
    yield from named


def decisions_to_follow(
    opening: Opening, own: Sequence[Decision], leader: Mapping[str, Holding], leaders: Sequence[Decision]
) -> list[Decision]:
    """With `members_of`: the leader says who the members are, and the index's own rows give only their figures."""
    holdings, date = opening.portfolio.holdings, opening.date
    removals = {decision.security: decision for decision in leaders if decision.change == "remove"}
    result = [
        evolve(removals[code], date=date) if code in removals else Decision(date, "", "remove", code)
        for code in sorted(holdings.keys() - leader.keys())
    ]
    joiners = leader.keys() - holdings.keys()
    for decision in own:
        code = decision.security
        if code in leader and decision.change != "remove":
            result.append(evolve(decision, date=date, change="add" if code in joiners else "update"))
            joiners.discard(code)
        elif code and (decision.change != "remove" or code in leader):
            opening.disregard(code, decision.change, "its members are those of another index", decision)
    return result + [Decision(date, "", "add", code, origin=leader[code].shares_from) for code in sorted(joiners)]


def _remove(opening: Opening, decision: Decision, held: Holding) -> None:
    code, price = decision.security, decision.price
    terms = opening.terms.get(code)
    if price is not None and terms and terms.applied and opening.live:
        # It left after the previous close, so it never paid for the day's rights and loses only what it had.
        undone = [move for move in opening.moves if move.security == code and move.terms is terms]
        for move in undone:
            opening.moves.remove(move)
            opening.portfolio.put(code, move.before, opening.currency_of(code))
        opening.fall_due[code] = terms.close - terms.ex_price
        price *= terms.listed_multiplier
    opening.leave(code, "remove", decision, at=price, clause="" if price is None else "remove_at_price")


def _add(opening: Opening, decision: Decision) -> None:
    rules, origin = opening.rules, decision.origin
    if rules.counts_shares:
        holding = _with_given(Holding(UNKNOWN, UNKNOWN, shares_from=origin), decision, opening)
        # Before its base date, a follower's own figures wait for that date.
        if opening.live or (opening.day.quotes and decision.index):
            holding = filled_in(opening, decision.security, holding, must=opening.live)
    else:
        holding = _with_given(
            Holding(UNKNOWN if rules.weighting == "equal" else ONE, shares_from=origin), decision, opening
        )
    opening.move(decision.security, "add", holding, decision)


def _update(opening: Opening, decision: Decision, held: Holding) -> None:
    after = _with_given(held, decision, opening)
    if decision.issue_divisor is None and decision.weight_factor is None and after.shares:
        after = opening.absorbed(held, after)
    if after.has_figures_of(held):
        opening.portfolio.holdings[decision.security] = after
    else:
        opening.move(decision.security, "update", after, decision)


def _with_given(held: Holding, decision: Decision, opening: Opening) -> Holding:
    """The holding with each figure that the decision gives and the weighting uses."""
    rules, origin = opening.rules, decision.origin
    shares, floating, cap_factor, issue_divisor, accrued, shares_from, floating_from, cap_factor_from = held
    if rules.counts_shares:
        if decision.shares is not None:
            shares, shares_from = decision.shares, origin
        if decision.free_float is not None:
            floating, floating_from = decision.free_float, origin
    if rules.weighting == "equal":
        if decision.weight_factor is not None:
            # Annex 4 item 15: W is set at a rebalancing, where D and Div start afresh.
            shares, shares_from, issue_divisor, accrued = decision.weight_factor, origin, ONE, ZERO
    elif decision.cap_factor is not None:
        cap_factor, cap_factor_from = decision.cap_factor, origin
    if decision.issue_divisor is not None and rules.adjusts == "issue_divisor":
        issue_divisor = decision.issue_divisor
    if decision.accrued_dividend is not None and rules.reinvest == "at_rebalancing":
        accrued = decision.accrued_dividend
    return Holding(shares, floating, cap_factor, issue_divisor, accrued, shares_from, floating_from, cap_factor_from)


def filled_in(opening: Opening, code: str, holding: Holding, *, must: bool) -> Holding:
    """An `add` without figures takes the listed shares and the banded free float."""
    market, rules, date, added_by = opening.market, opening.rules.free_float, opening.date, holding.shares_from
    listed = market.listed.get(code)
    if not holding.shares and listed:
        holding = holding._replace(shares=listed.shares, shares_from=listed.origin)
    if not holding.free_float and rules.factor == "none":
        holding = holding._replace(free_float=ONE)
    if not holding.free_float:
        measured, register = market.archive.free_float(code, date), market.archive.register(code, date)
        if found := free_float(measured, register if listed or must else (), listed and listed.shares, rules):
            banded = factor(found.ratio, rules, found.foreign_limit)
            if must and not banded:
                raise CannotCalculate(f"{code} joins with a free-float factor of zero", found.origin, added_by)
            holding = holding._replace(free_float=banded, free_float_from=found.origin)
    if must and not holding.shares:
        raise CannotCalculate(f"{code} joins without shares, and the table shares has none for it by {date}", added_by)
    if must and not holding.free_float:
        message = f"{code} joins without a free float, and neither free_float nor holders has one for it by {date}"
        raise CannotCalculate(message, added_by)
    return holding
