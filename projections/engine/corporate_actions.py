"""What splits, bonuses, rights, repayments and spin-offs do to a holding and its price."""

from collections.abc import Sequence
from decimal import Decimal

from ledger.actions import Action, Merger, Offer, SpinOff
from projections.engine.arithmetic import ONE, ZERO, settle
from projections.engine.ex_price import Terms, listed_multiplier, terms_of
from projections.engine.opening import Opening
from projections.engine.portfolio import Holding
from projections.engine.stop import CannotCalculate
from projections.rules import Rules

_OUTSIDE_THE_EX_PRICE = (Merger, Offer)


def apply_actions(opening: Opening, *, anyone_may_join: bool) -> None:
    holdings = opening.portfolio.holdings
    quotes = opening.day.quotes.get(opening.rules.valued_at)
    spin_offs: list[tuple[SpinOff, Holding | None]] = []
    for code, actions in opening.day.actions.items():
        holding = holdings.get(code)
        if SpinOff in opening.day.kinds_of_action:
            spin_offs += [(action, holding) for action in actions if isinstance(action, SpinOff) and action.other]
        # An outsider's ex price would be replaced by its close before anything could use it.
        if holding or anyone_may_join or not quotes or code not in quotes.positions:
            _go_ex(opening, code, actions, holding)
    for spin_off, parent in spin_offs:
        _spin_off(opening, spin_off, parent)


def _go_ex(opening: Opening, code: str, actions: Sequence[Action], holding: Holding | None) -> None:
    rules, close = opening.rules, opening.prices.get(code)
    origins = [action.origin for action in actions if not isinstance(action, _OUTSIDE_THE_EX_PRICE)]
    if not origins:
        return
    terms = None
    try:
        if close is not None:
            terms = terms_of(close, actions, rules, opening.in_own_currency)
    except CannotCalculate:
        if holding and opening.live:
            raise
        # This stops the index only if the security comes to be needed before it trades again.
        opening.prices.adjust(code, None, origins)
    if terms is None:
        if holding and rules.counts_shares:
            opening.move(code, "", holding._replace(shares=settle(holding.shares * listed_multiplier(actions))))
        return
    opening.terms[code] = terms
    opening.prices.adjust(code, terms.ex_price, origins)
    if not terms.applied:
        opening.dividend_due[code] = opening.fall_due[code] = terms.dividend
    else:
        _adjust_holding(opening, code, terms, holding)
    if holding and terms.worthless:
        opening.disregard(code, "rights", "the rights have no value", *terms.worthless)


def _adjust_holding(opening: Opening, code: str, terms: Terms, holding: Holding | None) -> None:
    rules = opening.rules
    shares_times, factor_times = multipliers(terms, rules)
    dividend = _dividend_for_each_index_share(terms, rules, shares_times * factor_times)
    # TPEx 3.1.3: a factor-weighted index keeps its base, and so falls by the value of the rights.
    keeps_base = factor_times != ONE and terms.reference_price is None
    opening.dividend_due[code] = dividend
    opening.fall_due[code] = dividend + (terms.price_without_rights - terms.ex_price if keeps_base else ZERO)
    if holding is None:
        return
    after, origin = holding, terms.applied[-1].origin
    if rules.counts_shares and shares_times != ONE:
        after = after._replace(shares=settle(after.shares * shares_times), shares_from=origin)
    if rules.counts_shares and factor_times != ONE:
        after = after._replace(cap_factor=after.cap_factor * factor_times, cap_factor_from=origin)
    after = opening.absorbed(holding, after, terms.close / (terms.ex_price + opening.fall_due[code]))
    cause = "+".join(sorted({action.action for action in terms.applied}))
    clause = "reverse_split" if cause == "split" and terms.split < ONE else ""
    if move := opening.move(code, cause, after, *terms.applied, was_at=terms.close, clause=clause):
        move.ex_price, move.terms, move.due = terms.ex_price, terms, opening.fall_due[code]
        if terms.rights and rules.counts_shares:
            added = shares_times != terms.listed_multiplier
            move.remark = "the new shares are added" if added else "adjusted for the value of the rights only"


