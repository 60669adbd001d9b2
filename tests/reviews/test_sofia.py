"""The Sofia rules. March 2024: data of Friday the 1st, in force on the 15th. June: Monday the 3rd, and the 21st."""

from fractions import Fraction

import pytest

from index_ledger import Refused
from tests.reviews.flat import MILLION, D, Flat, first, name, names
from tests.support import near

SOUND = {"turnover": 5 * MILLION, "trades": 1000, "shareholders": 500, "listed": "2000-01-03", "shares": 10 * MILLION}


def march(book, since="2024-03-01", settings=""):
    """Its one day of data gives each security the year's totals."""
    return Flat(book, since, "2024-03-19", settings, **SOUND)


def june(settings=""):
    return Flat("sofix", "2024-05-30", "2024-06-24", settings, **SOUND)


@pytest.mark.parametrize(
    ("book", "given", "clause"),
    [
        ("sofix", {"shares": 5 * MILLION, "free_float": "0.1", "listed": "2023-12-15"}, None),
        ("sofix", {"listed": "2023-12-16"}, "1 item 2 (a)"),
        ("sofix", {"shares": 5 * MILLION - 1}, "1 item 2 (b)"),
        ("sofix", {"shareholders": 499}, "1 item 2 (c)"),
        ("sofix", {"turnover": 5 * MILLION - 1}, "1 item 2 (d)"),
        ("sofix", {"free_float": "0.0999"}, "1 item 2 (e)"),
        ("sofix", {"trades": 999}, "1 item 2 (f)"),
        ("bg-reit", {"shares": 500_000, "free_float": "0.15", "turnover": 1_500_000, "trades": 1}, None),
        ("bg-reit", {"turnover": 1, "trades": 750, "shareholders": 1}, None),
        ("bg-reit", {"turnover": "", "trades": 750}, None),
        ("bg-reit", {"listed": "2023-12-16"}, "3 item 2 (a)"),
        ("bg-reit", {"shares": 499_999}, "3 item 2 (b)"),
        ("bg-reit", {"turnover": 1_499_999, "trades": 749}, "3 item 2 (c)"),
        ("bg-reit", {"free_float": "0.1499"}, "3 item 2 (d)"),
        ("bg40", {"listed": "2023-12-15", "shares": None, "free_float": None}, None),
        ("bg40", {"listed": "2023-12-16"}, "2 item 2 (a)"),
    ],
)
def test_screens(tmp_path, book, given, clause):
    found = march(book).ladder(8, first(8)).add("X", **given).review(tmp_path, "2024-03")
    assert (found["X"].change, found.dates) == ("passed_over" if clause else "add", {"2024-03-15"})
    assert f"Sofia annex {clause or ''}" in found["X"].reason and found[""].change == "rebalance"


@pytest.mark.parametrize(("book", "edge"), [("sofix", "2023-03-02"), ("bg40", "2023-09-04")])
def test_trades_count_for_twelve_months_or_six(tmp_path, book, edge):
    market = march(book, "2023-02-27", "review.size = 9" * (book == "bg40")).ladder(8, first(8))
    market.add("IN", trades=0).trade("IN", edge, edge, trades=1000)
    market.add("EARLY", trades=0).trade("EARLY", "", edge[:-1] + "1", trades=9999).trade(
        "EARLY", "2024-03-04", trades=9999
    )
    assert market.review(tmp_path, "2024-03").joiners == {"IN"}


@pytest.mark.parametrize(
    ("mark", "joiners"),
    [
        ({"kind": "REIT"}, {"S06"}),
        ({"industry": "Real Estate Investment Trusts"}, {"S06"}),
        ({"industry": "Real estate"}, {"S06", "BUILDER"}),
    ],
)
def test_bg_reit_takes_only_reits_once_any_is_marked(tmp_path, mark, joiners):
    market = march("bg-reit").ladder(6, first(5), **{name(rank): mark for rank in first(6)}).add("BANK")
    assert market.add("BUILDER", industry="Real Estate").review(tmp_path, "2024-03").joiners == joiners


def test_the_free_float_is_what_holders_of_5_percent_or_less_have(tmp_path):
    market = march("sofix").ladder(8, first(8)).add("X", free_float=None)
    for holder, kind, shares in (("a", "state", 500_000), ("b", "pension", 500_001), ("c", "other", 6 * MILLION)):
        market.row("holders", "2024-03-01", "X", holder=holder, kind=kind, shares=shares)
    assert market.review(tmp_path, "2024-03")["X"].free_float == D("0.3499999")


@pytest.mark.parametrize(("book", "cap"), [("sofix", Fraction(15, 100)), ("bg-reit", Fraction(20, 100))])
def test_weight_factors_hold_a_company_to_the_cap_with_its_new_free_float(tmp_path, book, cap):
    market = march(book).add("A", shares=90 * MILLION, free_float="0.5", issuer="I", held={"free_float": "0.1"})
    market.add("B", shares=15 * MILLION, issuer="I")
    for code in range(8):
        market.add(f"X{code}", member=True)
    found = market.review(tmp_path, "2024-03")
    assert near(found["A"].cap_factor, 80 * cap / (1 - cap) / 60) and found["B"].cap_factor == found["A"].cap_factor


def test_five_issues_are_made_up_with_a_flag_or_refused(tmp_path):
    thin = {code: {"turnover": 1, "trades": 1} for code in names(5, 6, 7)}
    found = march("bg-reit").ladder(7, first(4) | {6}, **thin).review(tmp_path / "a", "2024-03")
    assert found.members == names(1, 2, 3, 4, 6) and "S06: it fails a criterion" in found.warnings
    with pytest.raises(Refused, match=r"only 4 qualify, and 5 are needed \(Sofia 7\)"):
        march("bg-reit").ladder(4, first(4)).review(tmp_path / "b", "2024-03")


