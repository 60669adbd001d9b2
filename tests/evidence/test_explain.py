import json
import random
from fractions import Fraction

import pytest

from index_ledger import IndexStopped, Refused
from tests.engine.small import MON, THU, TUE, WED, small
from tests.random_markets import BOOKS, RandomMarket, load
from tests.support import cli, near


def by_security(rows):
    return {row.security: row for row in rows}


def inputs(found, table, security=None):
    return [one for one in found.inputs if one.table == table and security in (None, one.security)]


def worked_out(step):
    """The step's own numbers, evaluated in exact fractions."""
    arithmetic = step.numbers.split(" = ")[0].replace(" x ", " * ").replace("(", " ( ").replace(")", " ) ")
    words = [f"F('{word}')" if word[-1].isdigit() else word for word in arithmetic.split()]
    return eval(" ".join(words), {"F": Fraction})


def test_each_member_contributes_its_move_over_the_divisor(tmp_path):
    found = small(tmp_path, "cap-weighted", closes=f"{TUE},A,11 {TUE},B,19").explain("IX", TUE)

    assert (found.previous_level, found.level, found.change, found.divisor_after) == (1000, 980, -20, 50)
    members = by_security(found.members)
    assert (members["A"].contribution, members["B"].contribution) == (1000 * 1 / 50, 2000 * -1 / 50)
    assert near(members["A"].weight, Fraction(11_000, 49_000))
    (price,) = [one for one in inputs(found, "prices", "B") if one.used_for == "price"]
    assert (price.key, price.value, price.entry, price.file, price.row) == (f"{TUE} B", "close=19", 1, "prices.csv", 7)


def test_an_adjustment_has_its_clause_its_numbers_and_the_divisor_on_both_sides(tmp_path):
    actions = f"date,security,action,new,old,price\n{TUE},A,rights,1,4,5"
    found = small(tmp_path, "psi20", actions=actions).explain("IX", TUE)

    (rights,) = found.adjustments
    assert (rights.clause, rights.change_in_capitalisation, rights.contribution) == ("PSI 20 6.6", 1250, 0)
    assert [step.numbers for step in rights.steps] == [
        "(10 + 0.25 x 5) / (1 + 0.25) = 9",
        "1250 x 9 - 1000 x 10 = 1250",
    ]
    assert (found.divisor_before, found.divisor_after) == (50, Fraction(51_250, 1000))
    assert [(one.file, one.row) for one in inputs(found, "actions")] == [("actions.csv", 2)]


@pytest.mark.parametrize(("variant", "points"), [("price", -20), ("gross", 0), ("net", -5)])
def test_a_dividend_costs_the_points_that_the_variant_does_not_reinvest(tmp_path, variant, points):
    actions = f"date,security,action,amount,tax_rate\n{TUE},A,dividend,1,0.25"
    found = small(tmp_path, "psi20", actions=actions).explain("IX", TUE, variant=variant)

    assert (found.change, found.from_members, found.adjustments[0].contribution) == (points, 0, points)


def test_an_offer_and_a_leavers_set_price_are_taken_by_the_level(tmp_path):
    actions = f"date,security,action,price\n{TUE},A,offer,12"
    ledger = small(tmp_path, "tunindex", members="ABC", actions=actions, decided=f"{TUE},IX,C,remove,,,,26")
    adjustments = by_security(ledger.explain("IX", TUE).adjustments)

    # C loses 500 x 14 of 70,000. The 50,000 that stay then stand for 900 points, and A gains 2,000.
    assert adjustments["C"].contribution == -100
    assert near(adjustments["A"].contribution, 36)


def test_carried_corrected_retracted_and_disregarded_inputs_are_marked(tmp_path):
    ledger = small(
        tmp_path,
        "psi20",
        days=(TUE, WED),
        closes=f"{TUE},A,110 {WED},A,12 {WED},B,21",
        actions=f"date,security,action,new,old,price\n{WED},B,rights,1,4,99",
        shares=f"date,security,shares\n{MON},A,1000\n{MON},B,2000\n{WED},B,2100",
    )
    ledger.correct_facts([("prices", {"date": TUE, "security": "A", "close": "11"})], reason="Slipped", by="Desk")
    ledger.retract_facts([("prices", {"date": WED, "security": "A"})], reason="Never traded")
    found = ledger.explain("IX", WED)

    carried, withdrawn = inputs(found, "prices", "A")
    assert (carried.marks, carried.entry, carried.value) == (("carried", "corrected"), 2, "close=11")
    assert "was close=110 (entry 1, prices.csv row 7), corrected by Desk: Slipped" in carried.remark
    assert (withdrawn.marks, withdrawn.entry) == (("retracted",), 3)
    assert inputs(found, "actions")[0].remark == "the rights have no value"
    assert [one.marks for one in inputs(found, "shares", "B")] == [(), ("disregarded",)]
    assert by_security(found.members)["B"].marks == ("disregarded",)
    assert by_security(ledger.explain("IX", WED, known_at=1).members)["A"].price == 12


