"""review, maintain and schedule as a user meets them, and the settings that drive them."""

import pytest

from index_ledger import BadInput
from tests.reviews.flat import MILLION, Flat, first
from tests.support import cli


def market(last="2024-03-19", settings="", **special):
    flat = Flat("psi20", "2024-02-01", last, settings, volume=MILLION, listed="2000-01-03")
    return flat.ladder(22, first(19) | {22}, **{"S01": {"shares": 900 * MILLION}} | special).add("W", kind="warrant")


@pytest.fixture
def path(tmp_path):
    flat = market()
    flat.tables["composition"][-1]["security"] = "W"
    return flat.ledger(tmp_path).name


def test_the_csv_imports_as_a_composition_and_then_agrees(path, tmp_path):
    proposal = cli("review", path, "IX", "2024-03", "--format", "csv")
    assert proposal.out.startswith("date,index,security,change,shares,free_float,cap_factor,price,rank,reason\n")
    assert [row["change"] for row in proposal.rows] == ["update"] * 19 + ["add", "remove"]
    differences = cli("review", path, "IX", "2024-03", "--compare", "--format", "csv")
    assert differences.status == 1
    assert [(row["security"], row["subject"]) for row in differences.rows] == [
        ("S01", "cap_factor"),
        ("S20", "membership"),
        ("W", "membership"),
    ]
    (tmp_path / "proposal.csv").write_text(proposal.out)
    assert cli("import", path, tmp_path / "proposal.csv").status == 0
    assert cli("review", path, "IX", "2024-03", "--compare").status == 0
    assert cli("review", path, "IX", "2024-03", "--format", "csv").out == proposal.out
    assert cli("review", path, "IX", "--compare", "--known-at", "1").status == 1


def test_all_adds_those_passed_over(path):
    rows = cli("review", path, "IX", "2024-03", "--all", "--format", "csv").rows
    assert [(row["security"], row["rank"]) for row in rows if row["change"] == "passed_over"] == [
        ("S21", "21"),
        ("S22", "22"),
    ]


def test_recording_is_an_entry_and_safe_to_repeat(path):
    assert "Dry run" in cli("review", path, "IX", "2024-03", "--record", "--dry-run").out
    assert (
        "Entry 2: 21 recorded in composition" in cli("review", path, "IX", "2024-03", "--record", "--by", "Board").out
    )
    assert "Nothing to record" in cli("review", path, "IX", "2024-03", "--record").out
    assert "Nothing to record" in cli("maintain", path, "--through", "2024-03-19").out
    assert "PSI 20 5.2.4" in cli("adjustments", path, "IX", "--security", "S20", "--format", "csv").rows[0]["reason"]


def test_a_recorded_decision_stands(tmp_path):
    ledger = market().row("composition", "2024-03-16", "S02", index="IX", change="remove").ledger(tmp_path)
    assert ledger.maintain("2024-03-19").entry is None
    refused = cli("review", ledger.name, "IX", "2024-03", "--record")
    assert refused.status == 2 and "it stands" in refused.err
    assert [(one.security, one.entry) for one in ledger.compare_review("IX", "2024-03")][1] == ("S02", 1)


def test_a_committee_may_overrule_a_deadline_and_that_is_a_departure(tmp_path):
    flat = market("2024-02-16").row("status", "2024-02-07", "S01", status="delisted")
    flat.row("composition", "2024-02-07", "S01", index="IX", change="update")
    flat.row("composition", "2024-02-13", "S03", index="IX", change="update", free_float="0.5")
    ledger = flat.row("composition", "2024-02-12", "S21", index="IX", change="add").ledger(tmp_path)
    assert ledger.maintain("2024-02-16").entry is None
    assert [(one.security, one.rule_book, one.recorded) for one in ledger.departures("IX")] == [
        ("S01", "leaves", "stays"),
        ("S21", "stays out", "joins"),
        ("S03", "1", "0.5"),
    ]


@pytest.mark.parametrize(
    ("factor", "agrees"), [("0.2706", True), ("0.2707", False), ("0.27", False), ("0.270606", True)]
)
def test_a_factor_that_is_only_rounded_agrees(tmp_path, factor, agrees):
    # The other nineteen have 1,707 million shares and S22 79: 1,786 x 12 / 88 / 900 = 0.270606...
    flat = market(S20={"shares": 1}, S21={"shares": 1}, S19={"shares": 160 * MILLION})
    ledger = flat.row("composition", "2024-03-18", "S01", index="IX", change="update", cap_factor=factor).ledger(
        tmp_path
    )
    assert (not ledger.compare_review("IX", "2024-03")) == agrees


