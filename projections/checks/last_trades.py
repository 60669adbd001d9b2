"""Closes that are not the day's last trade."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

from ledger.snapshot import Snapshot
from projections.checks.finding import Finding
from projections.definitions import specs_in
from projections.feed import has_closes
from projections.intraday.tape import Tape


def differing_closes(snapshot: Snapshot) -> Iterator[Finding]:
    """A day with no closes has yet to close."""
    # Elsewhere a closing auction sets the close, but Sofia counts only continuous trades (annex 1 item 7).
    continuous_only = {spec.rules.intraday.continuous_only for spec in specs_in(snapshot).sound.values()} == {True}
    for trades in snapshot.days("trades"):
        prices = snapshot.day("prices", trades.date)
        if not has_closes(prices):
            continue
        closes = dict(zip(prices.column("security"), prices.column("close"), strict=True))
        tape = Tape(trades, set(trades.column("security")), continuous_only=continuous_only)
        for code, place in next(tape.last_trades([dt.time.max])).items():
            price, close = tape.price(place), closes.get(code)
            if not close or Decimal(close) != price:
                recorded = f"the recorded close is {close}" if close else "no close is recorded"
                message = f"the last trade, at {tape.time(place)}, is at {price:f}, but {recorded}"
                yield Finding(dt.date.fromisoformat(trades.date), code, "last_trade_differs", message)
