from decimal import Decimal
from fractions import Fraction as F

import pytest

from tests.engine.small import MON, THU, TUE, WED, adjusted, assert_levels, shares_on, small

ACTIONS = "date,security,action,new,old,price,amount,other\n"
BOOKS = ("tpex-cap", "tpex-float", "tpex-factor")


@pytest.mark.parametrize("book", BOOKS)
@pytest.mark.parametrize(
    ("terms", "after"),
    [
        (",,,12,B", {"B": 2000}),
        ("1,4,,6,B", {"B": 2250}),
        ("3,5,,,B", {"B": 2600}),
        ("1,4,,,C", {"B": 2000}),
        ("1,4,,,UNLISTED", {"B": 2000}),
    ],
)
def test_each_row_of_the_table_for_a_member_that_is_bought(tmp_path, book, terms, after):
    ledger = small(tmp_path, book, actions=f"{ACTIONS}{TUE},A,merger,{terms}")
    assert shares_on(ledger, TUE) == after
    assert ledger.levels("IX")[-1].k_day == Decimal(after["B"] * 20) / 50_000
    assert_levels(ledger, 1000)


@pytest.mark.parametrize(("book", "later"), [("tpex-cap", 2100), ("tpex-float", 2000)])
def test_a_member_that_buys_an_outsider_waits_for_its_listed_shares_or_a_review(tmp_path, book, later):
    shares = f"date,security,shares\n{MON},A,1000\n{MON},B,2000\n{MON},C,50\n{WED},B,2100"
    ledger = small(tmp_path, book, days=(TUE, WED), shares=shares, actions=f"{ACTIONS}{TUE},C,merger,2,1,,,B")
    assert (shares_on(ledger, TUE)["B"], shares_on(ledger, WED)["B"]) == (2000, later)


@pytest.mark.parametrize("book", BOOKS)
def test_the_value_is_retained_while_suspended_and_the_base_falls_by_the_refund(tmp_path, book):
    reduction = f"{ACTIONS}{THU},A,capital_repayment,4,5,,2,"
    ledger = small(tmp_path, book, days=(TUE, WED), closes=f"{THU},A,11", actions=reduction)
    # The reference price is (10 - 2) / 0.8, for 800 shares.
    assert adjusted(ledger) == [("A", "TPEx 3.1.4 (2)", 10 * 800 - 10_000)]
    assert_levels(ledger, 1000, 1000, 1000 * F(48_800, 48_000))


@pytest.mark.parametrize(("successor", "after", "k"), [("N", {"N": 400}, 1), ("", {}, Decimal("0.92"))])
def test_a_spin_off_with_a_capital_reduction(tmp_path, successor, after, k):
    rows = f"{ACTIONS}{TUE},A,spin_off,2,5,10,,{successor}\n{TUE},A,split,3,5,,,"
    ledger = small(tmp_path, "tpex-float", actions=rows)
    assert shares_on(ledger, TUE) == {"A": 600, "B": 2000} | after
    assert ledger.levels("IX")[-1].k_day == k
    assert_levels(ledger, 1000)


def test_rights_above_the_market_price_still_raise_the_base(tmp_path):
    ledger = small(tmp_path, "tpex-cap", actions=f"{ACTIONS}{TUE},A,rights,1,10,12,,")
    assert adjusted(ledger) == [("A", "TPEx 3.1.3", 1200)]


def test_factor_weighted_rights_keep_the_base_and_lower_the_factor(tmp_path):
    ledger = small(tmp_path, "tpex-factor", actions=f"{ACTIONS}{TUE},A,rights,1,4,5,,")
    member = ledger.constituents("IX", TUE)[0]
    assert (member.shares, member.cap_factor, member.price) == (1250, Decimal("0.8"), 9)
    assert ledger.levels("IX")[-1].k_day == 1
    assert_levels(ledger, 980, variant="gross")
