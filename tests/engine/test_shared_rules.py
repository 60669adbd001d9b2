"""What holds under every rule book: days, decisions, currencies, and rules as data."""

import decimal
from decimal import Decimal
from fractions import Fraction as F

import pytest

from index_ledger import rulebook
from tests.engine.small import FRI, MON, THU, TUE, WED, adjusted, assert_levels, shares_on, small
from tests.support import cli, near, write_files

ACTIONS = "date,security,action,new,old,price,amount,note\n"


def test_a_fact_on_a_closed_day_takes_effect_on_the_next_trading_day(tmp_path):
    ledger = small(tmp_path, "cap-weighted", days=(THU,), closes=f"{WED},A,", actions=f"{ACTIONS}{TUE},A,split,2,1,,,")
    assert [str(level.date) for level in ledger.levels("IX")] == [MON, THU]
    assert [str(row.date) for row in ledger.adjustments("IX")] == [THU]


def test_decisions_and_splits_before_all_prices_keep_their_order(tmp_path):
    ledger = small(
        tmp_path,
        "psi20",
        members="",
        decided="2023-03-01,IX,A,add,100,1,, 2023-03-01,IX,B,add,,1,, 2023-09-01,IX,C,add,7,1,,",
        actions=f"{ACTIONS}2023-06-01,A,split,3,1,,,\n2023-06-01,C,split,3,1,,,",
    )
    assert shares_on(ledger, MON) == {"A": 300, "B": 2000, "C": 7}


def test_a_list_of_members_removes_whoever_is_not_on_it(tmp_path):
    lists = f"date,security,cap_factor\n{MON},A,\n{MON},B,0.5\n{TUE},B,\n{TUE},C,"
    ledger = small(tmp_path, "cap-weighted", composition=lists)
    assert [(row.security, row.cap_factor) for row in ledger.constituents("IX", TUE)] == [("B", 0.5), ("C", 1)]


def test_a_row_that_repeats_the_listed_number_leaves_the_rights_shares_in(tmp_path):
    ledger = small(
        tmp_path,
        "cap-weighted",
        days=(TUE, WED, THU),
        actions=f"{ACTIONS}{TUE},B,rights,1,2,5,,\n{TUE},B,bonus,1,3,,,",
        shares=f"date,security,shares\n{MON},A,1000\n{MON},B,3000\n{WED},B,4000\n{THU},B,5400",
    )
    assert [shares_on(ledger, day)["B"] for day in (TUE, WED, THU)] == [5500, 5500, 5400]


def test_a_joiner_that_has_not_traded_since_its_split_joins_at_the_ex_price(tmp_path):
    split = f"{ACTIONS}{TUE},C,split,4,1,,,"
    ledger = small(tmp_path, "cap-weighted", days=(TUE, WED), actions=split, decided=f"{WED},IX,C,add,,,,")
    (row,) = ledger.adjustments("IX")
    assert (row.ex_price, row.change_in_capitalisation) == (10, 20_000)


def test_a_committees_decision_or_price_shows_as_such_with_its_reason(tmp_path):
    ledger = small(tmp_path, "psi20", days=(TUE, WED), actions=f"{ACTIONS}{TUE},A,rights,1,1,2,,")
    price = {"date": TUE, "security": "A", "action": "reference_price", "price": 7}
    ledger.correct_facts([("actions", price)], reason="Notice 12")
    ledger.correct_facts(
        [("composition", {"date": WED, "security": "B", "change": "remove", "note": "Fraud"})], reason="x"
    )
    shown = [(row.basis, row.reason, row.entry, row.change_in_capitalisation) for row in ledger.adjustments("IX")]
    assert shown == [("decision", "Notice 12", 2, -3000), ("decision", "Fraud", 3, -40_000)]
    assert ledger.adjustments("IX", known_at=1)[0].basis == "rule"


def test_base_values_by_variant_and_currency_and_a_rate_crossed_through_a_third(tmp_path):
    ledger = small(
        tmp_path,
        "psi20",
        settings='base_value = { price = 500, gross = { EUR = 900, TND = 30 } }\ncurrencies = ["TND"]',
        closes=f"{TUE},A,15",
        fx=f"date,base,quote,rate\n{MON},EUR,USD,1.25\n{MON},TND,USD,0.5\n{TUE},USD,TND,4",
    )
    assert_levels(ledger, 990, variant="gross")
    assert_levels(ledger, 66, variant="gross", currency="TND")
    assert_levels(ledger, 1100, currency="TND")
    last = ledger.levels("IX", currency="TND")[-1]
    assert last.market_value / last.divisor == last.level


