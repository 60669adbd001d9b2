"""The made-up markets of tests/cases, whose expected levels come from a separate calculation in exact fractions."""

import csv
from itertools import groupby

import pytest

from index_ledger import Ledger
from tests.support import CASES, near


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.iterdir()))
def test_levels_and_k_are_those_of_the_separate_calculation(case, tmp_path):
    ledger = Ledger(tmp_path / "ledger.db")
    ledger.import_(CASES / case)
    expected = list(csv.DictReader((CASES / case / "expected.txt").read_text().splitlines()))
    for (index, variant, currency), rows in groupby(expected, lambda r: (r["index"], r["variant"], r["currency"])):
        for row, level in zip(rows, ledger.levels(index, variant=variant, currency=currency), strict=True):
            assert str(level.date) == row["date"]
            assert near(level.level, row["level"], "1e-14"), row
            assert not row["k_cumulative"] or near(level.k_cumulative, row["k_cumulative"], "1e-11"), row
    assert all(adjustment.clause for adjustment in ledger.adjustments(expected[-1]["index"]))
