"""The Tunis rule book.

December 2023: data of Thursday 30 November, in force on 2 January. March 2024: 15 March, and 1 April.
"""

from fractions import Fraction

import pytest

from tests.reviews.flat import MILLION, D, Flat, first, name, names
from tests.support import near

LIQUID = {"volume": 100_000, "turnover": MILLION, "bid": "9.9", "ask": "10.1", "listed": "2000-01-03"}


def december(book, since="2023-11-20", **usual):
    return Flat(book, since, "2024-01-03", closed=["2024-01-01"], **LIQUID | usual)


def march(book, since="2024-03-01"):
    return Flat(book, since, "2024-04-02", closed=["2024-01-01"], **LIQUID)


@pytest.mark.parametrize(("since", "joins"), [("2024-02-14", True), ("2024-02-15", False)])
def test_tunindex_takes_what_has_traded_for_over_a_month(tmp_path, since, joins):
    found = (
        march("tunindex", "2024-02-01").ladder(8, first(8)).add("X", since=since, listed="").review(tmp_path, "2024-03")
    )
    assert (found.joiners, found.dates) == ({"X"} if joins else set(), {"2024-04-01"})


def test_tunindex_keeps_the_most_traded_line_of_an_issuer(tmp_path):
    market = march("tunindex").ladder(8, first(8), S01={"issuer": "I"}).add("X", issuer="I", turnover=MILLION + 1)
    found = market.review(tmp_path, "2024-03")
    assert (found.joiners, found.leavers) == ({"X"}, {"S01"})


@pytest.mark.parametrize(
    ("book", "status", "date", "leaves"),
    [
        ("tunindex", "s_segment", "2024-03-15", True),
        ("tunindex", "s_segment", "2024-03-18", False),
        ("tunindex", "fixing", "2024-03-15", False),
        ("tunindex", "suspended", "2024-01-14", True),
        ("tunindex", "suspended", "2024-01-15", False),
        ("tunindex20", "fixing", "2024-03-15", True),
        ("tunindex20", "s_segment", "2024-03-15", True),
        ("tunindex20", "suspended", "2024-01-15", True),
        ("tunindex20", "suspended", "2024-01-16", False),
    ],
)
def test_statuses_at_a_quarterly_review(tmp_path, book, status, date, leaves):
    market = march(book).ladder(22, first(22 if book == "tunindex" else 20), S22={"volume": 0})
    found = market.row("status", date, "S03", status=status).review(tmp_path, "2024-03")
    assert found.leavers == (names(3) if leaves else set())
    assert found.joiners == (names(21) if leaves and book == "tunindex20" else set())


def test_tunindex_removes_between_reviews_and_flags_a_return(tmp_path):
    market = march("tunindex", "2024-01-02").ladder(9, first(9))
    market.row("status", "2024-01-10", "S01", status="s_segment").row(
        "status", "2024-03-01", "S01", status="continuous"
    )
    market.row("status", "2024-01-05", "S02", status="suspended").row("status", "2024-01-05", "S03", status="suspended")
    market.row("status", "2024-03-06", "S03", status="continuous")
    changes = market.maintained(tmp_path)[1]
    assert changes == [("2024-01-10", "remove", "S01"), ("2024-03-06", "remove", "S02"), ("2024-04-01", "add", "S01")]
    assert any("S01" in text and "its return is a decision" in text for text in market.warnings)


def test_december_sets_bands_with_their_tolerance_and_march_leaves_them(tmp_path):
    given = {"S01": "0.30", "S02": "0.3099", "S03": "0.31", "S04": "0.005", "S05": "0.91"}
    special = {code: {"free_float": ratio, "held": {"free_float": "0.5"}} for code, ratio in given.items()}
    found = december("tunindex").ladder(20, first(20), **special).review(tmp_path / "a", "2023-12")
    assert [found[code].free_float for code in given] == [D("0.3"), D("0.3"), D("0.4"), D("0.1"), 1]
    assert found.dates == {"2024-01-02"}
    found = march("tunindex").ladder(20, first(20), **special).review(tmp_path / "b", "2024-03")
    assert {found[code].free_float for code in given} == {D("0.5")}


