"""PSI 20 chapter 5, 6.2.2 and 6.3.

March 2024: cut-off on Friday 23 February, capping on Wednesday 13 March, in force on Monday 18 March.
June 2024: 31 May, 19 June and 24 June.
"""

from fractions import Fraction

import pytest

from index_ledger import Refused
from tests.reviews.flat import MILLION, D, Flat, first, names, weekdays
from tests.support import near

YEAR = len(weekdays("2023-02-24", "2024-02-23"))


def march(since="2024-02-01", **usual):
    return Flat(
        "psi20",
        since,
        "2024-03-19",
        closed=["2024-01-01"] * (since > "2024"),
        **{"volume": MILLION, "listed": "2000-01-03"} | usual,
    )


def june():
    return Flat("psi20", "2024-05-27", "2024-06-25", volume=MILLION, listed="2000-01-03")


def test_march_takes_the_largest_twenty_after_the_third_friday(tmp_path):
    found = march().ladder(24, first(18) | {23, 24}).review(tmp_path, "2024-03")
    assert (found.joiners, found.leavers, found.dates) == (names(19, 20), names(23, 24), {"2024-03-18"})
    assert found["S19"].rank == 19 and "PSI 20 5.2.4" in found["S19"].reason
    assert found.figures("S19") == (82 * MILLION, 1, 1)


@pytest.mark.parametrize(("member", "last_two"), [(21, (19, 21)), (22, (19, 22)), (23, (19, 20))])
def test_a_member_is_preferred_down_to_rank_22(tmp_path, member, last_two):
    assert march().ladder(24, first(18) | {member}).review(tmp_path, "2024-03").members == names(*first(18), *last_two)


def test_the_buffer_never_displaces_one_of_the_first_18(tmp_path):
    found = march().ladder(22, first(17) | {20, 21, 22}).review(tmp_path, "2024-03")
    assert found.members == names(*first(18), 20, 21)


@pytest.mark.parametrize(("shares", "is_in"), [(10 * MILLION, True), (10 * MILLION - 1, False)])
def test_the_last_two_need_100_million(tmp_path, shares, is_in):
    found = march().ladder(18, first(18)).add("X", shares=shares, member=True).review(tmp_path, "2024-03")
    assert ("X" in found.members) == is_in


def test_the_first_18_need_no_minimum_size(tmp_path):
    assert march().ladder(19, first(10), step=1000).review(tmp_path, "2024-03").members == names(*first(18))


@pytest.mark.parametrize(
    ("given", "clause"),
    [
        ({"listed": "2024-01-26"}, None),
        ({"listed": "2024-01-29"}, "5.2.2 (a)"),
        ({"kind": "Convertible preference"}, "5.2.2 (c)"),
        ({"kind": "warrants"}, "(d)"),
        ({"kind": "preference"}, None),
        ({"free_float": "0.15"}, None),
        ({"free_float": "0.1499"}, "5.2.2 (e)"),
    ],
)
def test_exclusions(tmp_path, given, clause):
    found = march().ladder(18, first(18)).add("X", shares=100 * MILLION, **given).review(tmp_path, "2024-03")
    assert found["X"].change == ("passed_over" if clause else "add")
    assert (clause or "5.2.4") in found["X"].reason


@pytest.mark.parametrize(("date", "leaves"), [("2024-02-23", True), ("2024-02-26", False)])
def test_only_the_continuous_segment_on_the_cut_off(tmp_path, date, leaves):
    market = march().ladder(19, first(19)).row("status", date, "S03", status="fixing")
    assert market.review(tmp_path, "2024-03").leavers == (names(3) if leaves else set())


def test_one_line_for_each_company_the_most_active(tmp_path):
    market = march().ladder(19, first(18), S01={"issuer": "ACME"}, S19={"issuer": "ACME", "volume": MILLION + 1})
    found = market.review(tmp_path, "2024-03")
    assert (found.joiners, found.leavers) == (names(19), names(1))