def test_a_joiner_that_was_delisted_after_the_cut_off_does_not_join(tmp_path):
    flat = market(S22={"member": False}).row("status", "2024-03-01", "S20", status="delisted")
    ledger, changes = flat.maintained(tmp_path)
    assert changes == [] and "S20: a deadline on that day overrules the review" in "\n".join(flat.warnings)
    assert "S20" in {row.security for row in ledger.review("IX", "2024-03")}
    assert not ledger.compare_review("IX", "2024-03") and not ledger.departures("IX")


def test_a_member_that_is_delisted_on_a_reviews_day_leaves_on_that_day(tmp_path):
    ledger, changes = market().row("status", "2024-03-18", "S02", status="delisted").maintained(tmp_path)
    assert changes == [("2024-03-18", "remove", "S02")]
    assert not ledger.departures("IX")


def test_what_left_after_the_cut_off_does_not_come_back(tmp_path):
    changes = market().row("status", "2024-03-01", "S02", status="delisted").maintained(tmp_path)[1]
    assert changes == [("2024-03-01", "remove", "S02"), ("2024-03-18", "add", "S20")]


def test_before_its_last_data_a_review_is_provisional_and_after_it_can_be_recorded_ahead(tmp_path):
    early = market("2024-03-12").ledger(tmp_path / "a")
    assert "provisional" in early.review("IX", "2024-03").warnings[0] and early.maintain("2024-12-31").entry is None
    assert "cannot be recorded yet" in cli("review", early.name, "IX", "2024-03", "--record").err
    ready = market("2024-03-13").ledger(tmp_path / "b")
    assert ready.maintain("2024-03-17").entry is None and ready.maintain("2999-12-31").entry == 2
    assert not ready.compare_review("IX", "2024-03")


def test_missing_data_refuses_maintenance_and_is_a_row_among_the_departures(tmp_path):
    ledger = market(S21={"free_float": None}).ledger(tmp_path)
    refused = cli("maintain", ledger.name, "--through", "2024-03-19")
    assert refused.status == 2 and "free_float has no row for S21" in refused.err and len(ledger.log()) == 1
    (row,) = ledger.departures("IX")
    assert (row.review, row.subject) == ("2024-03", "not checked") and "S21" in row.reason


def test_a_plain_index_has_no_reviews_until_it_is_given_a_size(tmp_path):
    ledger = Flat("cap-weighted", "2024-02-01", "2024-03-19", 'currency = "EUR"').ladder(2, first(1)).ledger(tmp_path)
    assert not ledger.departures("IX") and ledger.maintain("2024-03-19").entry is None
    assert "give it a size or a cap" in cli("review", ledger.name, "IX", "2024-03").err


def test_an_amendment_governs_the_reviews_that_take_effect_from_its_date(tmp_path):
    for date, weight in (("2024-03-18", "weight 10%"), ("2024-03-19", "weight 12%")):
        flat = market(settings=f"[[IX.amendments]]\ndate = {date}\nreview.cap = 0.1")
        assert weight in flat.review(tmp_path / date, "2024-03")["S01"].reason


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["2024-04"], "no review in 2024-04; that year's are 2024-03, 2024-06, 2024-09, 2024-12"),
        (["2024-06"], "its cut-off is 2024-05-31, and prices ends on 2024-03-19"),
        (["2023-12"], "prices begins on 2024-02-01"),
        (["March"], "expected a month such as 2024-03"),
        ([], "expected the month"),
        (["2024-03", "--record", "--compare"], "only one of"),
        (["2024-03", "--dry-run"], "go with --record"),
    ],
)
def test_what_cannot_be_reviewed_is_refused(path, arguments, message):
    refused = cli("review", path, "IX", *arguments)
    assert refused.status == 2 and message in refused.err


@pytest.mark.parametrize(
    ("book", "review", "dates"),
    [
        ("psi20", "2025-03", ("2025-02-28", "2025-03-19", "2025-03-24")),
        ("tunindex", "2025-03", ("2025-03-14", "", "2025-04-02")),
        ("tunindex20", "2025-12", ("2025-11-28", "", "2026-01-02")),
        ("sofix", "2025-03", ("2025-03-04", "2025-03-14", "2025-03-21")),
        ("bg-tr30", "2025-09", ("2025-08-01", "2025-09-12", "2025-09-23")),
        ("tpex-float", "2025-07", ("2025-06-30", "2025-07-11", "2025-07-21")),
    ],
)
def test_future_dates_come_from_the_holidays(tmp_path, book, review, dates):
    ledger = Flat(book, "2024-02-01", "2024-02-02").ladder(1, {1}).ledger(tmp_path)
    (row,) = [
        row for row in cli("schedule", ledger.name, "IX", 2025, "--format", "csv").rows if row["review"] == review
    ]
    assert (row["cut_off"], row["announcement"], row["effective"], row["calendar"]) == (*dates, "suggested")


