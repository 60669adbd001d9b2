from decimal import Decimal

import pytest

from tests.engine.small import MON, TUE, WED, adjusted, assert_levels, shares_on, small

ACTIONS = "date,security,action,new,old,price,amount,other\n"


@pytest.mark.parametrize(
    ("row", "clause", "change"),
    [
        ("other_rights,,,,0.5,", "4.4.2", -500),
        ("capital_repayment,1,2,,2,", "4.5", -2000),
        ("reference_price,,,9.25,,", "4.2", -750),
        ("spin_off,1,1,3,,", "3.3", -3000),
        ("merger,,,,14,", "3.2.2", -10_000),
    ],
)
def test_k_takes_the_change_and_the_level_stays(tmp_path, row, clause, change):
    ledger = small(tmp_path, "alternext", actions=f"{ACTIONS}{TUE},A,{row}")
    assert adjusted(ledger) == [("A", f"Alternext {clause}", change)]
    assert ledger.levels("IX")[-1].k_cumulative == 1 + Decimal(change) / 50_000
    for variant in ("price", "gross", "net"):
        assert_levels(ledger, 1000, variant=variant)


def test_an_acquirers_new_shares_wait_for_their_listing(tmp_path):
    ledger = small(
        tmp_path,
        "alternext",
        days=(TUE, WED),
        actions=f"{ACTIONS}{TUE},A,merger,1,2,,,B",
        shares=f"date,security,shares\n{MON},A,1000\n{MON},B,2000\n{WED},B,2500",
    )
    assert (shares_on(ledger, TUE), shares_on(ledger, WED)) == ({"B": 2000}, {"B": 2500})
    assert_levels(ledger, 1000, 1000)


def test_several_adjustments_of_one_day_keep_the_level(tmp_path):
    rows = ("special_dividend,,,,1,", "bonus,1,2,,,", "rights,1,2,2,,", "split,5,1,,,")
    ledger = small(tmp_path, "alternext", actions=ACTIONS + "\n".join(f"{TUE},A,{row}" for row in rows))
    # (10 - 1 + 0.5 x 2) / 2 / 5
    assert ledger.adjustments("IX")[0].ex_price == 1
    assert shares_on(ledger, TUE)["A"] == 7500
    assert_levels(ledger, 1000)


def test_a_sundays_count_that_repeats_the_listed_number_does_not_undo_mondays_split(tmp_path):
    files = {
        "shares": f"date,security,shares\n{MON},A,1000\n{MON},B,2000\n2024-01-07,A,1000",
        "actions": "date,security,action,new,old\n2024-01-08,A,split,2,1",
    }
    assert shares_on(small(tmp_path, "alternext", days=("2024-01-08",), **files), "2024-01-08")["A"] == 2000
