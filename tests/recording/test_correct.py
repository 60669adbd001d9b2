import json
from decimal import Decimal

import pytest

from index_ledger import BadInput, Refused
from tests.engine.small import MON, THU, TUE, WED, assert_levels, small
from tests.support import cli, write_files

BAD_PRICE = ("prices", f"date={TUE}", "security=A")


@pytest.fixture
def ledger(tmp_path):
    actions = f"date,security,action,new,old,price,other\n{WED},B,spin_off,1,2,4,N"
    return small(tmp_path, "cap-weighted", days=(TUE, THU), closes=f"{TUE},A,110 {WED},A,11", actions=actions)


def test_a_correction_says_what_moved_and_the_old_level_can_still_be_asked_for(ledger):
    outcome = cli("correct", ledger.name, *BAD_PRICE, "close=11", "--reason", "Slipped decimal", "--format", "json")
    moved = [
        (row["variant"], row["days"], row["old"], row["new"], row["difference_bp"]) for row in json.loads(outcome.out)
    ]
    assert moved == [(variant, 1, "3000", "1020", "-6600") for variant in ("gross", "net", "price")]
    assert_levels(ledger, 1020, 1020, 1020)
    assert_levels(ledger, 3000, 1020, 1020, known_at=1)
    assert cli("diff", ledger.name, "IX", "--old", 1, "--format", "csv").out == (
        f"date,old,new,difference_bp\n{TUE},3000,1020,-6600\n"
    )


def test_a_dry_run_shows_the_same_impact_and_records_nothing(ledger):
    facts = [("prices", {"date": TUE, "security": "A", "close": Decimal(11)})]
    beforehand = ledger.correct_facts(facts, reason="Slipped", dry_run=True)
    assert beforehand.entry is None and len(ledger.log()) == 1
    assert_levels(ledger, 3000, 1020, 1020)
    assert len(beforehand.impact) == 3 and beforehand.impact == ledger.correct_facts(facts, reason="Slipped").impact


def test_a_column_that_is_not_given_keeps_its_value_and_a_row_may_retract(ledger, tmp_path):
    folder = write_files(
        tmp_path / "fix",
        actions=f"date,security,action,price\n{WED},B,spin_off,6",
        prices=f"date,security,retract\n{TUE},A,yes",
    )
    assert ledger.correct(folder, reason="Notice").changes == {"actions": {"corrected": 1}, "prices": {"retracted": 1}}
    (action,) = ledger.facts("actions")
    assert (action["new"], action["old"], action["price"], action["other"]) == ("1", "2", "6", "N")
    assert_levels(ledger, 1000, 1020, 1020)


def test_history_has_every_version_with_its_file_and_row_and_a_revert_restores_both(ledger):
    cli("correct", ledger.name, *BAD_PRICE, "close=11", "--reason", "Slipped")
    cli("retract", ledger.name, *BAD_PRICE, "--reason", "No trade")
    refused = cli("revert", ledger.name, 2, "--reason", "Undone")
    assert refused.status == 2 and "entry 3 has since retracted" in refused.err
    assert [cli("revert", ledger.name, entry, "--reason", "Undone").status for entry in (3, 2)] == [0, 0]
    versions = ledger.facts("prices", history=True, security="A", start=TUE, end=TUE)
    assert [(v["entry"], v["event"], v.get("close"), v["file"], v["row"], v["in_force"]) for v in versions] == [
        (1, "recorded", "110", "prices.csv", 7, False),
        (2, "corrected", "11", "command line", 1, False),
        (3, "retracted", None, "command line", 1, False),
        (4, "recorded", "11", "command line", 1, False),
        (5, "corrected", "110", "prices.csv", 7, True),
    ]
    assert ledger.revert(2, reason="Again").entry is None


def test_reverting_the_first_entry_leaves_no_fact_and_reverting_that_brings_all_back(ledger):
    ledger.revert(1, reason="Wrong market")
    assert not ledger.indices() and not ledger.facts("prices")
    assert [row.new for row in ledger.diff("IX", 1)] == [None] * 4
    ledger.revert(2, reason="Right after all")
    assert_levels(ledger, 3000, 1020, 1020)


def test_a_fact_is_moved_and_another_corrected_in_one_entry(ledger):
    moved = ("actions", f"date={WED}", "security=B", "action=spin_off", f"new_date={THU}")
    outcome = cli("correct", ledger.name, *moved, "+", *BAD_PRICE, "close=11", "--reason", "Misdated")
    assert outcome.status == 0 and len(ledger.log()) == 2
    assert [(fact["date"], fact["other"], fact["price"]) for fact in ledger.facts("actions")] == [(THU, "N", "4")]
    assert_levels(ledger, 1020, 1020, 1020)


@pytest.mark.parametrize(
    ("table", "values", "says"),
    [
        ("composition", {"date": TUE, "security": "C"}, "column change"),
        ("prices", {"date": THU, "security": "A", "retract": "yes"}, "nothing to retract"),
        ("prices", {"date": TUE, "security": "A", "clsoe": "1"}, "clsoe"),
        ("prices", {"date": TUE, "security": "A", "new_date": MON}, "is in force on"),
        ("actions", {"date": WED, "security": "B", "action": "spin_off", "old": ""}, "needs its old"),
        ("indices", {"index": "IX", "base_vaule": "1"}, "did you mean base_value?"),
    ],
)
def test_a_faulty_correction_records_nothing(ledger, table, values, says):
    with pytest.raises(BadInput) as refusal:
        ledger.correct_facts([(table, values)], reason="Tried")
    assert says in str(refusal.value) and len(ledger.log()) == 1


def test_a_correction_needs_a_reason(ledger):
    assert cli("correct", ledger.name, *BAD_PRICE, "close=11").status == 2
    with pytest.raises(Refused, match="needs a reason"):
        ledger.revert(1, reason=" ")