def test_a_cap_that_cannot_be_met_is_refused(tmp_path):
    with pytest.raises(Refused, match="a cap of 15% cannot be met: 6 issuers"):
        march("sofix").ladder(6, first(6)).review(tmp_path, "2024-03")


@pytest.mark.parametrize("rebalances", [False, True])
def test_june_only_updates_and_the_issues_divisor_absorbs_it(tmp_path, rebalances):
    market = (
        june("review.rounds.factors.rebalance = true" * rebalances)
        .add("OUT")
        .add("BIG", shares=30 * MILLION, member=True)
    )
    for code in range(7):
        market.add(f"X{code}", member=True, trades=0)
    ledger, changes = market.row("free_float", "2024-06-03", "BIG", free_float="0.9").maintained(tmp_path)
    big = ledger.constituents("IX", "2024-06-21")[0]
    assert not changes and big.free_float == D("0.9") and near(big.cap_factor, Fraction(70 * 15, 85 * 27))
    assert big.weight == D("0.15" if rebalances else "0.3")
    assert any("BIG: it weighs 30%, over the cap" in text for text in market.warnings) != rebalances


def test_bankruptcy_removes_and_a_plain_suspension_does_not(tmp_path):
    market = (
        march("sofix").ladder(9, first(9)).row("status", "2024-03-05", "S01", status="suspended", reason="Bankruptcy")
    )
    assert market.row("status", "2024-03-01", "S02", status="suspended").maintained(tmp_path)[1] == [
        ("2024-03-05", "remove", "S01")
    ]


def test_bg40_takes_the_forty_with_most_trades(tmp_path):
    special = {name(rank): {"trades": rank} for rank in first(42)}
    found = march("bg40").ladder(42, first(40), **special).review(tmp_path, "2024-03")
    assert (found.joiners, found.leavers) == (names(41, 42), names(1, 2))
    assert (found["S42"].rank, found.figures("S42")) == (1, (1, 1, 1))


def test_a_tie_for_the_last_place_is_flagged(tmp_path):
    found = march("bg40").ladder(41, first(41) - {40}).review(tmp_path, "2024-03")
    assert not found.joiners and "S40: it ties with S41" in found.warnings


def september():
    return Flat("bg-tr30", "2024-08-01", "2024-09-24", **SOUND)


@pytest.mark.parametrize(
    ("given", "clause"),
    [
        ({"shares": 250_000, "close": 40, "free_float": "0.1", "listed": "2024-08-01"}, None),
        ({"shares": 999_999}, "3 (a)"),
        ({"free_float": "0.0999"}, "3 (b)"),
        ({"shares": 249_999, "close": 100}, "3 (c)"),
    ],
)
def test_bg_tr30_screens(tmp_path, given, clause):
    found = september().ladder(5, first(5)).add("X", **given).review(tmp_path, "2024-09")
    assert (found["X"].change, found.dates) == ("passed_over" if clause else "add", {"2024-09-23"})
    assert (clause or "4, 6") in found["X"].reason


def test_bg_tr30_adds_four_ranks_and_admits_two_of_a_group(tmp_path):
    special = {name(rank): {"free_float": "0.5"} for rank in first(33)}
    special |= {code: {"free_float": "0.5", "group": "G"} for code in names(1, 2, 3)}
    special["S33"] = {"free_float": "0.6", "trades": 1001, "turnover": 6 * MILLION}
    found = september().ladder(33, first(30), **special).review(tmp_path, "2024-09")
    # Without S03, S33 has 32 + 3 x 1 = 35. S31 has 30 + 3 x 2 = 36, and S30 35 and the greater capitalisation.
    assert (found.joiners, found.leavers) == (names(33), names(3))
    assert (found["S30"].rank, found["S33"].rank) == (29, 30) and "item 5" in found["S03"].reason


def test_bg_tr30_is_rebalanced_at_the_close_of_each_third_friday(tmp_path):
    market = march("bg-tr30").ladder(5, first(5)).add("OUT").trade("S01", "2024-03-15", close=20)
    ledger, changes = market.maintained(tmp_path)
    assert not changes and {row.weight for row in ledger.constituents("IX", "2024-03-18")} == {D("0.2")}


def test_a_holders_stake_grows_with_a_split(tmp_path):
    market = march("sofix", "2024-02-26").ladder(8, first(8)).add("X", free_float=None)
    market.row("holders", "2024-02-26", "X", holder="a", kind="other", shares=6 * MILLION)
    market.row("actions", "2024-02-27", "X", action="split", new=2, old=1)
    ledger = market.row("composition", "2024-02-28", "X", index="IX", change="add").ledger(tmp_path)
    assert ledger.constituents("IX", "2024-02-28")[-1].free_float == D("0.4")
    assert [row.free_float for row in ledger.review("IX", "2024-03") if row.security == "X"] == [D("0.4")]


@pytest.mark.parametrize(("members", "warns"), [(6, False), (5, True)])
def test_a_delisting_that_leaves_fewer_than_five_is_pointed_out(tmp_path, members, warns):
    market = Flat("bg40", "2024-04-01", "2024-04-05").ladder(members, first(members))
    market.row("status", "2024-04-03", "S01", status="delisted").maintained(tmp_path)
    assert any("fewer than 5 members (Sofia 7)" in text for text in market.warnings) == warns
