"""Sofia: the return of the issues' divisors to 1, and BG TR30's equal weights."""

from collections.abc import Sequence
from decimal import Decimal

from ledger.facts import Decision, Fact
from projections.engine.arithmetic import ONE, ZERO
from projections.engine.opening import Opening
from projections.engine.portfolio import Holding
from projections.engine.stop import CannotCalculate


def reset_traded_divisors(opening: Opening) -> None:
    """Annex 2 item 7: D returns to 1 the day after the first trade, on both sides of the ratio."""
    if opening.rules.issue_divisor_resets != "after_first_trade" or not opening.live:
        return
    traded = opening.prices.book.quotes.positions
    for code, holding in sorted(opening.portfolio.holdings.items()):
        if holding.issue_divisor != ONE and code in traded:
            opening.move(code, "divisor_reset", holding._replace(issue_divisor=ONE), Fact())


def rebalance(opening: Opening, decisions: Sequence[Decision], previous_value: Decimal) -> None:
    """Annexes 1 to 3: any change of the base, or a `rebalance` row, sets every D to 1. Annex 4 items 15 to 20."""
    if opening.rules.adjusts != "issue_divisor" or not opening.live:
        return
    holdings = opening.portfolio.holdings
    ordered = [decision for decision in decisions if decision.change == "rebalance"]
    changed = [move for move in opening.moves if move.changes_membership or move.cause == "add"]
    if not (ordered or changed) or not holdings:
        return
    cause: Fact = ordered[0] if ordered else changed[0].facts[0]
    # A figure that the committee gave today stands.
    given = {found.security for found in decisions if found.issue_divisor or found.weight_factor}
    if opening.rules.weighting != "equal":
        for code, holding in sorted(holdings.items()):
            if holding.issue_divisor != ONE and code not in given:
                opening.move(code, "rebalance", holding._replace(issue_divisor=ONE), cause)
        return
    joiners = {move.security: move for move in changed if move.after and move.security in holdings}
    leavers = [move for move in changed if move.change < 0]
    if joiners and leavers and not ordered:
        # Item 20: the newcomers share the leavers' weight.
        reweighed, each = sorted(joiners), -sum((move.change for move in leavers), ZERO) / len(joiners)
    else:
        total = sum((move.revaluation for move in opening.moves), previous_value)
        reweighed, each = sorted(holdings), total / len(holdings)
    for code in reweighed:
        if code in given and holdings[code].shares:
            continue
        fact = joiners[code].facts[0] if code in joiners else cause
        weight_factor = each / (opening.price(code, fact) * opening.rate(opening.currency_of(code), fact))
        if code in joiners and not joiners[code].change:
            # Its `add` could not know the weight, so this move takes that one's place.
            opening.moves.remove(joiners[code])
            opening.portfolio.put(code, None, "")
        after = Holding(weight_factor, shares_from=fact.origin)
        opening.move(code, "add" if code in joiners else "rebalance", after, fact)


def weigh_equally_at_base(opening: Opening, value: Decimal) -> None:
    """Annex 4 item 15 at the base date's close, unless the `add` rows give every W."""
    portfolio = opening.portfolio
    missing = sorted(code for code, holding in portfolio.holdings.items() if not holding.shares)
    if missing and len(missing) < len(portfolio.holdings):
        message = f"{missing[0]} has no weight_factor, though other members have: give it for all or for none"
        raise CannotCalculate(message, portfolio.holdings[missing[0]].shares_from)
    for code in missing:
        holding, currency = portfolio.holdings[code], opening.currency_of(code)
        rate = opening.market.rates.between(currency, portfolio.currency)
        unit = holding._replace(shares=ONE).worth(opening.prices.closing(code, holding.shares_from)) * rate
        portfolio.put(code, holding._replace(shares=value / len(missing) / unit), currency)