def test_free_float_comes_from_the_holders(tmp_path):
    market = december("tunindex").ladder(8, first(8)).add("X", shares=1000, free_float=None)
    for holder, kind, shares in (("a", "state", 10), ("b", "fund", 51), ("c", "other", 50), ("d", "founder", 330)):
        market.row("holders", "2023-11-20", "X", holder=holder, kind=kind, shares=shares)
    # 60.9% is free, which is within the tolerance above 60%.
    assert market.review(tmp_path, "2023-12")["X"].free_float == D("0.6")


@pytest.mark.parametrize(("shares", "factor"), [(150, 1), (300, Fraction(1, 2))])
def test_the_cap_is_15_percent_at_the_end_of_november(tmp_path, shares, factor):
    market = december("tunindex").add("BIG", shares=shares, member=True).trade("BIG", "2023-12-01", close=50)
    for code in range(10):
        market.add(f"X{code}", shares=85, member=True)
    assert near(market.review(tmp_path, "2023-12")["BIG"].cap_factor, factor)


def test_recording_leaves_later_listed_shares_in_force(tmp_path):
    ledger = (
        december("tunindex")
        .ladder(8, first(8))
        .row("shares", "2023-12-15", "S01", shares=101 * MILLION)
        .ledger(tmp_path)
    )
    proposal = ledger.review("IX", "2023-12")
    assert proposal[0].shares == 100 * MILLION and "S01" in proposal.warnings[0]
    ledger.record_review("IX", "2023-12")
    assert ledger.constituents("IX", "2024-01-03")[0].shares == 101 * MILLION
    assert not ledger.compare_review("IX", "2023-12")


@pytest.mark.parametrize(
    ("ratio", "note", "announced", "revised_on"),
    [
        ("0.61", "", "", "2024-02-07"),
        ("0.61", "", "2024-02-08", "2024-02-12"),
        ("0.609", "", "", None),
        ("0.51", "Offer authorised by the CMF", "", "2024-02-07"),
        ("0.509", "Offer authorised by the CMF", "", None),
        ("0.51", "Event not authorised", "", None),
    ],
)
def test_an_exceptional_revision_is_in_force_two_days_after_publication(tmp_path, ratio, note, announced, revised_on):
    market = Flat("tunindex", "2024-02-01", "2024-02-14", free_float="0.5").ladder(3, first(3))
    market.row("free_float", "2024-02-06", "S01", free_float=ratio, note=note, announced=announced).maintained(tmp_path)
    assert [str(row["date"]) for row in market.recorded] == ([revised_on] if revised_on else [])


def test_the_annual_review_does_not_undo_a_later_revision(tmp_path):
    market = december("tunindex", free_float="0.5").ladder(12, first(12))
    ledger, _ = market.row("free_float", "2023-12-11", "S01", free_float="0.8").maintained(tmp_path)
    assert ledger.constituents("IX", "2024-01-03")[0].free_float == D("0.8")


@pytest.mark.parametrize(("announced", "revised_on"), [("", "2024-01-02"), ("2023-11-29", "2023-12-01")])
def test_novembers_measurement_is_no_exceptional_revision_unless_it_is_announced(tmp_path, announced, revised_on):
    market = december("tunindex", free_float="0.5").ladder(12, first(12))
    market.row("free_float", "2023-11-30", "S01", free_float="0.25", announced=announced).maintained(tmp_path)
    assert str(market.recorded[0]["date"]) == revised_on