@pytest.mark.parametrize(
    ("free_float", "counted_as"), [("1", "1"), ("0.41", "0.45"), ("0.16", "0.25")], ids=["whole", "banded", "floor"]
)
def test_velocity_is_25_percent_of_the_banded_free_float(tmp_path, free_float, counted_as):
    market = march("2023-02-20").ladder(10, first(10))
    # With 4 x YEAR x 1000 shares, 1000 x the free float a day adds up to 25% exactly.
    enough = 1000 * D(counted_as)
    for code, volume in (("AT", enough), ("UNDER", enough - 1)):
        market.add(code, shares=4 * YEAR * 1000, free_float=free_float, volume=volume)
    market.trade("UNDER", "", "2023-02-23", volume=MILLION).trade("UNDER", "2024-02-26", volume=MILLION)
    found = market.review(tmp_path, "2024-03")
    assert found.joiners == {"AT"} and "velocity under 25% (PSI 20 5.2.3)" in found["UNDER"].reason


def test_velocity_is_extrapolated_without_the_first_twenty_days(tmp_path):
    market = march("2023-02-20").ladder(10, first(10))
    for code, volume in (("AT", 1000), ("UNDER", 999)):
        market.add(code, since="2023-11-01", listed="2023-11-01", shares=4 * YEAR * 1000, volume=volume)
    # 28 November is the twentieth day.
    market.trade("UNDER", "", "2023-11-28", volume=MILLION).trade("AT", "", "2023-11-28", volume=0)
    assert market.review(tmp_path, "2024-03").joiners == {"AT"}


def test_velocity_uses_each_days_listed_shares(tmp_path):
    market = march("2023-02-20").ladder(10, first(10)).add("X", shares=4 * YEAR * 1000, volume=1000)
    market.row("actions", "2023-09-01", "X", action="split", new=2, old=1).trade(
        "X", "2023-09-01", volume=2000, close=5
    )
    assert "velocity 25%" in market.review(tmp_path, "2024-03")["X"].reason


def test_a_spin_off_inherits_its_parents_age_and_volume(tmp_path):
    market = march("2023-02-20").ladder(10, first(10)).add("P", shares=4 * YEAR * 1000, volume=2000, member=True)
    market.add("NEW", since="2024-02-19", listed="2024-02-19", shares=2 * YEAR * 1000, volume=0, close=2)
    market.row("actions", "2024-02-19", "P", action="spin_off", other="NEW", new=1, old=2, price=2)
    found = market.review(tmp_path, "2024-03")
    # The parent's 50% a year, for all but the last five days.
    assert "NEW" in found.members and f"velocity {50 * (YEAR - 5) / YEAR:.2f}%" in found["NEW"].reason


@pytest.mark.parametrize(("date", "returns"), [("2023-12-15", True), ("2023-12-19", False)])
def test_a_company_removed_for_a_takeover_sits_out_one_review(tmp_path, date, returns):
    market = march("2023-12-01").ladder(12, first(12)).row("actions", date, "S02", action="merger", amount=10)
    assert ("S02" in market.review(tmp_path, "2024-03").joiners) == returns


def test_capping_repeats_on_the_prices_of_the_composition_announcement(tmp_path):
    market = (
        march()
        .add("A", shares=500 * MILLION, free_float="0.76", member=True)
        .add("B", shares=30 * MILLION, member=True)
    )
    for rank in range(16):
        market.add(f"X{rank}", shares=10 * MILLION, member=True)
    market.trade("A", "2024-03-13", close=20).trade("A", "2024-03-14", close=99)
    found = market.review(tmp_path, "2024-03")
    # The sixteen are 76%, so 12% is 1,600 x 12 / 76 million. B is over that only once A is capped.
    limit = Fraction(1600 * 12, 76)
    assert near(found["A"].cap_factor, limit / (500 * Fraction("0.8") * 20)) and near(
        found["B"].cap_factor, limit / 300
    )
    assert found["X0"].cap_factor == 1


def test_shares_of_the_cut_off_are_carried_through_actions_and_nothing_else(tmp_path):
    market = march().ladder(18, first(18), S01={"held": {"shares": 5}})
    market.row("actions", "2024-03-18", "S01", action="split", new=2, old=1).row(
        "shares", "2024-02-26", "S02", shares=7
    )
    market.row("actions", "2024-03-01", "S03", action="rights", new=1, old=4, price=5)
    market.row("actions", "2024-03-01", "S04", action="rights", new=2, old=5, price=5)
    market.row("actions", "2024-03-19", "S05", action="split", new=2, old=1)
    market.row("free_float", "2024-02-26", "S06", free_float="0.2")
    found = market.review(tmp_path, "2024-03")
    assert [found[code].shares / MILLION for code in sorted(names(1, 2, 3, 4, 5))] == [200, 99, D("122.5"), 97, 96]
    assert found["S06"].free_float == 1 and found["S01"].cap_factor == 1


