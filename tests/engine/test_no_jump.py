"""On a day when no member trades and no rate moves, no action or decision moves the level, unless its book says so."""

import random

import pytest

from tests.random_markets import ACTIONS, BOOKS, ORDINARY, RandomMarket, all_levels, load, weekdays
from tests.support import near

SPECIAL_IS_ORDINARY = ("tunindex", "tunindex20", "tnvwap20", "tpex-cap", "tpex-float", "tpex-factor")


def kinds_that_keep_the_level(book, with_dividends):
    moving = {"merger"} if book == "psi20" else set()
    moving |= {"offer"} if book.startswith(("tun", "tnv")) else set()
    moving |= {"rights"} if book == "tpex-factor" else set()
    if not with_dividends:
        moving |= {*ORDINARY, "special_dividend"} if book in SPECIAL_IS_ORDINARY else set(ORDINARY)
    return [kind if kind not in moving else "cash_merger" for kind in ACTIONS if kind not in moving - {"merger"}]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("book", BOOKS)
def test_the_level_stays(book, seed, tmp_path):
    with_dividends = seed % 2 and book not in ("sofix", "bg-reit", "bg40")
    market = RandomMarket(random.Random(f"{book}{seed}"))
    days = weekdays(21)
    for busy, quiet in zip(days[1::2], days[2::2], strict=True):
        market.act(busy)
        market.trade(busy, share=1)
        market.act(quiet, kinds_that_keep_the_level(book, with_dividends), chance=0.7, set_prices=False)
        market.add("prices", date=quiet, security="OUTSIDER", close=1, vwap=1)
    ledger = load(tmp_path, book, market.tables)

    assert ledger.indices().stop is None
    assert len(ledger.adjustments("IX")) > 40
    checked = [
        levels for (_, variant, _), levels in all_levels(ledger).items() if variant == "gross" or not with_dividends
    ]
    assert len(checked) >= 6
    for levels in checked:
        for busy, quiet in zip(levels[1::2], levels[2::2], strict=True):
            assert near(quiet.level, busy.level), (quiet, busy)