def test_a_register_and_a_share_count_of_one_closed_day_belong_together(tmp_path):
    market = Flat("tunindex", "2024-02-01", "2024-02-14", free_float=None).add("A", member=True)
    for date, shares in (("2024-02-01", MILLION), ("2024-02-03", 1_600_000)):
        market.row("holders", date, "A", holder="F", kind="founder", shares=shares // 2)
    market.row("shares", "2024-02-03", "A", shares=1_600_000).maintained(tmp_path)
    assert market.recorded == []


def test_twenty_for_twenty_seats_need_no_liquidity(tmp_path):
    market = Flat("tunindex20", "2023-11-20", "2024-01-03", listed="2000-01-03").ladder(20, first(10))
    assert market.review(tmp_path, "2023-12").members == names(*first(20))


def thirty(**special):
    """Every turnover ratio is 0.1%, but for the three smallest's: the floor lies between 0.01% and 0.1%."""
    usual = {name(rank): {"volume": (101 - rank) * (1000 if rank <= 27 else 100)} for rank in range(1, 31)}
    return {code: given | special.get(code, {}) for code, given in usual.items()}


def test_with_equal_liquidity_the_largest_twenty_are_chosen(tmp_path):
    assert december("tunindex20").ladder(30, first(5), **thirty()).review(tmp_path, "2023-12").members == names(
        *first(20)
    )


def test_four_liquidity_ranks_lift_the_25th_but_not_the_26th(tmp_path):
    busy = {"volume": MILLION, "turnover": 9 * MILLION, "bid": "9.99", "ask": "10.01"}
    market = december("tunindex20").ladder(30, first(20), **thirty(S25=busy, S26=busy))
    for rank in range(16, 25):
        market.halt(name(rank), "2023-11-21", "2023-11-21")
    found = market.review(tmp_path, "2023-12")
    # S25 has 10 + 4 x 1 = 14. S16 to S24 have their size rank + 4 x 2: S20 has 13, S21 14.
    assert "add up to 14" in found["S25"].reason and "add up to 13" in found["S20"].reason
    assert found.members == names(*first(20)) and "not among the largest 25" in found["S26"].reason


@pytest.mark.parametrize(("turnover", "chosen"), [(MILLION, 20), (MILLION - 1, 21)])
def test_the_sum_of_ranks_decides(tmp_path, turnover, chosen):
    # S20 has 5 + 4, and S21 6 + 4. Last in value traded, S20 has 5 + 10 + 3.
    found = (
        december("tunindex20").ladder(30, first(20), **thirty(S20={"turnover": turnover})).review(tmp_path, "2023-12")
    )
    assert found.members == names(*first(19), chosen)


def test_a_tie_in_the_sum_goes_to_the_larger(tmp_path):
    # S21 is first in value traded, and all others second: it has 6 + 1 + 3, and S20 5 + 2 + 3.
    found = (
        december("tunindex20")
        .ladder(30, first(19) | {21}, **thirty(S21={"turnover": 2 * MILLION}))
        .review(tmp_path, "2023-12")
    )
    assert all("add up to 10" in found[code].reason for code in ("S20", "S21")) and found.joiners == {"S20"}


@pytest.mark.parametrize(("volume", "is_automatic"), [(9_801, True), (9_799, False)])
def test_a_tenth_of_the_market_is_under_the_turnover_floor(tmp_path, volume, is_automatic):
    # 0.01% of S03 is 9,800 shares. Under that it is one of the three lowest of thirty, and above it the fourth.
    special = thirty(S03={"volume": volume, "turnover": 1, "bid": 5})
    found = (
        december("tunindex20")
        .ladder(30, first(20), **special | {"S28": {"volume": 7299}, "S29": {"volume": 7199}})
        .review(tmp_path, "2023-12")
    )
    assert ("S03" in found.members) == is_automatic


def test_size_is_by_the_unrounded_free_float(tmp_path):
    special = thirty(S20={"free_float": "0.99"}, S19={"free_float": "0.91"})
    found = december("tunindex20").ladder(30, first(20), **special).review(tmp_path, "2023-12")
    assert (found["S20"].rank, found["S19"].rank) == (19, 26)


def test_a_new_listings_first_ten_days_do_not_count(tmp_path):
    market = december("tunindex20", "2023-10-02").ladder(30, first(20), **thirty())
    market.add("NEW", since="2023-10-16", listed="2023-10-16", shares=200 * MILLION, volume=400_000)
    found = market.trade("NEW", "", "2023-10-27", volume=99 * MILLION).review(tmp_path, "2023-12")
    assert "turnover ratio 0.2%" in found["NEW"].reason


@pytest.mark.parametrize(
    ("members", "idle", "joiners", "leavers"),
    [
        (first(19) | {25}, (), (), ()),
        (first(19) | {26}, (), (20,), (26,)),
        (first(19) | {26}, (20,), (21,), (26,)),
        (first(21) - {15}, (), (15,), (21,)),
        (first(21) - {16}, (), (), ()),
        (first(21) - {15}, (15,), (), ()),
    ],
)
def test_fast_exit_and_fast_entry(tmp_path, members, idle, joiners, leavers):
    special = thirty(**{name(rank): {"volume": 0} for rank in idle})
    found = march("tunindex20").ladder(30, members, **special).review(tmp_path, "2024-03")
    assert (found.joiners, found.leavers) == (names(*joiners), names(*leavers))


def test_the_floor_is_novembers_and_only_a_forced_exit_does_without_it(tmp_path):
    market = march("tunindex20", "2023-11-27").ladder(26, first(19) | {26}, **thirty())
    for rank in range(20, 26):
        market.trade(name(rank), "2023-12-01", volume=1)
    market.row("status", "2024-03-01", "S01", status="fixing").add("X", shares=200 * MILLION, volume=200_000)
    found = market.trade("X", "2023-12-01", volume=1).review(tmp_path, "2024-03")
    assert (found.joiners, found.leavers) == ({"X"}, {"S01"})
    assert "no outsider meets the turnover floor of 0.1%" in found["S26"].reason


def test_a_deletion_between_reviews_is_replaced_in_both_indices(tmp_path):
    follower = '[VW]\nrulebook = "tnvwap20"\nmembers_of = "IX"\nbase_date = 2024-02-01\nbase_value = 1000'
    market = Flat("tunindex20", "2024-02-01", "2024-02-14", follower, **LIQUID)
    market.ladder(30, first(20), **thirty(S21={"volume": 0}, S22={"free_float": "0.995"}))
    ledger, changes = market.row("actions", "2024-02-08", "S02", action="merger", amount=10).maintained(tmp_path)
    assert changes == [("2024-02-08", "add", "S22")]
    assert {row.security for row in ledger.constituents("VW", "2024-02-08")} == names(*first(20) - {2}, 22)


def test_tnvwap20_has_its_leaders_members_with_its_own_bands_and_cap(tmp_path):
    follower = '[VW]\nrulebook = "tnvwap20"\nmembers_of = "IX"\nbase_date = 2023-11-20\nbase_value = 1000'
    market = Flat("tunindex20", "2023-11-20", "2024-01-03", follower, **LIQUID)
    special = thirty(
        S01={"shares": 900 * MILLION, "volume": MILLION}, S02={"free_float": "0.96"}, S03={"free_float": "0.959"}
    )
    found = market.ladder(30, first(19) | {30}, **special).review(tmp_path, "2023-12", "VW")
    assert (found.joiners, found.leavers) == (names(20), names(30))
    assert (found["S02"].free_float, found["S03"].free_float) == (1, D("0.95"))
    assert near(found["S01"].cap_factor, (sum(range(81, 100)) - Fraction(98, 20)) / 9 / 900)


def test_a_sectors_review_is_its_part_of_its_parents(tmp_path):
    sector = '[BANKS]\nparent = "IX"\nwhere = { supersector = "Banks" }\nbase_date = 2024-03-01\nbase_value = 1000'
    market = Flat("tunindex", "2024-03-01", "2024-04-02", sector, **LIQUID)
    found = market.ladder(9, first(8), S01={"supersector": "Banks"}, S09={"supersector": "Banks"}).review(
        tmp_path, "2024-03", "BANKS"
    )
    assert (found.members, found.joiners) == (names(1, 9), names(9))