def test_past_days_come_from_the_prices_and_the_calendar_table_overrides_future_ones(tmp_path):
    flat = Flat("psi20", "2024-02-01", "2024-03-22", closed=["2024-02-23", "2024-03-18"]).ladder(1, {1})
    flat.tables["calendar"] = [{"date": date, "open": "no"} for date in ("2024-03-19", "2024-06-24")]
    march, june, *_ = flat.ledger(tmp_path).schedule("IX", 2024)
    assert tuple(map(str, (march.cut_off, march.effective, june.effective))) == (
        "2024-02-22",
        "2024-03-19",
        "2024-06-25",
    )


def test_the_composition_announcement_is_a_setting(tmp_path):
    flat = market(settings='review.announcement = "second friday"').trade("S01", "2024-03-11", close=1)
    assert "capped at 12% on 2024-03-08" in flat.review(tmp_path, "2024-03")["S01"].reason


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("review.sise = 5", "review.sise: there is no such setting (did you mean size?)"),
        ("review.cap = 12", "review.cap: expected a fraction above 0"),
        ("review.cap = 0.01", "20 members cannot all stay within"),
        ('review.cut_off = "soon"', "review.cut_off: expected a day such as"),
        ('review.screens.listed_for = "long"', "review.screens.listed_for: expected a period"),
        ("review.screens.minimum.sise = 1", "review.screens.minimum.sise: expected one of"),
        ("review.screens.minimum = 1", "review.screens.minimum: expected a table"),
        ("review.rounds.annual.months = [6]", "a month has one review"),
        ("review.rounds.annual.months = [13]", "expected a month from 1 to 12"),
        ("review.rounds.annual.between.vacancy = 'stays'", "set it in [review]"),
        ("review.months = [1]", "give the months of a round instead"),
        ("review.stays_to = 30", "every round has its own, so set it there"),
        ("review.rounds = 3", "expected a table for each kind of review"),
        ("review.size = 10", "review.rounds.annual.core: expected no more than the size, 10"),
    ],
)
def test_a_bad_setting_is_refused_when_the_index_is_defined(tmp_path, setting, message):
    with pytest.raises(BadInput) as refusal:
        Flat("psi20", "2024-02-01", "2024-02-02", setting).ladder(1, {1}).ledger(tmp_path)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("book", "month", "later"),
    [
        ("psi20", "2024-03", "2024-03-14"),
        ("tunindex", "2023-12", "2023-12-01"),
        ("tunindex20", "2023-12", "2023-12-01"),
        ("tunindex20", "2024-03", "2024-03-18"),
        ("sofix", "2024-03", "2024-03-04"),
        ("bg40", "2024-03", "2024-03-04"),
    ],
)
def test_nothing_dated_after_the_data_dates_changes_a_review(tmp_path, book, month, later):
    trading = {"volume": MILLION, "turnover": MILLION, "trades": 100, "bid": 9, "ask": 11}
    flat = Flat(book, "2023-11-20", "2024-04-02", listed="2000-01-03", shareholders=500, **trading).ladder(
        23, first(19) | {23}
    )
    before = cli("review", flat.ledger(tmp_path / "a").name, "IX", month, "--format", "csv")
    flat.trade("S22", later, close=500, trades=9999).add("NEW", since=later, listed=later, shares=999 * MILLION)
    flat.row("shares", later, "S01", shares=5).row("free_float", later, "S02", free_float="0.01")
    flat.row("status", later, "S03", status="s_segment").row("securities", later, "S04", kind="warrant")
    after = cli("review", flat.ledger(tmp_path / "b").name, "IX", month, "--format", "csv")
    assert len(before.rows) >= 20 and after.out == before.out


def test_a_review_can_give_a_new_index_its_first_composition(tmp_path):
    flat = Flat("psi20", "2024-02-01", "2024-03-19", volume=MILLION).ladder(22, set())
    flat.indices = flat.indices.replace("2024-02-01", "2024-03-18")
    ledger = flat.ledger(tmp_path)
    ledger.record_review("IX", "2024-03")
    assert len(ledger.constituents("IX", "2024-03-18")) == 20
