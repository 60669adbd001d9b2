"""The TPEx guide, chapters 3 to 6. April 2024: data of 29 March, announced on the 12th, in force on the 22nd."""

from fractions import Fraction

import pytest

from index_ledger import Refused
from tests.reviews.flat import MILLION, D, Flat, first, names
from tests.support import near

TOP = "review = { size = 4, reserve = 2 }"
FAST = "review = { size = 4, fast_entry_at = 2 }"


def april(settings="", book="tpex-float"):
    return Flat(book, "2024-03-25", "2024-04-24", settings)


def february(book="tpex-float", settings=""):
    return Flat(book, "2024-02-01", "2024-03-08", settings).ladder(7, first(4))


@pytest.mark.parametrize(
    ("held", "ratio", "limit", "expected"),
    [
        ("0.21", "0.204", "", "0.2"),
        ("0.22", "0.205", "", "0.22"),
        ("0.5", "0.534", "", "0.5"),
        ("0.5", "0.535", "", "0.54"),
        ("0.5", "0.465", "", "0.5"),
        ("0.5", "0.464", "", "0.46"),
        ("0.95", "0.964", "", "0.95"),
        ("0.96", "0.965", "", "1"),
        ("0.5", "0.5", "0.49", "0.49"),
        ("0.48", "0.5", "0.5", "0.48"),
    ],
)
def test_the_free_float_factor(tmp_path, held, ratio, limit, expected):
    market = april().ladder(2, first(1), S01={"held": {"free_float": held}})
    found = market.row("free_float", "2024-04-19", "S01", free_float=ratio, foreign_limit=limit).review(
        tmp_path, "2024-04"
    )
    assert (found["S01"].free_float, found.members, found.dates) == (D(expected), {"S01"}, {"2024-04-22"})


def test_holders_over_10_percent_and_officers_are_not_free(tmp_path):
    market = april().add("X", shares=1000, free_float=None, held={"free_float": 1})
    for holder, kind, shares in (("a", "other", 100), ("b", "fund", 110), ("c", "director", 10), ("d", "state", 50)):
        market.row("holders", "2024-04-01", "X", holder=holder, kind=kind, shares=shares)
    assert market.review(tmp_path, "2024-04")["X"].free_float == D("0.88")


@pytest.mark.parametrize(
    ("shares", "changed_on"),
    [
        (1010, None),
        (1011, "2024-04-22"),
        (989, "2024-04-22"),
        (1099, "2024-04-22"),
        (1100, "2024-04-02"),
        (900, "2024-04-02"),
    ],
)
def test_shares_change_over_1_percent_each_quarter_and_from_10_at_once(tmp_path, shares, changed_on):
    market = april().add("X", shares=1000, member=True).row("shares", "2024-04-02", "X", shares=shares)
    market.maintained(tmp_path)
    assert next((str(row["date"]) for row in market.recorded if int(row["shares"]) == shares), None) == changed_on


def test_shares_that_an_action_gave_are_not_taken_back(tmp_path):
    market = april().ladder(3, first(3)).row("actions", "2024-04-02", "S01", action="rights", new=1, old=20, price=5)
    market.row("actions", "2024-04-03", "S03", action="merger", other="S02", new=1, old=2)
    found = market.review(tmp_path, "2024-04")
    assert (found["S01"].shares, found["S02"].shares) == (105 * MILLION, 148 * MILLION)