def test_a_spin_off_after_the_cut_off_follows_its_parent(tmp_path):
    market = march().ladder(20, first(20), S01={"held": {"shares": 5, "free_float": "0.5"}})
    market.add("NEW", since="2024-03-15", shares=None, free_float=None, close=2)
    market.row("actions", "2024-03-15", "S01", action="spin_off", other="NEW", new=1, old=2, price=2)
    found = market.review(tmp_path, "2024-03")
    assert len(found.members) == 21 and found.figures("NEW") == (50 * MILLION, 1, 1)


def test_a_joiner_brings_its_spin_off(tmp_path):
    market = march().ladder(20, first(19), S20={"free_float": "0.9"})
    market.add("NEW", since="2024-03-15", shares=None, free_float=None, close=2)
    market.row("actions", "2024-03-15", "S20", action="spin_off", other="NEW", new=1, old=3, price=2)
    found = market.review(tmp_path, "2024-03")
    assert found.joiners == {"S20", "NEW"} and found.figures("NEW") == (27 * MILLION, D("0.9"), 1)


@pytest.mark.parametrize(("date", "joiners"), [("2024-03-13", {"S21"}), ("2024-03-14", set()), ("2024-03-18", set())])
def test_a_takeover_after_the_announcement_brings_nobody_in(tmp_path, date, joiners):
    market = march().ladder(22, first(20)).halt("S05", date)
    found = market.row("actions", date, "S05", action="merger", amount=10).review(tmp_path, "2024-03")
    assert (found.joiners, found.leavers, found.members) == (joiners, set(), names(*first(20) - {5}) | joiners)


@pytest.mark.parametrize(
    ("target", "acquirer", "cash", "shares"),
    [
        ("S05", "S06", "", 95 + 48),
        ("S05", "S22", "", 48),
        ("S20", "S06", "1.66", 95 + 40.5),
        ("S20", "S06", "1.67", 95),
    ],
)
def test_a_share_bid_after_the_announcement_updates_the_outcome(tmp_path, target, acquirer, cash, shares):
    """Half a share is worth 5, which is 75% of the bid with up to 1.66 in cash."""
    market = march().ladder(22, first(19)).halt(target, "2024-03-15")
    market.row("actions", "2024-03-15", target, action="merger", other=acquirer, new=1, old=2, amount=cash)
    ledger, _ = market.maintained(tmp_path)
    held = {member.security: member.shares for member in ledger.constituents("IX", "2024-03-18")}
    assert held.keys() == names(*first(20)) - {target} | {acquirer} and held[acquirer] == shares * MILLION


def test_an_acquirer_is_carried_at_the_shares_that_it_issued_whatever_the_old_factors(tmp_path):
    market = march().ladder(22, first(20), S06={"held": {"free_float": "0.5"}}).halt("S05", "2024-03-01")
    market.row("actions", "2024-03-01", "S05", action="merger", other="S06", new=1, old=1)
    assert market.review(tmp_path, "2024-03")["S06"].shares == (95 + 96) * MILLION


def test_a_suspension_is_flagged_though_later_decisions_are_recorded(tmp_path):
    market = march().ladder(20, first(20)).row("status", "2024-02-05", "S03", status="suspended")
    market.row("composition", "2024-02-12", "S01", index="IX", change="update", shares=5).maintained(tmp_path)
    assert any("S03" in warning and "2024-02-12" in warning for warning in market.warnings)


@pytest.mark.parametrize(
    ("members", "joiners", "leavers"),
    [
        (first(18) | {25}, (), ()),
        (first(18) | {26}, (), (26,)),
        (first(20) - {15}, (15,), ()),
        (first(20) - {16}, (), ()),
        (first(17) | {26}, (18,), (26,)),
        (first(21) - {15}, (15,), (21,)),
        (first(22), (), (21, 22)),
    ],
)
def test_quarterly_selection(tmp_path, members, joiners, leavers):
    found = june().ladder(27, members).review(tmp_path, "2024-06")
    assert (found.joiners, found.leavers, found.dates) == (names(*joiners), names(*leavers), {"2024-06-24"})


def test_a_quarter_spares_members_the_velocity_and_free_float_tests(tmp_path):
    idle = {"volume": 0, "free_float": "0.1"}
    found = june().ladder(20, first(20) - {2}, S01=idle, S02={"volume": 0}).review(tmp_path, "2024-06")
    assert not found.joiners and not found.leavers


