"""Levels that the ledger published itself came from its own data, good or bad."""

from decimal import Decimal

from tests.auditing.market import DAYS, SPLIT, Market, correct, day

MARKET = Market()
CLOSE = Decimal(MARKET.closes[DAYS[9], "AAA"])
RIGHT, WRONG = (f"prices date={DAYS[9]} security=AAA close={close}" for close in (CLOSE, CLOSE + 3))


def test_they_neither_defend_the_bad_price_nor_break_until_it_is_corrected(tmp_path):
    ledger = MARKET.record(tmp_path)
    correct(ledger, WRONG)
    ledger.publish("IX")

    (found,) = (row for row in ledger.reconcile("IX") if row.rank in (None, 1))
    assert found.proposal == RIGHT
    assert "would break" not in found.evidence

    correct(ledger, RIGHT)
    (left,) = ledger.reconcile("IX")
    assert (left.date_from, left.cause, left.proposal) == (day(9), "not restated", None)
    assert f"entry {len(ledger.log())} has moved it" in left.evidence
    assert "`restate` publishes" in left.evidence

    restated = ledger.restate("IX", reason="A mistyped close").recorded.entry
    assert ledger.reconcile("IX") == []
    ledger.revert(restated, reason="Too soon")
    assert [row.cause for row in ledger.reconcile("IX")] == ["not restated"]


def test_they_may_continue_a_series_that_was_imported(tmp_path):
    ledger = MARKET.record(tmp_path, MARKET.published()[:30])
    correct(ledger, f"actions date={SPLIT} security=BBB action=split retract=yes")
    ledger.publish("IX", variant="price", currency="EUR")

    (found,) = (row for row in ledger.reconcile("IX") if row.rank in (None, 1))

    assert found.proposal == f"actions date={SPLIT} security=BBB action=split new=2 old=1"
    assert [(one.date_from, one.shape) for one in ledger.breaks("IX")] in ([(day(20), "step")], [(day(20), "drift")])


def test_a_correction_that_spoilt_them_is_found(tmp_path):
    ledger = MARKET.record(tmp_path, [])
    ledger.publish("IX")
    correct(ledger, WRONG)

    (found,) = ledger.reconcile("IX")

    assert (found.rank, found.proposal) == (1, RIGHT)
    assert found.evidence.startswith(f"This ledger published the level of {DAYS[9]} itself")


def test_a_right_correction_is_not_blamed_when_publishing_has_gone_on(tmp_path):
    ledger, split = MARKET.record(tmp_path, []), f"actions date={SPLIT} security=BBB action=split"
    correct(ledger, f"{split} retract=yes")
    ledger.publish("IX", through=DAYS[40])
    correct(ledger, f"{split} new=2 old=1")
    ledger.publish("IX")

    (found,) = ledger.reconcile("IX")

    assert (found.date_from, found.date_to, found.cause) == (day(20), day(40), "not restated")