@pytest.mark.parametrize(
    ("book", "status", "reason", "resumes", "leaves"),
    [
        ("tpex-cap", "altered", "", None, "2024-02-05"),
        ("tpex-float", "altered", "", None, "2024-02-13"),
        ("tpex-factor", "altered", "violation", None, "2024-02-13"),
        ("tpex-float", "delisted", "", None, "2024-02-05"),
        ("tpex-float", "suspended", "Capital reduction", None, None),
        ("tpex-float", "suspended", "conversion into a holding company", None, None),
        ("tpex-float", "suspended", "par_value", None, None),
        ("tpex-float", "suspended", "violation", "2024-02-07", "2024-02-05"),
        ("tpex-float", "suspended", "termination", None, "2024-02-05"),
        ("tpex-float", "suspended", "reduction of capital", None, None),
        ("tpex-float", "suspended", "Demerger", None, None),
        ("tpex-float", "suspended", "辦理減資", None, None),
        ("tpex-float", "suspended", "violated the trading rules", None, "2024-02-05"),
        ("tpex-float", "suspended", "acquired", None, "2024-02-05"),
        ("tpex-float", "suspended", "news, no violation", None, "2024-02-19"),
        ("tpex-float", "suspended", "news", "2024-02-19", None),
        ("tpex-float", "suspended", "news", "2024-02-20", "2024-02-19"),
    ],
)
def test_chapter_4(tmp_path, book, status, reason, resumes, leaves):
    market = february(book).row("status", "2024-02-05", "S01", status=status, reason=reason)
    if resumes:
        market.row("status", resumes, "S01", status="continuous")
    assert market.maintained(tmp_path)[1] == ([(leaves, "remove", "S01")] if leaves else [])


@pytest.mark.parametrize(
    ("delisted", "announced", "leaves"),
    [("2024-02-12", "", "2024-02-05"), ("2024-03-01", "2024-02-01", "2024-02-05"), ("2024-03-01", "", "2024-02-19")],
)
def test_a_suspension_that_ends_in_termination(tmp_path, delisted, announced, leaves):
    market = february().row("status", "2024-02-05", "S01", status="suspended")
    market.row("status", delisted, "S01", status="delisted", announced=announced)
    assert market.maintained(tmp_path)[1] == [(leaves, "remove", "S01")]


@pytest.mark.parametrize("status", ["suspended", "delisted"])
def test_a_target_leaves_with_its_status_and_its_acquirer_gains_at_once(tmp_path, status):
    market = february().row("status", "2024-02-05", "S01", status=status)
    ledger, changes = market.row("actions", "2024-02-14", "S01", action="merger", other="S02", new=1, old=2).maintained(
        tmp_path
    )
    assert changes == [("2024-02-05", "remove", "S01")]
    assert [ledger.constituents("IX", day)[0].shares for day in ("2024-02-05", "2024-03-08")] == [149 * MILLION] * 2


@pytest.mark.parametrize(("ratio", "changes"), [("0.1", []), ("0.099", [("2024-02-05", "remove", "S01")])])
def test_a_free_float_under_the_indexs_own_limit_deletes(tmp_path, ratio, changes):
    market = february(settings="review.between.leaves_below_free_float = 0.1")
    assert market.row("free_float", "2024-02-05", "S01", free_float=ratio).maintained(tmp_path)[1] == changes


def test_a_listed_acquirer_replaces_its_target(tmp_path):
    market = february(settings=TOP).row("actions", "2024-02-05", "S01", action="merger", other="S07", amount=10)
    assert market.maintained(tmp_path)[1] == [("2024-02-05", "add", "S07")]


def test_vacancies_are_filled_from_the_last_reviews_reserve_list_until_it_runs_out(tmp_path):
    market = (
        Flat("tpex-float", "2024-03-25", "2024-06-07", TOP).ladder(7, first(4)).trade("S07", "2024-04-01", close=99)
    )
    for day, code in (("2024-06-03", "S01"), ("2024-06-04", "S02"), ("2024-06-05", "S03")):
        market.row("status", day, code, status="delisted")
    changes = market.maintained(tmp_path)[1]
    assert [change for change in changes if change[1] == "add"] == [
        ("2024-06-03", "add", "S05"),
        ("2024-06-04", "add", "S06"),
    ]
    assert any("S03: nobody is in line" in text for text in market.warnings)


def test_the_largest_with_a_reserve_list_and_a_cap(tmp_path):
    market = april("review = { size = 4, reserve = 2, cap = 0.3 }").ladder(
        7, {1, 2, 3, 7}, S01={"shares": 500 * MILLION}
    )
    found = market.review(tmp_path, "2024-04")
    assert (found.joiners, found.leavers) == (names(4), names(7))
    assert [found[code].reason[:9] for code in ("S05", "S06")] == ["reserve 1", "reserve 2"]
    assert near(found["S01"].cap_factor, Fraction(294 * 3, 7 * 500))