def multipliers(terms: Terms, rules: Rules) -> tuple[Decimal, Decimal]:
    """What the actions multiply Q and f by."""
    if not (terms.rights and rules.counts_shares and _rights_shares_are_added(terms, rules)):
        return terms.listed_multiplier, ONE
    with_rights = (ONE + terms.bonus + terms.rights) * terms.split
    return with_rights, terms.listed_multiplier / with_rights if rules.rights == "factor_offset" else ONE


def _rights_shares_are_added(terms: Terms, rules: Rules) -> bool:
    """PSI 20 6.6: only for fewer than 0.4 a share, and only if they are fungible. TPEx 3.1.3: always."""
    is_small = rules.rights_added_below is None or terms.rights < rules.rights_added_below
    is_fungible = terms.rights_are_fungible or not rules.rights_added_if_fungible
    return rules.rights != "value_only" and is_small and is_fungible


def _dividend_for_each_index_share(terms: Terms, rules: Rules, multiplier: Decimal) -> Decimal:
    if not terms.dividend:
        return ZERO
    if rules.reinvest == "at_rebalancing":
        # Sofia annex 4 items 11 and 13: D is multiplied by (close - dividends) / ex price, and Div gains D x dividends.
        return terms.ex_price * terms.dividend / (terms.close - terms.dividend)
    if rules.adjusts == "issue_divisor":
        # Sofia annex 1 item 9: the adjusted price is the ex price worked out without ordinary dividends.
        return terms.dividend / terms.dilution
    return terms.dividend / multiplier


def _spin_off(opening: Opening, action: SpinOff, parent: Holding | None) -> None:
    """PSI 20 6.3, Alternext 3.3, TPEx 3.2.3 (1): the new company joins with its parent's factors."""
    code = action.other
    joins = parent is not None and opening.rules.spin_off == "joins"
    held = opening.portfolio.holdings.get(code)
    if held is None and (joins or opening.prices.get(code) is None):
        paid_in, quoted_in = action.currency or opening.currency_of(action.security), opening.currency_of(code)
        try:
            rate = ONE if paid_in == quoted_in else opening.rate(paid_in, action) / opening.rate(quoted_in, action)
        except CannotCalculate:
            if joins and opening.live:
                raise
        else:
            opening.prices.adjust(code, action.price * rate, [action.origin])
    if parent and joins:
        opening.move(code, "spin_off", handed_over(parent, action.new / action.old, held, action), action)


def handed_over(giver: Holding, ratio: Decimal, held: Holding | None, action: Action) -> Holding:
    """A holding after it gains `ratio` weighted shares for each of the giver's."""
    if held is None:
        return giver._replace(shares=settle(giver.shares * ratio), shares_from=action.origin)
    if not held.weighted_shares:
        return held
    gained = held.shares * giver.weighted_shares * ratio / held.weighted_shares
    return held._replace(shares=settle(held.shares + gained), shares_from=action.origin)


def apply_offers(opening: Opening) -> None:
    """TUNINDEX X: the offer price stands in for the close until the next trade, and the level takes the difference."""
    for code, actions in opening.day.actions.items() if Offer in opening.day.kinds_of_action else ():
        for offer in (action for action in actions if isinstance(action, Offer)):
            is_member = code in opening.portfolio.holdings
            if opening.rules.offer == "ignored":
                if is_member:
                    opening.disregard(code, "offer", "the rule book keeps the last traded price", offer)
                continue
            move = opening.move(code, "offer", opening.portfolio.holdings[code], offer) if is_member else None
            price = opening.in_own_currency(offer.price, offer)
            opening.standing_in[code] = price, offer.origin
            if move:
                move.ex_price, move.remark = price, "the offer price stands until the next trade"
