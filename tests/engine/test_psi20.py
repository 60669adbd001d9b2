from fractions import Fraction as F

import pytest

from tests.engine.small import MON, THU, TUE, WED, adjusted, assert_levels, shares_on, small

ACTIONS = "date,security,action,new,old,price,amount,other,announced,currency,tax_rate\n"


@pytest.mark.parametrize(
    ("on_action", "on_security", "net"),
    [("0.1", "0.2", 998), ("", "0.2", 996), ("", "", 994), ("0", "0.2", 1000)],
)
def test_tax_is_the_actions_else_the_securitys_else_the_indexs(tmp_path, on_action, on_security, net):
    ledger = small(
        tmp_path,
        "psi20",
        settings="tax_rate = 0.3",
        securities=f"security,name,tax_rate\nA,Alpha,{on_security}",
        actions=f"{ACTIONS}{TUE},A,dividend,,,,1,,,,{on_action}",
    )
    assert_levels(ledger, net, variant="net")
    assert_levels(ledger, 1000, variant="gross")
    assert_levels(ledger, 980)


@pytest.mark.parametrize(("cash_option", "paid"), [("", 2), ("1.5", F(3, 2))])
def test_a_dividend_in_shares_reinvests_its_cash_option_else_its_equivalent(tmp_path, cash_option, paid):
    ledger = small(
        tmp_path, "psi20", closes=f"{TUE},A,9", actions=f"{ACTIONS}{TUE},A,scrip_dividend,1,4,,{cash_option},,,,"
    )
    assert_levels(ledger, 980 + 1000 * F(paid) / 50, variant="gross")
    assert shares_on(ledger, TUE)["A"] == 1000


def test_a_foreign_dividend_is_converted_at_the_cum_days_rate(tmp_path):
    ledger = small(
        tmp_path,
        "psi20",
        closes=f"{TUE},A,10",
        fx=f"date,base,quote,rate\n{MON},EUR,USD,1.25\n{TUE},EUR,USD,2",
        actions=f"{ACTIONS}{TUE},A,dividend,,,,1,,,USD,",
    )
    assert_levels(ledger, 1016, variant="gross")


def test_a_share_bid_by_an_outsider_replaces_the_target_and_the_level_takes_the_premium(tmp_path):
    ledger = small(tmp_path, "psi20", closes=f"{WED},C,44", actions=f"{ACTIONS}{TUE},A,merger,3,10,,,C,,,")
    assert shares_on(ledger, TUE) == {"B": 2000, "C": 300}
    assert_levels(ledger, 1040, F(40_000 + 300 * 44, 50))
    assert ledger.levels("IX")[-1].k_cumulative == 1


@pytest.mark.parametrize(("cash", "is_share_bid"), [("4", True), ("4.01", False)])
def test_a_mixed_bid_is_a_share_bid_from_75_percent(tmp_path, cash, is_share_bid):
    ledger = small(tmp_path, "psi20", actions=f"{ACTIONS}{TUE},A,merger,3,10,,{cash},C,,,")
    assert ("C" in shares_on(ledger, TUE)) == is_share_bid
    # The offer is worth 16, and the divisor adapts for its 4 in cash.
    assert_levels(ledger, 1120 if is_share_bid else 1000)
    assert sum(change for _, _, change in adjusted(ledger)) == (-4000 if is_share_bid else -10_000)


@pytest.mark.parametrize(("announced", "members"), [(MON, {"B", "C"}), ("", {"B"})])
def test_the_75_percent_are_measured_on_the_day_of_the_announcement(tmp_path, announced, members):
    bid = f"{ACTIONS}{THU},A,merger,3,10,,4,C,{announced},,"
    ledger = small(tmp_path, "psi20", days=(TUE, THU), closes=f"{WED},C,30", actions=bid)
    assert set(shares_on(ledger, THU)) == members


def test_the_75_percent_take_the_rate_of_the_announcement_too(tmp_path):
    files = {
        "actions": f"{ACTIONS}{THU},A,merger,3,10,,4,C,{MON},,",
        "securities": "security,currency\nC,USD",
        "fx": f"date,base,quote,rate\n{MON},USD,EUR,1\n{WED},USD,EUR,0.9",
    }
    assert set(shares_on(small(tmp_path, "psi20", days=(TUE, WED, THU), **files), THU)) == {"B", "C"}


def test_an_acquirer_that_is_a_member_gains_the_same_weighted_shares(tmp_path):
    decided = f"{MON},IX,A,add,,0.5,, {MON},IX,B,add,,0.25,,"
    ledger = small(tmp_path, "psi20", members="", decided=decided, actions=f"{ACTIONS}{TUE},A,merger,1,2,,,B,,,")
    # 500 weighted shares of A become 250 of B, which are 1,000 shares at B's factor.
    assert shares_on(ledger, TUE) == {"B": 3000}
    assert_levels(ledger, 1000)


@pytest.mark.parametrize("terms", [",,,12,", "1,2,,,ABROAD"])
def test_a_cash_bid_or_an_unlisted_acquirer_removes_the_target_at_its_last_close(tmp_path, terms):
    ledger = small(tmp_path, "psi20", actions=f"{ACTIONS}{TUE},A,merger,{terms},,,")
    assert adjusted(ledger) == [("A", "PSI 20 6.2.1", -10_000)]
    assert_levels(ledger, 1000)


def test_a_set_price_overrules_a_bid(tmp_path):
    ledger = small(tmp_path, "psi20", decided=f"{TUE},IX,A,remove,,,,4", actions=f"{ACTIONS}{TUE},A,merger,3,10,,,C,,,")
    assert shares_on(ledger, TUE) == {"B": 2000}
    assert_levels(ledger, 880)


@pytest.mark.parametrize("action", ["rights,1,4,6,,", "special_dividend,,,,3,", "dividend,,,,3,"])
def test_removal_at_zero_loses_the_last_close_whatever_else_happens_that_day(tmp_path, action):
    ledger = small(tmp_path, "psi20", decided=f"{TUE},IX,A,remove,,,,0", actions=f"{ACTIONS}{TUE},A,{action},,,")
    assert_levels(ledger, 800, variant="gross")
    assert ledger.levels("IX")[-1].k_day == 1


@pytest.mark.parametrize(
    ("new", "price", "shares", "change"), [(39, 5, 1390, 1950), (40, 3, 1000, -2000), (39, 10, 1000, 0)]
)
def test_rights_add_shares_below_point_four_and_only_if_they_have_a_value(tmp_path, new, price, shares, change):
    ledger = small(tmp_path, "psi20", actions=f"{ACTIONS}{TUE},A,rights,{new},100,{price},,,,,")
    assert shares_on(ledger, TUE)["A"] == shares
    assert adjusted(ledger) == [("A", "PSI 20 6.6", change)]


def test_an_unlisted_spin_off_leaves_the_divisor(tmp_path):
    ledger = small(tmp_path, "psi20", actions=f"{ACTIONS}{TUE},A,spin_off,1,2,6,,,,,")
    assert adjusted(ledger) == [("A", "PSI 20 6.3", -3000)]


def test_an_offer_changes_nothing(tmp_path):
    ledger = small(tmp_path, "psi20", actions=f"{ACTIONS}{TUE},A,offer,,,15,,,,,")
    assert_levels(ledger, 1000)
    assert ledger.adjustments("IX")[0].remark.startswith("disregarded")
