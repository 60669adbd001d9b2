"""Alternext 1.3 and 3.4."""

import pytest

from tests.reviews.flat import MILLION, Flat, first


def market(**options):
    return Flat("alternext", "2024-02-01", "2024-03-29", free_float=None, **options).ladder(3, first(3))


@pytest.mark.parametrize(("closed", "joins"), [((), "2024-02-20"), (["2024-02-20"], "2024-02-21")])
def test_a_new_listing_joins_two_weeks_after_its_first_trading_day(tmp_path, closed, joins):
    ledger, changes = market(closed=closed).add("NEW", since="2024-02-06", listed="2024-02-05").maintained(tmp_path)
    assert changes == [(joins, "add", "NEW")] and ledger.constituents("IX", joins)[0].shares == MILLION


@pytest.mark.parametrize(
    "kind",
    ["convertible preference share", "loan_stock", "stock warrant", "rights", "equity derivative", "secondary listing"],
)
def test_excluded_kinds_do_not_join(tmp_path, kind):
    listed = market().add("NEW", since="2024-02-06", kind=kind)
    assert listed.maintained(tmp_path)[1] == [] and "Alternext 1.3.2" in listed.warnings[0]


def test_a_months_review_sums_up_its_listings_and_delistings(tmp_path):
    listed = market().add("NEW", since="2024-02-20").add("LATE", since="2024-03-18")
    ledger = listed.row("status", "2024-03-12", "S02", status="delisted").ledger(tmp_path)
    assert [(str(row.date), row.change, row.security) for row in ledger.review("IX", "2024-03")] == [
        ("2024-03-05", "add", "NEW"),
        ("2024-03-12", "remove", "S02"),
        ("2024-03-29", "update", "S01"),
        ("2024-03-29", "update", "S03"),
    ]
    assert [(one.security, one.recorded) for one in ledger.departures("IX")] == [("NEW", "stays out"), ("S02", "stays")]
    assert len(ledger.compare_review("IX", "2024-03")) == 2 and not ledger.schedule("IX", 2024)
    ledger.record_review("IX", "2024-03")
    assert not ledger.compare_review("IX", "2024-03") and not ledger.departures("IX")


def test_members_need_no_row_in_shares_because_a_newcomer_has_one(tmp_path):
    flat = Flat("alternext", "2024-02-01", "2024-03-29", free_float=None).add("A", shares=None, held={"shares": 7})
    found = flat.add("NEW", since="2024-02-06", kind="ordinary share with voting rights").review(tmp_path, "2024-02")
    assert (found["A"].shares, found["NEW"].shares) == (7, MILLION)
