import json
from decimal import Decimal, localcontext

import pytest

from index_ledger import Refused
from tests.auditing.market import DAYS, DIVIDEND, REPLACEMENT, SPLIT, Market, correct, day
from tests.support import cli

MARKET = Market()
CLOSE = MARKET.closes


def prices(code, days, close):
    return " + ".join(f"prices date={date} 'security={code}' close={close(date)}" for date in days)


def firsts(ledger, **options):
    return [row for row in ledger.reconcile("IX", **options) if row.rank in (None, 1)]


# What is planted, the first day of the break, and the culprit and cause.
FAULTS = {
    "slipped decimal": (prices("G G", DAYS[9:10], lambda d: Decimal(CLOSE[d, "G G"]) * 10), 9, "G G", "wrong price"),
    "typing error": (prices("AAA", DAYS[9:10], lambda d: Decimal(CLOSE[d, "AAA"]) + 3), 9, "AAA", "wrong price"),
    "stale close": (prices("DDD", DAYS[9:13], lambda d: CLOSE[DAYS[8], "DDD"]), 9, "DDD", "wrong price"),
    "missing closes": (prices("DDD", DAYS[9:11], lambda d: ""), 9, "DDD", "wrong price"),
    "cents for good": (prices("DDD", DAYS[50:], lambda d: Decimal(CLOSE[d, "DDD"]) * 100), 50, "DDD", "wrong price"),
    "price on the base date": (prices("DDD", DAYS[:1], lambda d: 7), 1, "DDD", "wrong price"),
    "price on the last day": (prices("DDD", DAYS[-1:], lambda d: 7), 69, "DDD", "wrong price"),
    "price of a joiner": (prices("NEW", DAYS[44:45], lambda d: 7), 45, "NEW", "wrong price"),
    "price before a review": (prices("AAA", DAYS[44:45], lambda d: 7), 44, "AAA", "wrong price"),
    "missing split": (f"actions date={SPLIT} security=BBB action=split retract=yes", 20, "BBB", "missing action"),
    "doubled split": (f"actions date={DAYS[22]} security=BBB action=split new=2 old=1", 22, "BBB", "doubled action"),
    "early split": (
        f"actions date={SPLIT} security=BBB action=split new_date={DAYS[17]}",
        17,
        "BBB",
        "misdated action",
    ),
    "late split": (f"actions date={SPLIT} security=BBB action=split new_date={DAYS[21]}", 20, "BBB", "misdated action"),
    "invented bonus": (f"actions date={DAYS[7]} security=AAA action=bonus new=1 old=10", 7, "AAA", "invented action"),
    "ratio": (f"actions date={SPLIT} security=BBB action=split new=1 old=2", 20, "BBB", "wrong ratio"),
    "shares": (f"composition date={REPLACEMENT} security=NEW shares=70000", 45, "NEW", "wrong shares"),
    "free float": (f"composition date={DAYS[0]} security=DDD free_float=0.56", 1, "DDD", "wrong free float"),
    "capping factor": (f"composition date={DAYS[0]} security=AAA cap_factor=0.7313", 1, "AAA", "wrong capping factor"),
    "late joiner": (
        f"composition date={REPLACEMENT} security=NEW new_date={DAYS[48]}",
        45,
        "NEW",
        "misdated change of members",
    ),
    "forgotten leaver": (f"composition date={REPLACEMENT} security=FFF retract=yes", 45, "FFF", "wrong members"),
    "rate": (
        f"fx date={DAYS[33]} base=EUR quote=USD rate={1 / float(MARKET.rates[DAYS[33]]):.4f}",
        33,
        "EUR/USD",
        "wrong rate",
    ),
    "published level": (f"published date={DAYS[33]} level=1234.56", 33, None, "wrong published level"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_one_break_whose_first_proposal_mends_it(tmp_path, name):
    planted, first_day, culprit, cause = FAULTS[name]
    ledger = MARKET.record(tmp_path)
    correct(ledger, planted)
    entries = len(ledger.log())

    (found,) = firsts(ledger)

    assert (found.date_from, found.security, found.cause) == (day(first_day), culprit, cause)
    assert abs(found.left_bp) < Decimal("0.06")
    assert [one.date_from for one in ledger.breaks("IX")] == [day(first_day)]
    assert len(ledger.log()) == entries
    correct(ledger, found.proposal)
    assert ledger.reconcile("IX") == []


@pytest.mark.parametrize(
    ("planted", "cause"),
    [("retract=yes", "missing action"), ("amount=0.3", "wrong amount"), (f"new_date={DAYS[36]}", "misdated action")],
)
def test_a_dividend_is_found_in_whichever_variant_and_currency_is_published(tmp_path, planted, cause):
    ledger = MARKET.record(tmp_path, MARKET.published() + MARKET.published("gross", "USD"))
    correct(ledger, f"actions date={DIVIDEND} security=CCC action=dividend {planted}")

    (found,) = firsts(ledger)

    assert (found.security, found.cause, found.variant, found.currency) == ("CCC", cause, "gross", "USD")
    assert ledger.reconcile("IX", variant="price") == []
    correct(ledger, found.proposal)
    assert ledger.reconcile("IX") == []


def test_a_fault_in_several_series_is_one_break_and_they_are_evidence(tmp_path):
    ledger = MARKET.record(tmp_path, MARKET.published() + MARKET.published("gross"))
    correct(ledger, FAULTS["typing error"][0])
    (found,) = firsts(ledger)
    assert "also mends IX gross EUR" in found.evidence
    assert len(ledger.breaks("IX")) == 1


def test_later_faults_are_found_behind_a_lasting_one(tmp_path):
    ledger = MARKET.record(tmp_path)
    for name in ("missing split", "published level", "shares"):
        correct(ledger, FAULTS[name][0])
    correct(ledger, prices("AAA", DAYS[60:61], lambda d: 7))

    found = firsts(ledger)

    assert [(row.date_from, row.date_to, row.security) for row in found] == [
        (day(20), day(69), "BBB"),
        (day(33), day(33), None),
        (day(45), day(69), "NEW"),
        (day(60), day(60), "AAA"),
    ]
    assert [row.security for row in firsts(ledger, start=DAYS[34], end=DAYS[50])] == ["BBB", "NEW"]
    for row in found:
        correct(ledger, row.proposal)
    assert ledger.reconcile("IX") == []
    assert len(firsts(ledger, known_at=len(ledger.log()) - 4)) == 4


def test_weekly_levels_are_enough(tmp_path):
    ledger = MARKET.record(tmp_path, MARKET.published()[3::5])
    correct(ledger, FAULTS["missing split"][0])
    (found,) = firsts(ledger)
    assert found.date_from == day(23)
    assert found.proposal == f"actions date={SPLIT} security=BBB action=split new=2 old=1"


def test_a_fact_that_stops_the_index_is_a_break(tmp_path):
    ledger = MARKET.record(tmp_path, MARKET.published("gross"))
    correct(ledger, f"actions date={DIVIDEND} security=CCC action=dividend amount=300")
    (found,) = firsts(ledger)
    assert (found.date_from, found.difference_bp, found.cause) == (day(30), None, "wrong amount")
    assert found.proposal.endswith("amount=3.00")
    assert [one.shape for one in ledger.breaks("IX")] == ["stop"]


def test_a_replacement_is_early_and_its_joiner_has_no_price_yet(tmp_path):
    ledger = MARKET.record(tmp_path)
    early = (f"composition date={REPLACEMENT} security={code} new_date={DAYS[40]}" for code in ("NEW", "FFF"))
    correct(ledger, " + ".join([prices("NEW", DAYS[:44], lambda d: ""), *early]))
    (found,) = firsts(ledger)
    assert (found.difference_bp, found.cause) == (None, "misdated change of members")
    correct(ledger, found.proposal)
    assert ledger.reconcile("IX") == []


def test_it_says_so_when_nothing_stands_out(tmp_path):
    rebased = [
        row | {"level": f"{float(row['level']) * (0.2 if row['date'] >= DAYS[40] else 1):.2f}"}
        for row in MARKET.published()
    ]
    (found,) = MARKET.record(tmp_path, rebased).reconcile("IX")
    assert (found.date_from, found.date_to, found.rank, found.proposal) == (day(40), day(69), None, None)
    assert found.evidence.startswith("Nothing stands out")
    assert abs(found.difference_bp - 40_000) < 5


def test_the_tolerance_comes_on_top_of_the_published_rounding(tmp_path):
    rows = MARKET.published()
    whole = [row | {"level": f"{float(row['level']):.0f}"} for row in rows]
    (tmp_path / "whole").mkdir()
    assert MARKET.record(tmp_path / "whole", whole).reconcile("IX") == []
    rows[0]["level"] = "1000"
    rows[5]["level"] = str(Decimal(rows[5]["level"]) + Decimal("0.02"))
    ledger = MARKET.record(tmp_path, rows)
    assert [one.date_from for one in ledger.breaks("IX")] == [day(5)]
    assert ledger.breaks("IX", tolerance="0.25") == ledger.reconcile("IX", tolerance=0.25) == []


def test_gaps_give_both_levels_by_day(tmp_path):
    ledger = MARKET.record(tmp_path, MARKET.published("gross"))
    correct(ledger, f"published date={DAYS[0]} variant=gross level=800")
    with localcontext(prec=3):
        first, second = ledger.gaps("IX", end=DAYS[1])
    assert (first.date, first.calculated, first.published, first.difference_bp) == (day(0), 1000, 800, 2500)
    assert abs(second.calculated - second.published) <= Decimal("0.005")


def test_what_cannot_be_compared_is_refused(tmp_path):
    ledger = MARKET.record(tmp_path, [])
    with pytest.raises(Refused, match="no published levels"):
        ledger.reconcile("IX")
    ledger.import_(MARKET.published(), table="published")
    with pytest.raises(Refused, match="it has price in EUR"):
        ledger.gaps("IX", variant="net")
    for tolerance in ("-1", "nan", "much", "1e99999999999999999999"):
        with pytest.raises(Refused, match="the tolerance is basis points"):
            ledger.reconcile("IX", tolerance=tolerance)


def test_the_command_ends_with_1_for_a_break(tmp_path):
    ledger = MARKET.record(tmp_path)
    clean = cli("reconcile", ledger.name, "IX", "--format", "csv")
    assert (clean.status, clean.rows) == (0, [])
    assert clean.out.startswith("date_from,date_to,difference_bp,rank,security,cause,proposal,")
    correct(ledger, FAULTS["slipped decimal"][0])

    told, listed = cli("reconcile", ledger.name, "IX"), cli("reconcile", ledger.name, "IX", "--format", "json")

    proposal = f"prices date={DAYS[9]} 'security=G G' close={CLOSE[DAYS[9], 'G G']}"
    assert (told.status, listed.status) == (1, 1)
    assert f"proposal: {proposal}" in told.out
    assert json.loads(listed.out)[0]["proposal"] == proposal
