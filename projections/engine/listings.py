"""Changes to a security's listing: its number of shares and the currency that it is quoted in."""

from projections.engine.opening import Opening
from projections.engine.stop import CannotCalculate


def follow_listed_shares(opening: Opening) -> None:
    """TUNINDEX VII-2-1 and VIII, Alternext 4.8, TPEx 6.2.1, Sofia item 16 (b)."""
    if not (opening.rules.counts_shares and opening.rules.listed_shares == "followed"):
        return
    for row in opening.market.relisted:
        before = opening.portfolio.holdings.get(row.security)
        if before and before.shares != row.shares:
            after = opening.absorbed(before, before._replace(shares=row.shares, shares_from=row.origin))
            opening.move(
                row.security, "shares", after, row, clause="fewer_shares" if row.shares < before.shares else ""
            )


def follow_currencies(opening: Opening) -> None:
    """Restate the last price of a security that is quoted in another currency from today."""
    market = opening.market
    for code, description in sorted(market.redescribed.items()):
        was = market.securities.on(market.previous, code).get("currency", opening.portfolio.currency)
        now, price, holding = opening.currency_of(code), opening.prices.get(code), opening.portfolio.holdings.get(code)
        if was == now:
            continue
        if price is not None:
            try:
                rate = opening.rate(was, description) / opening.rate(now, description)
            except CannotCalculate:
                if holding and opening.live:
                    raise
                opening.prices.adjust(code, None, [description.origin])
            else:
                opening.prices.adjust(code, price * rate, [description.origin])
                holding = holding and holding._replace(accrued_dividend=holding.accrued_dividend * rate)
        if holding:
            opening.portfolio.put(code, holding, now)
            opening.move(code, "currency", holding, description)
