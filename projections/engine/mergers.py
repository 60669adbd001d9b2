"""Takeovers. They took effect after the previous close, so they come before the day's other actions."""

from collections.abc import Sequence
from decimal import Decimal

from ledger.actions import Merger
from ledger.facts import Decision
from projections.engine.arithmetic import NOISE, ZERO, rounded, settle
from projections.engine.corporate_actions import handed_over
from projections.engine.opening import Opening
from projections.engine.stop import CannotCalculate


def apply_mergers(opening: Opening, decisions: Sequence[Decision]) -> None:
    holdings = opening.portfolio.holdings
    for code, actions in opening.day.actions.items() if Merger in opening.day.kinds_of_action else ():
        bids = [action for action in actions if isinstance(action, Merger)]
        if not bids or code not in holdings:
            continue
        target = holdings[code]
        in_shares = [(bid, bid.new / bid.old) for bid in bids if bid.new and bid.old]
        if opening.rules.merger == "acquirer_gains":
            # TPEx 3.2.1: an acquirer that is a member gains the new shares on the same day.
            for bid, ratio in in_shares:
                if held := holdings.get(bid.other):
                    shares = settle(held.shares + target.shares * ratio)
                    opening.move(bid.other, "merger", held._replace(shares=shares, shares_from=bid.origin), bid)
        if any(found.security == code and found.price is not None for found in decisions):
            opening.disregard(code, "merger", "a decision sets the price at which it leaves", *bids)
        elif opening.rules.merger == "share_bid" and in_shares:
            _share_bid(opening, bids, in_shares)
        else:
            opening.leave(code, "merger", *bids)


def _share_bid(opening: Opening, bids: Sequence[Merger], in_shares: Sequence[tuple[Merger, Decimal]]) -> None:
    """PSI 20 6.2.1: a bid paid for 75% or more in shares replaces the target, and the divisor adapts for the cash."""
    code = bids[0].security
    if unpriced := [bid.other for bid, _ in in_shares if opening.prices.get(bid.other) is None]:
        if move := opening.leave(code, "merger", *bids):
            move.remark = f"{unpriced[0]} has no price in this market, so it cannot replace the target"
        return
    cash = sum((opening.in_own_currency(bid.amount, bid) for bid in bids if bid.amount), ZERO)
    if cash:
        part = _part_in_shares(opening, bids)
        if part < opening.rules.share_bid_from - NOISE:
            if move := opening.leave(code, "merger", *bids):
                move.remark = f"a cash bid: {rounded(part * 100, 2)}% was in shares when it was announced"
            return
    target = opening.portfolio.holdings[code]
    offer = sum((_value(opening, bid, ratio, opening.price(bid.other, bid)) for bid, ratio in in_shares), cash)
    if move := opening.leave(code, "merger", *bids, at=offer):
        move.remark = "a share bid: it leaves at the value of the offer"
    for bid, ratio in in_shares:
        held = opening.portfolio.holdings.get(bid.other)
        opening.move(bid.other, "merger", handed_over(target, ratio, held, bid), bid)


def _value(opening: Opening, bid: Merger, ratio: Decimal, acquirer_price: Decimal) -> Decimal:
    """The shares that are offered for one of the target's, in the target's currency."""
    theirs, own = opening.currency_of(bid.other), opening.currency_of(bid.security)
    value = ratio * acquirer_price
    return value if theirs == own else value * opening.rate(theirs, bid) / opening.rate(own, bid)


def _part_in_shares(opening: Opening, bids: Sequence[Merger]) -> Decimal:
    """At the prices and rates of the day on which the terms were published."""
    cash = in_shares = ZERO
    for bid in bids:
        if bid.amount:
            cash += bid.amount * _announced_rate(opening, bid, bid.currency or opening.currency_of(bid.security))
        if bid.new and bid.old:
            price = _announced_price(opening, bid) * _announced_rate(opening, bid, opening.currency_of(bid.other))
            in_shares += price * bid.new / bid.old
    return in_shares / (in_shares + cash)


def _announced_rate(opening: Opening, bid: Merger, currency: str) -> Decimal:
    if bid.announced is None or bid.announced >= opening.market.previous or currency == opening.portfolio.currency:
        return opening.rate(currency, bid)
    try:
        return opening.market.archive.rates(bid.announced).between(currency, opening.portfolio.currency)
    except CannotCalculate as missing:
        message = f"{missing}: one is needed by {bid.announced}, when the bid for {bid.security} was announced"
        raise CannotCalculate(message, bid.origin) from None


def _announced_price(opening: Opening, bid: Merger) -> Decimal:
    if bid.announced is None or bid.announced >= opening.market.previous:
        return opening.price(bid.other, bid)
    price = opening.market.archive.close(bid.other, bid.announced)
    if price is None:
        message = (
            f"prices has no close of {bid.other} by {bid.announced}, when its bid for {bid.security} was announced"
        )
        raise CannotCalculate(message, bid.origin)
    return price