@pytest.mark.parametrize(
    ("date", "status", "reason", "is_out"),
    [
        ("2024-05-22", "altered", "", True),
        ("2024-05-23", "altered", "", False),
        ("2024-05-22", "delisted", "", True),
        ("2024-05-01", "suspended", "news", True),
        ("2024-05-01", "suspended", "capital_reduction", False),
    ],
)
def test_a_status_within_a_month_of_the_effective_day_excludes(tmp_path, date, status, reason, is_out):
    found = (
        april(TOP)
        .ladder(7, first(3))
        .row("status", date, "S04", status=status, reason=reason)
        .review(tmp_path, "2024-04")
    )
    assert found.joiners == names(5 if is_out else 4)


@pytest.mark.parametrize("is_recorded", [False, True])
@pytest.mark.parametrize(
    ("since", "shares", "members"),
    [("2024-04-11", 200, (1, 2, 3)), ("2024-04-12", 200, (1, 2, 4)), ("2024-04-12", 98, (1, 2, 3, 4))],
)
def test_fast_entry_during_a_review(tmp_path, since, shares, members, is_recorded):
    # The review would swap S05 and S06 for S02 and S04. Once it is announced, S03 is the lowest that remains.
    market = april(FAST).ladder(7, {1, 3, 5, 6}).add("NEW", since=since, shares=shares * MILLION)
    if is_recorded:
        found = {row.security for row in market.maintained(tmp_path)[0].constituents("IX", "2024-04-22")}
    else:
        found = market.review(tmp_path, "2024-04").members
    assert found == names(*members) | ({"NEW"} if len(members) == 3 else set())


def test_given_weights_set_the_factors(tmp_path):
    market = april('review.weights = "score"', "tpex-factor").ladder(2, first(2), S01={"score": 1}, S02={"score": 3})
    ledger, _ = market.maintained(tmp_path / "a")
    assert near(ledger.constituents("IX", "2024-04-22")[0].weight, Fraction(1, 4))
    with pytest.raises(Refused, match="securities has no score above zero for X"):
        market.add("X", member=True).review(tmp_path / "b", "2024-04")


def test_without_a_size_no_data_of_the_month_before_is_needed(tmp_path):
    market = Flat("tpex-float", "2024-04-01", "2024-04-24").ladder(2, first(1))
    found = market.row("free_float", "2024-04-10", "S01", free_float="0.5").review(tmp_path, "2024-04")
    assert found.figures("S01") == (100 * MILLION, D("0.5"), 1) and "does not choose" in found["S01"].reason


def test_rights_on_the_effective_day_lower_a_given_weights_factor(tmp_path):
    market = (
        april('review.weights = "score"', "tpex-factor").add("A", score=1, member=True).add("B", score=1, member=True)
    )
    found = market.row("actions", "2024-04-22", "A", action="rights", new=1, old=4, price=5).review(tmp_path, "2024-04")
    assert found.figures("A") == (1_250_000, 1, D("0.8"))


@pytest.mark.parametrize("book", ["tpex-cap", "tpex-float"])
def test_a_row_that_repeats_the_listed_number_leaves_the_rights_shares(tmp_path, book):
    market = april(book=book).ladder(3, first(3)).row("shares", "2024-04-10", "S01", shares=100 * MILLION)
    market.row("actions", "2024-04-02", "S01", action="rights", new=1, old=5, price=5)
    assert market.maintained(tmp_path)[0].constituents("IX", "2024-04-24")[0].shares == 120 * MILLION


def test_an_update_that_chooses_nobody_does_not_look_ahead_and_keeps_what_it_has_no_data_for(tmp_path):
    market = april().ladder(
        3, first(3), S02={"shares": None, "free_float": None, "held": {"shares": 7, "free_float": 1}}
    )
    found = market.row("status", "2024-05-06", "S01", status="suspended").review(tmp_path, "2024-04")
    assert found.members == names(1, 2, 3) and found.figures("S02") == (7, 1, 1)
    assert "S01: it is suspended from 2024-05-06" in found.warnings
    assert "shares has no row for S02" in found.warnings and "free_float has no row for S02" in found.warnings