def test_a_carried_rate_marks_the_members_that_need_it(tmp_path):
    files = {"securities": "security,currency\nB,USD", "fx": f"date,base,quote,rate\n{MON},EUR,USD,2"}
    found = small(tmp_path, "cap-weighted", closes=f"{TUE},A,10 {TUE},B,20", **files).explain("IX", TUE)

    assert [(one.marks, one.applies_to, one.row) for one in inputs(found, "fx")] == [(("carried",), ("B",), 2)]
    assert [member.marks for member in found.members] == [(), ("carried",)]


def test_one_security_narrows_the_rows_and_keeps_the_totals(tmp_path):
    ledger = small(tmp_path, "cap-weighted", closes=f"{TUE},A,11 {TUE},B,19")
    found = ledger.explain("IX", TUE, security="A")

    assert [member.security for member in found.members] == ["A"]
    assert {one.security for one in found.inputs} == {"", "A"}
    assert found.from_members == -20
    with pytest.raises(Refused, match="'C' is not a member of IX"):
        ledger.explain("IX", TUE, security="C")


def test_the_base_date_has_no_previous_level(tmp_path):
    found = small(tmp_path, "cap-weighted").explain("IX", MON)

    assert (found.level, found.previous_level, found.change, found.divisor_after) == (1000, None, None, 50)
    assert found.steps[0].numbers == "50000 / 1000 = 50"


def test_a_day_without_a_level_says_why(tmp_path):
    ledger = small(tmp_path, "cap-weighted", days=(TUE, THU), decided=f"{THU},IX,UNKNOWN,add,5,1,,")
    with pytest.raises(Refused, match="not a trading day"):
        ledger.explain("IX", WED)
    with pytest.raises(IndexStopped, match="UNKNOWN"):
        ledger.explain("IX", THU)


@pytest.mark.parametrize("book", BOOKS)
def test_it_agrees_with_the_levels_adds_up_exactly_and_every_formula_holds(tmp_path, book):
    ledger = load(tmp_path, book, RandomMarket(random.Random(book)).run(6).tables)
    steps = 0
    for status in ledger.indices():
        for variant, currency in zip(status.variants.split()[::-1], ("EUR", "USD", "EUR"), strict=False):
            previous = None
            for level in ledger.levels(status.index, variant=variant, currency=currency):
                found = ledger.explain(status.index, level.date, variant=variant, currency=currency)
                assert (found.level, found.divisor_after, found.k_day) == (level.level, level.divisor, level.k_day)
                if previous:
                    assert near(found.previous_level, previous.level, "1e-32")
                    parts = [Fraction(row.contribution) for row in (*found.members, *found.adjustments)]
                    assert sum(parts) == Fraction(found.level) - Fraction(found.previous_level) == found.change
                for step in (*found.steps, *(step for one in found.adjustments for step in one.steps)):
                    size = Fraction(level.market_value if step.name.startswith(("change", "taken")) else level.level)
                    scale = size if step.name.startswith(("change", "taken", "points")) else abs(Fraction(step.result))
                    assert abs(worked_out(step) - Fraction(step.result)) <= scale / 10**9, step
                    steps += 1
                previous = level
    assert steps > 30


def test_the_command_prints_text_or_a_list_of_objects(tmp_path):
    actions = f"date,security,action,amount,note\n{TUE},A,special_dividend,1,=1+1\x1b[2J"
    ledger = small(tmp_path, "psi20", closes=f"{TUE},B,21", actions=actions)

    text = cli("explain", ledger.name, "IX", TUE).out
    assert f"IX on {TUE}: 1040.82" in text
    assert "ex price = close - cash = 10 - 1 = 9" in text
    assert "\x1b" not in text
    rows = json.loads(cli("explain", ledger.name, "IX", TUE, "--format", "json").out)
    assert {row["section"] for row in rows} == {"level", "step", "member", "adjustment", "input"}
    assert sum(Fraction(row["contribution"] or 0) for row in rows) == Fraction(rows[0]["change"])
    as_csv = cli("explain", ledger.name, "IX", TUE, "--format", "csv").rows
    assert [row["remark"][:2] for row in as_csv if row["section"] == "adjustment"] == ["'="]
