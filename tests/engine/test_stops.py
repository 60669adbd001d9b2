"""What is well-formed but cannot be calculated is recorded, and stops its own index at that day."""

import pytest

from index_ledger import IndexStopped
from tests.engine.small import MON, TUE, WED, assert_levels, small
from tests.support import cli

ACTIONS = "date,security,action,amount,currency\n"
OTHER = f'[OTHER]\nrulebook = "price-weighted"\nbase_date = {MON}\nbase_value = 100\ncurrency = "EUR"'


@pytest.mark.parametrize(
    ("decided", "actions", "says", "place"),
    [
        (f"{WED},IX,NEW,add,5,1,,", "", "NEW joins the index, but prices has no close", "composition.csv row 5"),
        (f"{WED},IX,OUTSIDER,add,,1,,", "", "the table shares has none", "composition.csv row 5"),
        (f"{WED},IX,C,add,,,,", "", "neither free_float nor holders", "composition.csv row 5"),
        (f"{WED},IX,AA,remove,,,,", "", "never was a member", "composition.csv row 5"),
        (f"{WED},IX,A,remove,,,, {WED},IX,B,remove,,,,", "", "its last member has left", "composition.csv row 6"),
        ("", f"{WED},A,dividend,10,", "not below its previous close of 10", "actions.csv row 2"),
        ("", f"{WED},A,dividend,1,USD", "no rate between USD and EUR", "actions.csv row 2"),
        (f"{WED},IX,C,add,,1,,", f"{TUE},C,dividend,41,", "an action left it no price", "actions.csv row 2"),
    ],
)
def test_the_index_stops_and_names_the_fact_while_others_go_on(tmp_path, decided, actions, says, place):
    files = {"actions": ACTIONS + actions} if actions else {}
    decided = f"{MON},OTHER,B,add,,,, {decided}"
    ledger = small(tmp_path, "psi20", days=(TUE, WED), settings=OTHER, decided=decided, **files)
    outcome = cli("levels", ledger.name, "IX", "--format", "csv")
    assert outcome.status == 1
    assert [row["date"] for row in outcome.rows] == [MON, TUE]
    assert f"IX stops on {WED}" in outcome.err and says in outcome.err and f"entry 1, {place}" in outcome.err
    assert_levels(ledger, 100, 100, index="OTHER")
    assert ledger.levels("IX", end=TUE).stop is None
    assert cli("indices", ledger.name).status == 1
    with pytest.raises(IndexStopped):
        ledger.constituents("IX", WED)


def test_recording_it_warns_and_correcting_it_lets_the_index_run_again(tmp_path):
    ledger = small(tmp_path, "psi20")
    fact = ("actions", f"date={TUE}", "security=A", "action=dividend")
    outcome = cli("correct", ledger.name, *fact, "amount=100", "--reason", "In cents")
    assert outcome.status == 0 and f"warning: IX stops on {TUE}" in outcome.err
    cli("correct", ledger.name, *fact, "amount=1", "--reason", "In euros")
    assert_levels(ledger, 980)


def test_a_missing_first_rate_stops_it_at_the_base_date(tmp_path):
    ledger = small(
        tmp_path, "psi20", securities="security,currency\nA,USD", fx=f"date,base,quote,rate\n{TUE},EUR,USD,1"
    )
    levels = ledger.levels("IX")
    assert not levels and f"stops on {MON}" in levels.stop and "A is quoted in USD" in levels.stop


def test_a_base_date_without_prices_is_not_moved_silently(tmp_path):
    ledger = small(tmp_path, "psi20")
    ledger.correct_facts([("indices", {"index": "IX", "base_date": "2023-12-31"})], reason="A Sunday")
    assert f"has no prices; the next day that has is {MON}" in ledger.levels("IX").stop


def test_a_sector_stops_with_its_parent(tmp_path):
    sector = f'[S]\nparent = "IX"\nwhere = {{ industry = "X" }}\nbase_date = {MON}\nbase_value = 1'
    files = {"securities": "security,industry\nB,X", "actions": f"{ACTIONS}{TUE},A,dividend,11,"}
    assert "IX, which it follows, stops" in small(tmp_path, "psi20", settings=sector, **files).levels("S").stop


def test_an_outsiders_impossible_dividend_and_a_late_removal_stop_nothing(tmp_path):
    actions = f"{ACTIONS}{TUE},C,dividend,41,\n{TUE},A,merger,12,"
    ledger = small(tmp_path, "psi20", days=(TUE, WED), actions=actions, decided=f"{WED},IX,A,remove,,,,")
    assert_levels(ledger, 1000, 1000)
    assert ledger.adjustments("IX")[-1].remark == "disregarded: it has already left"
