"""Rates of exchange that are upside down, or that jump."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ledger.facts import Rate
from projections.checks.finding import Finding, change, figure

# Near parity, a smaller step to the inverse cannot be told from an ordinary move.
_SMALLEST_FLIP = 0.03
# A whole series that is upside down has no step to show it. But none of the second group has been worth
# anywhere near 1.5 of any of the first since 2000.
_DEAR = frozenset(("EUR", "GBP", "USD"))
_CHEAP = frozenset(("BGN", "CNY", "CZK", "DKK", "HKD", "HUF", "INR", "JPY", "KRW", "NOK", "RUB", "SEK", "TND", "TWD"))
_NEVER_WORTH = math.log(1.5)


class _Quote(NamedTuple):
    """`log` is of the rate with its pair in alphabetical order, so that rows in either direction compare."""

    row: Rate
    log: float


def odd_rates(rates: Iterable[Rate], threshold: float) -> Iterator[Finding]:
    by_pair: dict[tuple[str, str], list[_Quote]] = {}
    for rate in rates:
        pair, log = (min(rate.base, rate.quote), max(rate.base, rate.quote)), math.log(rate.rate)
        by_pair.setdefault(pair, []).append(_Quote(rate, log if rate.base == pair[0] else -log))
    for quotes in by_pair.values():
        inverted = _inverted(quotes)
        for is_inverted, run in groupby(zip(quotes, inverted, strict=True), key=lambda pair: pair[1]):
            if is_inverted:
                yield _upside_down([quote.row for quote, _ in run])
        upright = [_Quote(row, -log if flip else log) for (row, log), flip in zip(quotes, inverted, strict=True)]
        yield from _jumps(upright, threshold)


def _inverted(quotes: Sequence[_Quote]) -> list[bool]:
    flipped = [False]
    for before, quote in pairwise(quotes):
        step = abs(quote.log - before.log)
        flipped.append(flipped[-1] ^ (step > _SMALLEST_FLIP and abs(quote.log + before.log) < step / 4))
    first = quotes[0].row
    if {first.base, first.quote} & _DEAR and {first.base, first.quote} & _CHEAP:
        worth = math.log(first.rate) * (1 if first.base in _CHEAP else -1)
        starts_inverted = worth > _NEVER_WORTH
    else:
        # The first rows are trusted, unless they are a few against many.
        starts_inverted = flipped.count(False) * 10 < len(flipped) or (flipped.count(False) == 1 and len(flipped) > 2)
    return [flip != starts_inverted for flip in flipped]


def _upside_down(rows: Sequence[Rate]) -> Finding:
    first = rows[0]
    more = f", and so do {len(rows) - 1} more through {rows[-1].date}" if len(rows) > 1 else ""
    message = f"the rate of {figure(first.rate)} looks upside down{more}: its inverse is {1 / float(first.rate):.6g}"
    return Finding(first.date, f"{first.base}/{first.quote}", "inverted_rate", message)


def _jumps(quotes: Sequence[_Quote], threshold: float) -> Iterator[Finding]:
    last_jump = 0.0
    for before, (row, log) in pairwise(quotes):
        step = log - before.log
        ratio = math.exp(step if row.base < row.quote else -step)
        if abs(step + last_jump) < abs(last_jump) / 4:
            last_jump = 0
        elif abs(ratio - 1) > threshold:
            last_jump = step
            message = f"the rate moves to {figure(row.rate)} ({change(ratio)}) since {before.row.date}"
            yield Finding(row.date, f"{row.base}/{row.quote}", "rate_jump", message)
