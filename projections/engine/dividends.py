"""Ordinary dividends: the last step of an opening, so that the day's new holdings receive them."""

from decimal import Decimal
from operator import itemgetter

from ledger.actions import SpecialDividend
from projections.engine.arithmetic import ZERO
from projections.engine.ex_price import Payment, Terms
from projections.engine.opening import Move, Opening


def pay_dividends(opening: Opening) -> None:
    """TUNINDEX II, PSI 20 4.3 and 7, Alternext appendix 2, TPEx 3.1.1, Sofia annex 4 item 13."""
    rules, holdings = opening.rules, opening.portfolio.holdings
    for code, due in opening.dividend_due.items():
        holding = after = holdings.get(code)
        if not due or holding is None:
            continue
        terms, currency = opening.terms[code], opening.currency_of(code)
        if rules.reinvest == "at_rebalancing" and (opening.live or opening.is_continued(holding)):
            after = holding._replace(accrued_dividend=holding.accrued_dividend + holding.issue_divisor * due)
            opening.portfolio.put(code, after, currency)
        if not opening.live:
            continue
        payments = tuple(map(itemgetter(0), terms.payments))
        cause = "+".join(sorted({payment.action for payment in payments})) if payments[1:] else payments[0].action
        rate, ex_price = opening.rate(currency, payments[0]), terms.ex_price
        move = Move(code, cause, rules.clause(cause), payments, holding, after, ex_price + due, ex_price, rate)
        move.terms = terms
        if rules.reinvest != "at_rebalancing":
            move.dividend = holding.weighted_shares * due * rate
            if "net" in rules.variants and (tax := _tax(opening, terms)):
                move.withheld = move.dividend * tax / terms.dividend
        opening.moves.append(move)


def _tax(opening: Opening, terms: Terms) -> Decimal:
    """Withheld from ordinary dividends only, for each share held."""
    tax = ZERO
    for payment, amount in terms.payments:
        if not isinstance(payment, SpecialDividend):
            tax += amount * _tax_rate(opening, payment)
    return tax


def _tax_rate(opening: Opening, payment: Payment) -> Decimal:
    """PSI 20 4.3.2: the action's rate, else the security's, else the index's."""
    if payment.tax_rate is not None:
        return payment.tax_rate
    of_security = opening.market.securities.on(opening.date, payment.security).get("tax_rate")
    return opening.rules.tax_rate if of_security is None else Decimal(of_security)