@pytest.mark.parametrize(
    ("shares", "free_float", "expected"),
    [
        (120, "0.55", (100, "0.5")),
        (121, "0.55", (121, "0.55")),
        (110, "0.551", (110, "0.6")),
        (80, "0.41", (100, "0.5")),
        (79, "0.5", (79, "0.5")),
        (90, "0.4", (90, "0.4")),
    ],
)
def test_a_quarter_updates_both_figures_or_neither(tmp_path, shares, free_float, expected):
    held = {"shares": 100 * MILLION, "free_float": "0.5"}
    market = june().ladder(18, first(18)).add("X", shares=shares * MILLION, free_float=free_float, held=held)
    assert market.review(tmp_path, "2024-06").figures("X") == (expected[0] * MILLION, D(expected[1]), 1)


def test_a_capped_holding_stays_as_it_is_in_a_quarter(tmp_path):
    held = {"shares": 100 * MILLION, "free_float": "0.5", "cap_factor": "0.6"}
    market = june().ladder(18, first(18)).add("X", shares=125 * MILLION, free_float="0.8", held=held)
    assert market.review(tmp_path, "2024-06")["X"].cap_factor == D("0.3")


def test_a_quarterly_joiner_is_capped_and_the_others_are_not(tmp_path):
    market = june().ladder(17, first(17)).add("BIG", shares=436 * MILLION, member=True).add("X", shares=900 * MILLION)
    found = market.review(tmp_path, "2024-06")
    # The members have 1,564 + 436 million shares, and make up 88%.
    assert near(found["X"].cap_factor, Fraction(2000 * 12, 88 * 900))
    assert found["BIG"].cap_factor == 1 and "over the cap" in found["BIG"].flags[0]


@pytest.mark.parametrize(("free_float", "changes"), [("0.15", []), ("0.14", [("2024-02-07", "remove", "NEW")])])
def test_a_spin_off_that_does_not_qualify_leaves_after_its_first_day(tmp_path, free_float, changes):
    market = Flat("psi20", "2024-02-01", "2024-02-09").ladder(3, first(3))
    market.add("NEW", since="2024-02-06", free_float=free_float, close=2)
    market.row("actions", "2024-02-05", "S01", action="spin_off", other="NEW", new=1, old=1, price=2)
    assert market.maintained(tmp_path)[1] == changes


def test_a_suspension_is_flagged_and_a_delisting_removes(tmp_path):
    market = Flat("psi20", "2024-02-01", "2024-02-16").ladder(3, first(3))
    market.row("status", "2024-02-05", "S01", status="suspended").row("status", "2024-02-10", "S02", status="delisted")
    assert market.maintained(tmp_path)[1] == [("2024-02-12", "remove", "S02")]
    assert any("S01" in text and "decided by 2024-02-12 (PSI 20 6.2.2)" in text for text in market.warnings)


def test_missing_data_is_named_by_table_and_security(tmp_path):
    market = march().ladder(18, first(18)).add("X", free_float=None).add("Y", shares=None).add("Z", volume="")
    market.add("W", shares=None, kind="warrant")
    with pytest.raises(Refused) as refusal:
        market.review(tmp_path, "2024-03")
    lines = str(refusal.value).splitlines()[1:]
    assert [line.split()[0] for line in lines] == ["free_float", "shares", "prices"]
    assert all(f" {code} " in line for code, line in zip("XYZ", lines, strict=True))


def test_holders_may_be_named_in_the_rule_books_words(tmp_path):
    market = march().ladder(19, first(19)).add("X", shares=100 * MILLION, free_float=None)
    for kind, shares in (("Government", 4), ("mutual_fund", 30), ("Pension fund", 9), ("", 16), ("company", 5)):
        market.row("holders", "2024-02-01", "X", holder=f"H{shares}", kind=kind, shares=shares * MILLION)
    assert market.review(tmp_path, "2024-03")["X"].free_float == D("0.8")


def test_funds_and_small_holders_are_free_and_insiders_are_not(tmp_path):
    market = march().ladder(18, first(18)).add("X", shares=1000, free_float=None)
    stakes = ("a", "pension", 300), ("b", "other", 50), ("c", "other", 51), ("d", "employee", 49), ("e", "state", 50)
    for holder, kind, shares in stakes:
        market.row("holders", "2024-02-01", "X", holder=holder, kind=kind, shares=shares)
    assert "free float 85%" in market.review(tmp_path, "2024-03")["X"].reason
