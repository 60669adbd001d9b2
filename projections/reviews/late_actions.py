"""PSI 20 5.4: actions that come too late to change a review's outcome update it, as chapter 6 would."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from attrs import evolve

from ledger.actions import Merger
from projections.engine.arithmetic import NOISE, ZERO, settle
from projections.engine.portfolio import Holding
from projections.reviews.figures import Figures
from projections.reviews.screens import STANDING, first_failed, of_a_kind_allowed
from projections.reviews.selection import Choice
from projections.reviews.sitting import Sitting, Why


def before_late_takeovers(sitting: Sitting) -> Sitting:
    """The sitting with the members that it had at the announcement."""
    history, holdings = sitting.standing.history.copy(), dict(sitting.members)
    for takeover in reversed([one for one in history.takeovers if one.date > sitting.last_day_of_takeovers]):
        for code, holding in takeover.holdings_before.items():
            history.left.pop(code, None)
            history.gains[code] = tuple(gain for gain in history.gains.get(code, ()) if gain.date < takeover.date)
            if holding is None:
                holdings.pop(code, None)
            else:
                eve = sitting.timetable.calendar.shifted(takeover.date, -1)
                growth = sitting.valuation.growth(code, eve, sitting.dates.effective)
                holdings[code] = holding._replace(shares=settle(holding.shares * growth))
    return sitting.with_standing(evolve(sitting.standing, holdings=holdings, history=history))


def add_spin_offs_of_joiners(sitting: Sitting, choice: Choice) -> None:
    dates = sitting.dates
    for code, action in sitting.facts.spin_offs.items() if sitting.settings.final_at_announcement else ():
        is_of_a_joiner = action.security in choice.chosen and action.security not in sitting.members
        if is_of_a_joiner and dates.cut_off < action.date <= dates.effective and code not in choice.chosen:
            if why := first_failed(sitting, code, (*STANDING, of_a_kind_allowed)):
                choice.drop(code, why)
            else:
                choice.take([code], Why("late_action", f"spun off after the cut-off from {action.security}"))


def carry_out_late_takeovers(sitting: Sitting, choice: Choice, weighed: dict[str, Figures]) -> None:
    for target in sorted(weighed):
        bids = sitting.facts.mergers_of(target, sitting.last_day_of_takeovers, sitting.dates.effective)
        if not bids:
            continue
        given = weighed.pop(target)
        choice.drop(target, Why("late_action", f"chosen, but taken over on {bids[0].date}, after the announcement"))
        eve = sitting.timetable.calendar.shifted(bids[0].date, -1)
        for acquirer, ratio in _paid_in_shares(sitting, bids).items():
            shares = given.shares * ratio * sitting.valuation.growth(acquirer, eve, sitting.dates.effective)
            why = Why("late_action", f"takes the place of {target}, which it bought after the announcement")
            if gainer := weighed.get(acquirer):
                gained = Holding(shares, given.free_float, given.cap_factor).weighted_shares
                gainer.shares = settle(gainer.shares + gained / (gainer.free_float * gainer.cap_factor))
                gainer.notes.append(why)
            else:
                weighed[acquirer] = Figures(settle(shares), given.free_float, given.cap_factor)
                choice.take([acquirer], why)


def _paid_in_shares(sitting: Sitting, bids: Sequence[Merger]) -> Mapping[str, Decimal]:
    """PSI 20 6.2.1: the ratio for each acquirer that replaces the target. None do in a cash bid."""
    valuation, trading = sitting.valuation, sitting.facts.trading
    eve = sitting.timetable.calendar.shifted(bids[0].date, -1)
    ratios = {bid.other: bid.new / bid.old for bid in bids if bid.new and bid.old}
    if sitting.rules.merger != "share_bid" or not all(trading.last_close(code, eve) for code in ratios):
        return {}
    cash = in_shares = ZERO
    for bid in bids if any(bid.amount for bid in bids) else ():
        announced = min(bid.announced or eve, eve)
        cash += bid.amount * valuation.rate(bid.security, announced, bid.currency) if bid.amount else ZERO
        in_shares += ratios[bid.other] * valuation.price(bid.other, announced) if bid.other in ratios else ZERO
    return ratios if in_shares >= (in_shares + cash) * (sitting.rules.share_bid_from - NOISE) else {}