def test_a_security_that_changes_currency_does_not_move_the_level(tmp_path):
    ledger = small(
        tmp_path,
        "cap-weighted",
        closes=f"{WED},A,22",
        securities=f"security,date,currency\nA,{TUE},BGN",
        fx=f"date,base,quote,rate\n{MON},EUR,BGN,2",
    )
    assert_levels(ledger, 1000, 1020)


def test_an_index_overrides_a_setting(tmp_path):
    ledger = small(tmp_path, "psi20", settings="rights_added_below = 0.6", actions=f"{ACTIONS}{TUE},A,rights,1,2,4,,")
    assert shares_on(ledger, TUE)["A"] == 1500


def test_a_users_own_rule_book_is_recorded_and_its_file_is_not_needed_again(tmp_path):
    own = write_files(tmp_path / "market") / "own.toml"
    own.write_text(
        cli("rulebooks", "psi20").out.replace('special_dividend = "adjusts"', 'special_dividend = "as_ordinary"')
    )
    assert own.read_text() != rulebook("psi20")
    ledger = small(tmp_path, "own.toml", actions=f"{ACTIONS}{TUE},A,special_dividend,,,,1,")
    own.unlink()
    ledger.rebuild()
    assert_levels(ledger, 980)


def test_a_new_release_of_a_rule_book_changes_no_defined_index(tmp_path, monkeypatch):
    ledger = small(tmp_path, "psi20", actions=f"{ACTIONS}{TUE},A,special_dividend,,,,1,")
    changed = rulebook("psi20").replace('special_dividend = "adjusts"', 'special_dividend = "as_ordinary"')
    monkeypatch.setattr("projections.rulebooks.text_of", lambda name: changed)
    assert ledger.import_(tmp_path / "market").entry is None
    ledger.correct_facts([("indices", {"index": "IX", "base_value": 2000})], reason="Rebased")
    assert_levels(ledger, 2000)


def test_an_amendment_is_an_entry_and_changes_nothing_before_its_date(tmp_path):
    specials = f"{ACTIONS}{TUE},A,special_dividend,,,,1,\n{THU},A,special_dividend,,,,1,"
    ledger = small(tmp_path, "psi20", days=(TUE, WED, THU, FRI), actions=specials)
    definition = tmp_path / "market" / "indices.toml"
    definition.write_text(
        f'{definition.read_text()}\n[[IX.amendments]]\ndate = {WED}\nspecial_dividend = "as_ordinary"'
    )
    assert ledger.import_(definition).changes == {"amendments": {"recorded": 1}}
    assert_levels(ledger, 1000, 1000, *[1000 * F(48, 49)] * 2)
    assert_levels(ledger, 1000, 1000, 1000, 1000, known_at=1)
    ledger.revert(2, reason="Withdrawn")
    assert [change for _, _, change in adjusted(ledger)] == [-1000, -1000]


def test_a_callers_decimal_context_changes_no_level(tmp_path):
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP):
        ledger = small(tmp_path, "cap-weighted", closes=f"{TUE},A,3.34567", actions=f"{ACTIONS}{TUE},A,bonus,2,7,,,")
        level, weight = ledger.levels("IX")[-1].level, ledger.constituents("IX", TUE)[1].weight
    value = 40_000 + F(9000, 7) * F("3.34567")
    assert near(level, value / 50) and near(weight, 40_000 / value)


@pytest.mark.parametrize(
    "closes", [("0.05", "0.50"), ("7", "1.125"), ("123456789012345678901.5", "2.5"), ("007.5", "1.5")]
)
def test_prices_of_any_length_are_summed_exactly(tmp_path, closes):
    ledger = small(tmp_path, "price-weighted", days=(), closes=f"{TUE},A,{closes[0]} {TUE},B,{closes[1]}")
    assert ledger.levels("IX")[-1].market_value == Decimal(closes[0]) + Decimal(closes[1])


def test_a_level_is_rounded_half_up(tmp_path):
    ledger = small(tmp_path, "cap-weighted", closes=f"{TUE},A,10.00025")
    assert ledger.levels("IX", decimals=2)[-1].level == Decimal("1000.01")
