"""The benchmark's own markets and marking, for a few rule books that the other tests do not use."""

import random
from decimal import Decimal

import pytest

from scripts.planting import market
from scripts.planting.trials import Bench


@pytest.mark.parametrize(
    ("book", "cause"),
    [
        ("tunindex", "doubled action"),
        ("tnvwap20", "wrong price"),
        ("sofix", "wrong free float"),
        ("bg-tr30", "misdated change of members"),
        ("price-weighted", "invented action"),
        ("tpex-cap", "wrong shares"),
    ],
)
def test_a_planted_fault_is_found_and_mended(tmp_path, book, cause):
    market.record(tmp_path / "ledger.db", random.Random(book), book, size=10, days=90)
    bench = Bench(tmp_path / "ledger.db", market.INDEX, Decimal(0))
    mark = bench.trial(cause, "seed", turn=2)
    assert not bench.clean_breaks
    assert mark.size >= 10
    assert (mark.one_break, mark.culprit, mark.mended) == (True, True, True)
