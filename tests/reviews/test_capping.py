from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from index_ledger import Refused
from projections.reviews.capping import capping_factors
from tests.reviews.flat import Flat
from tests.support import near


def by_repeating(values, limit, issuers):
    """The textbook way, in exact fractions: cap whoever is over, and look again."""
    totals = {issuer: sum(v for code, v in values.items() if issuers[code] == issuer) for issuer in issuers.values()}
    capped, ceiling = set(), limit * sum(totals.values())
    while over := {issuer for issuer, total in totals.items() if issuer not in capped and total > ceiling}:
        capped |= over
        ceiling = (
            limit * sum(total for issuer, total in totals.items() if issuer not in capped) / (1 - limit * len(capped))
        )
    return {code: ceiling / totals[issuers[code]] if issuers[code] in capped else 1 for code in values}


@given(st.lists(st.tuples(st.integers(1, 10**9), st.integers(0, 14)), min_size=1, max_size=25), st.integers(5, 60))
def test_capping_is_what_repeating_gives_or_cannot_be_met(members, percent):
    values = {str(place): value for place, (value, _) in enumerate(members)}
    issuers = {str(place): f"I{issuer}" for place, (_, issuer) in enumerate(members)}
    arguments = {code: Decimal(value) for code, value in values.items()}, Decimal(percent) / 100, issuers
    if len(set(issuers.values())) * percent < 100:
        with pytest.raises(Refused, match="cannot be met"):
            capping_factors(*arguments)
    else:
        expected = by_repeating(values, Fraction(percent, 100), issuers)
        assert all(near(factor, expected[code]) for code, factor in capping_factors(*arguments).items())


def test_a_cap_that_is_only_just_met_gives_equal_weights():
    factors = capping_factors({"A": Decimal(9), "B": Decimal(6), "C": Decimal(3), "D": Decimal(3)}, Decimal("0.25"))
    assert near(factors["A"], Fraction(1, 3)) and near(factors["B"], Fraction(1, 2)) and factors["D"] == 1


@pytest.mark.parametrize(
    ("settings", "factors"),
    [
        ("", (Fraction(1, 3), 1)),
        (', cap_by = "issuer"', (Fraction(2, 10), Fraction(2, 10))),
        (", cap_decimals = 2", (Fraction(33, 100), 1)),
    ],
)
def test_a_plain_index_is_capped_by_security_or_issuer(tmp_path, settings, factors):
    market = Flat("cap-weighted", "2024-02-28", "2024-03-19", f'currency = "EUR"\nreview = {{ cap = "50%"{settings} }}')
    market.add("A", shares=900, issuer="I", member=True).add("B", shares=100, issuer="I", member=True)
    found = market.add("C", shares=200, member=True).review(tmp_path, "2024-03")
    assert near(found["A"].cap_factor, factors[0]) and near(found["B"].cap_factor, factors[1])


@pytest.mark.parametrize(("settings", "factor"), [("", "0.5"), ("review.cap = 1", "1")])
def test_factors_are_kept_without_a_cap_and_lifted_by_a_cap_of_one(tmp_path, settings, factor):
    market = Flat("tpex-float", "2024-04-15", "2024-04-23", settings).add("A", held={"cap_factor": "0.5"})
    assert market.review(tmp_path, "2024-04")["A"].cap_factor == Decimal(factor)
