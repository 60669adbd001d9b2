import datetime as dt
import random
from fractions import Fraction

import pytest

from index_ledger import IndexStopped, Refused
from tests.engine.small import MON, THU, TUE, WED, small
from tests.random_markets import BOOKS, RandomMarket, load, weekdays
from tests.support import cli, near

# A is 20% of the index and B 80%, and the level is 20 x A + 40 x B.


def traded(tmp_path, book, trades, columns="price", date=TUE, **options):
    rows = "\n".join(f"{date}T{row}" for row in trades.split())
    return small(tmp_path, book, trades=f"time,security,{columns}\n{rows}", **options)


def by_time(levels):
    return {str(row.time): (row.level, row.phase) for row in levels}


def phases(levels):
    """When each phase begins."""
    return {row.phase: str(row.time) for row in reversed(levels)}


def test_psi20_publishes_every_15_seconds_from_each_members_last_trade(tmp_path):
    trades = "09:00:15,A,11 09:00:15.001,A,12 09:00:31,B,21 09:00:40,C,99 17:30:00,B,22 17:30:01,B,50"
    levels = traded(tmp_path, "psi20", trades).intraday("IX", TUE)

    assert len(levels) == 8.5 * 240 + 1
    assert list(by_time(levels[:5]).values()) == [
        (1000, "pre_opening"),
        (1020, "pre_opening"),
        (1040, "pre_opening"),
        (1080, "opening"),
        (1080, "regular"),
    ]
    assert by_time(levels[-2:]) == {"17:29:45": (1080, "regular"), "17:30:00": (1120, "closing")}
    assert levels.warnings == ("trades after the close at 17:30:00 (the setting intraday.closes) do not count: 1",)


@pytest.mark.parametrize(
    ("trades", "opens"),
    [
        ("09:00:01,B,20", "09:05:00"),
        ("09:07:01,B,20", "09:07:15"),
        ("09:00:01,B,1", "09:05:00"),
        ("09:00:01,A,999 11:00:00,B,20", "11:00:00"),
        ("08:59:00,A,10 09:00:00,B,20", "09:00:00"),
    ],
)
def test_it_opens_with_every_member_or_after_five_minutes_with_80_percent_of_the_previous_close(
    tmp_path, trades, opens
):
    levels = traded(tmp_path, "psi20", trades).intraday("IX", TUE)

    assert phases(levels)["opening"] == opens
    assert [row.phase for row in levels].count("opening") == 1


def test_a_dividend_does_not_lower_a_members_part_of_the_previous_close(tmp_path):
    ledger = traded(tmp_path, "psi20", "09:00:01,B,19", actions=f"date,security,action,amount\n{TUE},B,dividend,1")

    assert phases(ledger.intraday("IX", TUE))["opening"] == "09:05:00"
    assert [ledger.intraday("IX", TUE, variant=variant)[0].level for variant in ("price", "gross")] == [960, 1000]


def test_a_spin_off_is_still_in_its_parents_part_of_the_previous_close(tmp_path):
    spin_off = f"date,security,action,other,new,old,price\n{TUE},A,spin_off,NEW,1,1,2"
    ledger = traded(tmp_path, "psi20", "09:00:01,B,20", actions=spin_off)

    assert phases(ledger.intraday("IX", TUE))["opening"] == "09:05:00"


def test_a_day_that_never_opens_closes_at_its_last_pre_opening_level(tmp_path):
    levels = traded(tmp_path, "psi20", "10:00:00,A,11").intraday("IX", TUE)

    assert phases(levels) == {"pre_opening": "09:00:00", "closing": "17:30:00"}
    assert levels[-1].level == levels[-2].level == 1020


def test_sofia_publishes_every_minute_from_continuous_trades_within_its_own_hours(tmp_path):
    hours = "[IX.intraday]\nopens = 09:30:00\ncloses = 09:33:30"
    trades = "09:30:10,A,11, 09:31:10,A,15,no 09:32:10,B,21,yes"
    ledger = traded(tmp_path, "sofix", trades, "price,continuous", settings=hours)

    assert by_time(ledger.intraday("IX", TUE)) == {
        "09:30:00": (1000, "opening"),
        "09:31:00": (1020, "regular"),
        "09:32:00": (1020, "regular"),
        "09:33:00": (1060, "regular"),
        "09:33:30": (1060, "closing"),
    }
    of_a = ledger.explain("IX", TUE, at="09:32", security="A").inputs
    assert [(one.row, one.marks) for one in of_a if one.table == "trades"] == [(2, ()), (3, ("disregarded",))]


def test_a_book_that_publishes_only_a_close_says_so_and_takes_an_interval(tmp_path):
    ledger = traded(tmp_path, "tunindex", "10:02:00,A,11 10:10:00.5,B,21")

    refused = cli("intraday", ledger.name, "IX", TUE)
    assert (refused.status, "publishes only a close" in refused.err) == (2, True)
    done = cli("intraday", ledger.name, "IX", TUE, "--interval", "5m", "--format", "csv")
    assert [(row["time"], row["level"], row["phase"]) for row in done.rows] == [
        ("10:00:00", "1000", "opening"),
        ("10:05:00", "1020", "regular"),
        ("10:10:00", "1020", "regular"),
        ("10:15:00", "1060", "closing"),
    ]
    assert "publishes only a close" in done.err
    assert by_time(ledger.intraday("IX", TUE, at="10:03")) == {"10:03:00": (1020, "regular")}


