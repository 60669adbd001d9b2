from decimal import Decimal
from fractions import Fraction as F

import pytest

from tests.engine.small import FRI, MON, THU, TUE, WED, adjusted, assert_levels, shares_on, small
from tests.support import cli, ledger_of, near

ACTIONS = "date,security,action,new,old,price,amount,dividend_gap\n"


@pytest.mark.parametrize(
    ("rows", "clause", "change", "shares"),
    [
        ("dividend,,,,2,", "II", -2000, 1000),
        ("bonus,1,4,,,", "III-1", 0, 1250),
        # da = 1/5 x (10 - 1)
        ("deferred_bonus,1,4,,,1", "III-2", -1800, 1000),
        # ds = 1/5 x (10 - 4 - 1)
        ("rights,1,4,4,,1", "IV-2", -1000, 1000),
        # The ex price is (2 x 10 + 1 + 1 x (4 + 1)) / 4 = 6.5, so d = 3.5, da = 3.25 and ds = 0.25.
        ("bonus,1,2,,, rights,1,2,4,,1", "V-1", -250, 1500),
        ("deferred_bonus,1,2,,,1 rights,1,2,4,,1", "V-2", -3500, 1000),
        ("capital_repayment,,,,3,", "VII-1-1", -3000, 1000),
        ("split,2,5,,,", "VII-2-2, IX", 0, 400),
        ("split,3,1,,,", "IX", 0, 3000),
    ],
)
def test_each_case_has_its_change_in_base_capitalisation_and_k(tmp_path, rows, clause, change, shares):
    ledger = small(tmp_path, "tunindex", actions=ACTIONS + "\n".join(f"{TUE},A,{row}" for row in rows.split()))
    (row,) = ledger.adjustments("IX")
    assert (row.clause, row.change_in_capitalisation) == (f"TUNINDEX {clause}", change)
    assert row.k_day == row.k_cumulative == 1 + Decimal(change) / 50_000
    assert shares_on(ledger, TUE)["A"] == shares
    assert_levels(ledger, 1000)


def test_cancelled_and_assimilated_shares_move_the_base_at_the_previous_close(tmp_path):
    shares = f"date,security,shares\n{MON},A,1000\n{MON},B,2000\n{TUE},A,900\n{WED},B,2500"
    ledger = small(tmp_path, "tunindex", days=(TUE, WED), shares=shares)
    assert adjusted(ledger) == [("A", "TUNINDEX VII-2-1", -1000), ("B", "TUNINDEX VIII", 10_000)]
    assert ledger.levels("IX")[-1].k_cumulative == Decimal(59) / 50


def test_an_offer_price_stands_until_trading_resumes(tmp_path):
    offers = f"{ACTIONS}{TUE},A,offer,,,13,,\n{THU},A,offer,,,15,,"
    ledger = small(tmp_path, "tunindex", days=(TUE, WED, THU), closes=f"{FRI},A,14", actions=offers)
    assert_levels(ledger, 1060, 1060, 1100, 1080)
    assert {level.k_cumulative for level in ledger.levels("IX")} == {1}


def test_the_price_variant_of_tunindex20_falls_by_a_special_dividend_too(tmp_path):
    ledger = small(tmp_path, "tunindex20", actions=f"{ACTIONS}{TUE},A,special_dividend,,,,2,")
    assert_levels(ledger, 960, variant="price")
    assert_levels(ledger, 1000)


def test_a_base_capitalisation_continues_the_published_k(tmp_path):
    ledger = small(tmp_path, "tunindex", settings="base_value = 2500\nbase_capitalisation = 16000")
    # 2500 = 1000 x 50,000 / (K x 16,000)
    assert ledger.levels("IX")[0].k_cumulative == Decimal("1.25")


VWAP = f"""
    [T20]
    rulebook = "tunindex20"
    base_date = {MON}
    base_value = 1000
    [IX]
    rulebook = "tnvwap20"
    members_of = "T20"
    base_date = {MON}
    base_value = 1000
"""


def vwap_ledger(tmp_path, prices, decided=""):
    return ledger_of(
        tmp_path,
        indices=VWAP,
        prices=f"date,security,close,vwap,turnover,volume\n{MON},A,99,10,,\n{MON},B,99,,400,20\n{MON},C,99,40,,\n{prices}",
        shares=f"date,security,shares\n{MON},A,1000\n{MON},B,2000\n{MON},C,500",
        free_float=f"date,security,free_float\n{MON},A,0.32\n{MON},B,0.458\n{MON},C,0.61",
        composition=f"date,index,security,change,cap_factor\n{MON},T20,A,add,0.5\n{MON},T20,B,add,\n{decided}",
    )


def test_tnvwap20_takes_the_members_but_has_its_own_prices_bands_and_cap(tmp_path):
    prices = f"{TUE},A,99,11,500,10\n{TUE},B,99,,0,0\n{WED},B,99,,630,30\n{WED},C,99,44,,"
    ledger = vwap_ledger(tmp_path, prices, f"{WED},T20,A,remove,\n{WED},T20,C,add,\n{WED},IX,C,update,0.8")
    assert {row.security: row.free_float for row in ledger.constituents("T20", MON)} == {"A": F(4, 10), "B": F(5, 10)}
    # F is 0.35, 0.45 (45.8% is within the tolerance) and 0.65 (61% is not).
    tuesday = 1000 * F(350 * 11 + 900 * 20, 350 * 10 + 900 * 20)
    assert_levels(ledger, tuesday, tuesday * F(900 * 21 + 260 * 44, 900 * 20 + 260 * 40))


