from decimal import Decimal
from fractions import Fraction as F

import pytest

from tests.engine.small import MON, THU, TUE, WED, assert_levels, small

ACTIONS = "date,security,action,new,old,price,amount\n"


def divisors(ledger, date):
    return [member.issue_divisor for member in ledger.constituents("IX", date)]


@pytest.mark.parametrize("book", ["sofix", "bg-reit"])
def test_the_issues_divisor_absorbs_actions_and_factors_until_a_rebalancing(tmp_path, book):
    ledger = small(
        tmp_path,
        book,
        closes=f"{TUE},A,8.8 {WED},B,22 {THU},A,11",
        actions=f"{ACTIONS}{TUE},A,spin_off,1,1,2,",
        decided=f"{WED},IX,B,update,,0.5,0.8, {THU},IX,,rebalance,,,,",
    )
    assert [divisors(ledger, day) for day in (WED, THU)] == [[Decimal("1.25"), Decimal("2.5")], [1, 1]]
    assert_levels(ledger, 1020, 1100, 1100 * F(11_000 + 17_600, 8800 + 17_600))


def test_a_start_between_rebalancings_takes_the_issues_divisors(tmp_path):
    first = f"date,security,change,free_float,issue_divisor\n{MON},A,add,1,4\n{MON},B,add,1,"
    assert_levels(small(tmp_path, "sofix", closes=f"{TUE},A,11", composition=first), 1050)


def test_bg40s_divisor_waits_for_the_first_trade_and_is_reset_without_a_jump(tmp_path):
    ledger = small(tmp_path, "bg40", closes=f"{WED},A,6 {THU},A,7", actions=f"{ACTIONS}{TUE},A,split,2,1,,")
    assert [divisors(ledger, day)[0] for day in (TUE, WED, THU)] == [2, 2, 1]
    assert_levels(ledger, 1000, 1000 * F(32, 30), 1000 * F(32, 30) * F(27, 26))


def test_bg_tr30_starts_from_given_weight_factors_and_dividends(tmp_path):
    first = f"date,security,change,weight_factor,issue_divisor,accrued_dividend\n{MON},A,add,20,2,5\n{MON},B,add,25,,"
    ledger = small(tmp_path, "bg-tr30", closes=f"{TUE},A,11", composition=first)
    assert_levels(ledger, (11 * 2 + 5) * 20 + 20 * 25)


def test_bg_tr30_keeps_dividends_per_share_held_at_the_last_rebalancing(tmp_path):
    actions = f"{ACTIONS}{TUE},A,split,2,1,,\n{WED},A,dividend,,,,1"
    ledger = small(tmp_path, "bg-tr30", closes=f"{WED},A,4 {THU},A,8", actions=actions)
    assert ledger.constituents("IX", WED)[0].accrued_dividend == 2
    assert_levels(ledger, 1000, 1000, (8 * 2 + 2) * 50 + 500)


@pytest.mark.parametrize(
    ("decided", "thursday"),
    [
        # C takes A's 1,000 points, and doubles.
        (f"{WED},IX,A,remove,,,, {WED},IX,C,add,,,,", 2500),
        (f"{WED},IX,A,remove,,,, {WED},IX,C,add,,,, {WED},IX,,rebalance,,,,", 2250),
        (f"{WED},IX,C,add,,,,", 2000),
        (f"{WED},IX,B,remove,,,,", 1500),
    ],
)
def test_bg_tr30_replaces_like_for_like_and_otherwise_rebalances(tmp_path, decided, thursday):
    ledger = small(tmp_path, "bg-tr30", days=(WED,), closes=f"{TUE},A,20 {THU},C,80", decided=decided)
    assert_levels(ledger, 1500, 1500, thursday)


def test_bg_tr30_keeps_d_and_div_up_from_a_given_weight_factor_until_a_later_base_date(tmp_path):
    ledger = small(
        tmp_path,
        "bg-tr30",
        indices=f'[IX]\nrulebook = "bg-tr30"\nbase_date = {THU}\nbase_value = 1000',
        composition=f"date,security,change,weight_factor\n{MON},A,add,50\n{MON},B,add,25",
        actions=f"{ACTIONS}{TUE},A,split,2,1,,\n{WED},A,dividend,,,,1",
        closes=f"{WED},A,4 {THU},A,4 2024-01-05,A,5",
    )
    assert_levels(ledger, (5 * 2 + 2) * 50 + 500)


def test_a_given_weight_factor_starts_d_and_div_afresh(tmp_path):
    rows = f"{MON},A,add,50\n{MON},B,add,25\n{WED},A,update,100\n{WED},B,update,25\n{WED},,rebalance,"
    files = {"composition": f"date,security,change,weight_factor\n{rows}", "actions": f"{ACTIONS}{TUE},A,split,2,1,,"}
    assert_levels(small(tmp_path, "bg-tr30", closes=f"{WED},A,6", **files), 1000, 6 * 100 + 500)