@pytest.mark.parametrize(
    ("at", "level", "phase"),
    [
        ("8:00", 1000, "pre_opening"),
        ("09:00:20", 1060, "pre_opening"),
        ("09:00:30", 1060, "opening"),
        (f"{TUE}T09:00:31", 1060, "regular"),
        (dt.time(11, 42, 16), 1080, "regular"),
        ("18:00:00", 1080, "closing"),
    ],
)
def test_one_moment_has_its_own_trades_and_the_phase_reached(tmp_path, at, level, phase):
    ledger = traded(tmp_path, "psi20", "09:00:16,A,11 09:00:20,B,21 11:42:16,A,12 17:35:00,A,99")
    (moment,), explained = ledger.intraday("IX", TUE, at=at), ledger.explain("IX", TUE, at=at)

    assert (moment.level, moment.phase) == (explained.level, explained.phase) == (level, phase)


@pytest.mark.parametrize(
    ("trades", "last"),
    [("A,11,10 A,12,9", 11), ("A,11,T10 A,12,T9", 11), (" ".join(f"A,{n}," for n in range(1, 13)), 12)],
)
def test_trades_of_one_instant_are_ordered_by_ref_or_else_by_row(tmp_path, trades, last):
    ledger = traded(tmp_path, "psi20", " ".join(f"10:00:00,{row}" for row in trades.split()), "price,ref")

    assert ledger.intraday("IX", TUE, at="10:00")[0].level == 20 * last + 800


def test_trades_are_corrected_and_cancelled_one_by_one_and_known_at_sees_each_state(tmp_path):
    ledger = traded(tmp_path, "psi20", "10:00:00,A,11,1 10:00:05,A,120,2 10:00:05,B,30,3", "price,ref")
    time = f"time={TUE}T10:00:05"
    assert cli("correct", ledger.name, "trades", time, "security=A", "price=12", "--reason", "Slipped").status == 0
    assert cli("retract", ledger.name, "trades", time, "security=B", "ref=3", "--reason", "Cancelled").status == 0

    assert [ledger.intraday("IX", TUE, at="10:01", known_at=entry)[0].level for entry in (1, 2, 3)] == [
        3600,
        1440,
        1040,
    ]
    found = ledger.explain("IX", f"{TUE}T10:01:00")
    assert [(one.security, one.entry, one.marks) for one in found.inputs if one.marks] == [
        ("A", 2, ("corrected",)),
        ("B", 1, ("carried",)),
        ("B", 3, ("retracted",)),
    ]
    assert [member.contribution for member in found.members] == [40, 0]
    assert f"IX on {TUE} at 10:01:00 (pre_opening): 1040.00" in cli("explain", ledger.name, "IX", TUE, "10:01").out


def test_a_day_that_has_not_closed_opens_with_its_own_adjustments(tmp_path):
    split = f"date,security,action,new,old\n{WED},B,split,2,1"
    ledger = traded(tmp_path, "psi20", "10:00:00,B,11", date=WED, actions=split)

    assert [ledger.intraday("IX", WED, at=time)[0].level for time in ("09:00", "10:00")] == [1000, 1080]
    assert ledger.explain("IX", WED, at="10:00").members[1].opening_price == 10
    assert str(ledger.levels("IX")[-1].date) == TUE


def test_a_day_that_cannot_open_names_the_fact(tmp_path):
    dividend = f"date,security,action,amount\n{WED},B,dividend,50"
    ledger = traded(tmp_path, "psi20", "10:00:00,B,11", date=WED, actions=dividend)

    with pytest.raises(IndexStopped, match=r"B pays out 50 a share.*actions\.csv row 2"):
        ledger.intraday("IX", WED)


def test_a_day_without_trades_stays_flat_and_says_so(tmp_path):
    levels = small(tmp_path, "psi20").intraday("IX", TUE)

    assert {row.level for row in levels} == {1000}
    assert "has no trades" in levels.warnings[0]


@pytest.mark.parametrize(
    ("date", "options", "why"),
    [
        (MON, {}, "starts at the close"),
        (THU, {}, "not a trading day"),
        (TUE, {"at": "25:00"}, "expected a time"),
        (TUE, {"at": "10:00+01:00"}, "without a zone"),
        (TUE, {"at": f"{WED}T10:00"}, f"expected a time of {TUE}"),
        (TUE, {"interval": 0}, "expected an interval"),
    ],
)
def test_what_has_no_answer_is_refused(tmp_path, date, options, why):
    with pytest.raises(Refused, match=why):
        small(tmp_path, "psi20").intraday("IX", date, **options)


@pytest.mark.parametrize("book", BOOKS)
def test_when_the_last_trades_are_the_closes_the_day_ends_at_the_closing_level(tmp_path, book):
    rng, (*_, previous, date) = random.Random(book), weekdays(4)
    tables = RandomMarket(rng).run(4).tables
    tables["fx"] = [row for row in tables["fx"] if row["date"] <= previous]
    tables["trades"] = [
        {"time": f"{date}T{hour}:{rng.randrange(10, 60)}:00", "security": row["security"], "price": price}
        for row in tables["prices"]
        for hour, price in ((15, row["close"]), (11, "3"))
        if row["date"] == date
    ]
    ledger = load(tmp_path, book, tables)

    for status in ledger.indices():
        for series in ({}, {"variant": status.variants.split()[-1], "currency": "USD"}):
            closing = ledger.levels(status.index, **series)[-1]
            assert near(ledger.intraday(status.index, date, interval="1h", **series)[-1].level, closing.level)
            found = ledger.explain(status.index, date, at="12:00", **series)
            assert found.level == ledger.intraday(status.index, date, at="12:00", **series)[0].level
            assert sum(Fraction(row.contribution) for row in (*found.members, *found.adjustments)) == found.change