def test_tnvwap20_takes_the_free_floats_of_its_own_base_date(tmp_path):
    ledger = vwap_ledger(tmp_path, f"{TUE},A,99,10,,\n{WED},A,99,10,,")
    later = [("free_float", {"date": TUE, "security": "A", "free_float": "0.2"})]
    ledger.correct_facts([*later, ("indices", {"index": "IX", "base_date": WED})], reason="A later start")
    assert ledger.constituents("IX", WED)[0].free_float == F(2, 10)


def test_tnvwap20_does_not_guess_a_vwap_from_the_close(tmp_path):
    ledger = vwap_ledger(tmp_path, f"{TUE},A,12,,,")
    assert "A traded, but its row in prices has no vwap" in ledger.levels("IX").stop
    assert ledger.levels("T20").stop is None


SECTORS = f"""
    [SECTOR]
    parent = "IX"
    each = "supersector"
    base_date = {MON}
    base_value = 100
"""


def test_a_reclassified_security_moves_without_a_jump_and_a_new_sector_starts_with_it(tmp_path):
    ledger = small(
        tmp_path,
        "tunindex",
        members="ABC",
        days=(TUE, WED),
        closes=f"{TUE},B,22 {WED},B,33 {THU},B,66",
        settings=SECTORS,
        securities=f"security,date,supersector\nA,,Banks\nB,,Banks\nC,,Retail\nB,{TUE},Retail\nB,{WED},Media",
    )
    assert [row.index for row in ledger.indices()] == ["IX", "SECTOR:Banks", "SECTOR:Media", "SECTOR:Retail"]
    assert_levels(ledger, 100, 100, 100, index="SECTOR:Banks")
    assert_levels(ledger, *[100 * F(64, 60)] * 3, index="SECTOR:Retail")
    assert [(str(row.date), row.level) for row in ledger.levels("SECTOR:Media")] == [(WED, 100), (THU, 200)]
    assert [row.change_in_capitalisation for row in ledger.adjustments("SECTOR:Retail")] == [40_000, -44_000]


def test_sectors_nest(tmp_path):
    nested = f"""
        [FIN]
        parent = "IX"
        where = {{ industry = "Financials" }}
        base_date = {MON}
        base_value = 1000
        [BANKS]
        parent = "FIN"
        where = {{ supersector = ["Banks", "Lenders"] }}
        base_date = {MON}
        base_value = 1000
    """
    securities = "security,industry,supersector\nA,Financials,Banks\nB,Financials,Insurance\nC,Other,Banks"
    ledger = small(tmp_path, "tunindex", members="ABC", closes=f"{TUE},A,11", settings=nested, securities=securities)
    assert_levels(ledger, 1020, index="FIN")
    assert_levels(ledger, 1100, index="BANKS")


def test_a_sector_is_publishable_from_four_members_and_over_two_percent_until_it_has_fewer_than_three(tmp_path):
    days = [f"2024-01-{day:02}" for day in range(1, 8)]
    # Four banks are worth 20 of 1,000 on the second day: exactly 2%.
    big = dict(zip(days, (10, 980, 979, 5000, 5000, 10, 10), strict=True))
    changes = [(0, "BIG", "add"), *((0, code, "add") for code in "ABC"), (1, "D", "add")]
    changes += [(4, "D", "remove"), (5, "C", "remove"), (6, "C", "add")]
    ledger = ledger_of(
        tmp_path,
        indices=f'[IX]\nrulebook = "tunindex"\nbase_date = {MON}\nbase_value = 1000\n{SECTORS}',
        prices="date,security,close\n"
        + "\n".join([*(f"{MON},{code},5" for code in "ABCD"), *(f"{day},BIG,{big[day]}" for day in days)]),
        securities="security,supersector\nBIG,Energy\n" + "\n".join(f"{code},Banks" for code in "ABCD"),
        composition="date,index,security,change,shares,free_float\n"
        + "\n".join(f"{days[day]},IX,{code},{change},1,1" for day, code, change in changes),
    )
    shown = cli("levels", ledger.name, "SECTOR:Banks", "--format", "csv").rows
    assert [row["publishable"] for row in shown] == ["no", "no", "yes", "yes", "yes", "no", "no"]
    assert near(ledger.levels("SECTOR:Banks")[-1].level, 100)


def test_a_loss_on_leaving_stays_with_the_sector_that_held_the_security(tmp_path):
    securities = f"security,date,supersector\nA,,Banks\nB,,Banks\nC,,Retail\nB,{TUE},Retail"
    decided = f"{TUE},IX,B,remove,,,,5"
    ledger = small(tmp_path, "tunindex", members="ABC", settings=SECTORS, securities=securities, decided=decided)
    assert_levels(ledger, 40, index="SECTOR:Banks")
    assert_levels(ledger, 100, index="SECTOR:Retail")
