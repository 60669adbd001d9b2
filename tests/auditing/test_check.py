from decimal import Decimal

import pytest

from index_ledger import Refused
from tests.auditing.market import DAYS, DIVIDEND, REPLACEMENT, SPLIT, Market, correct, day
from tests.engine.small import TUE, small
from tests.support import cli, ledger_of

MARKET = Market()


def scaled(code, days, times):
    closes = ((date, Decimal(MARKET.closes[date, code]) * Decimal(times)) for date in days)
    return " + ".join(f"prices date={date} security={code} close={close}" for date, close in closes)


def held(code, days, close):
    return " + ".join(f"prices date={date} security={code} close={close}" for date in days)


def inverted(days):
    return " + ".join(f"fx date={date} base=EUR quote=USD rate={1 / float(MARKET.rates[date]):.4f}" for date in days)


def listed(*rows):
    return " + ".join(f"shares date={DAYS[number]} security=BBB shares={shares}" for number, shares in rows)


def found(ledger, **options):
    return [(DAYS.index(str(one.date)), one.security, one.code) for one in ledger.check(**options)]


STILL = MARKET.closes[DAYS[9], "AAA"]
RIGHTS = f"actions date={DAYS[50]} security=BBB action=rights new=1 old=1 price={MARKET.closes[DAYS[49], 'BBB']}"
CASES = {
    "cents for a day": (scaled("AAA", DAYS[9:10], 100), [(9, "AAA", "price_units")]),
    "cents for weeks": (scaled("AAA", DAYS[9:40], 100), [(9, "AAA", "price_units")]),
    "pounds for good": (scaled("AAA", DAYS[9:], "0.01"), [(9, "AAA", "price_units")]),
    "spike": (scaled("AAA", DAYS[9:10], "1.38"), [(9, "AAA", "price_spike")]),
    "dip whose way back is over 30%": (scaled("AAA", DAYS[9:10], "0.73"), [(9, "AAA", "price_spike")]),
    "missed demerger": (scaled("AAA", DAYS[9:], "0.6"), [(9, "AAA", "unexplained_move")]),
    "fall of a quarter": (scaled("AAA", DAYS[9:], "0.75"), []),
    "reused code": (
        held("NEW", DAYS[2:30], "") + " + " + scaled("NEW", DAYS[:2], 9),
        [(30, "NEW", "unexplained_move")],
    ),
    "bid": (scaled("NEW", DAYS[9:], "1.6") + f" + actions date={DAYS[9]} security=NEW action=offer price=99", []),
    "adjusted prices": (scaled("BBB", DAYS[:20], "0.5"), [(20, "BBB", "action_without_move")]),
    "invented bonus": (
        f"actions date={DAYS[9]} security=AAA action=bonus new=1 old=10",
        [(9, "AAA", "action_without_move")],
    ),
    "late split": (
        f"actions date={SPLIT} security=BBB action=split new_date={DAYS[23]}",
        [(23, "BBB", "action_misdated")],
    ),
    "early split": (
        f"actions date={SPLIT} security=BBB action=split new_date={DAYS[19]}",
        [(19, "BBB", "action_misdated")],
    ),
    "split upside down": (
        f"actions date={SPLIT} security=BBB action=split new=1 old=2",
        [(20, "BBB", "action_mismatch")],
    ),
    "split before itself": (
        f"actions date={DAYS[18]} security=BBB action=split new=2 old=1",
        [(18, "BBB", "duplicate_action")],
    ),
    "second split that the prices bear out": (
        f"actions date={DAYS[25]} security=BBB action=split new=2 old=1 + " + scaled("BBB", DAYS[25:], "0.5"),
        [],
    ),
    "dividend again": (
        f"actions date={DAYS[32]} security=CCC action=dividend amount=3.0",
        [(32, "CCC", "duplicate_action")],
    ),
    "dividend in cents": (
        f"actions date={DIVIDEND} security=CCC action=dividend amount=300",
        [(30, "CCC", "dividend_units"), (30, "IX", "index_stops")],
    ),
    "dividend in hundreds": (
        f"actions date={DAYS[5]} security=CCC action=dividend amount=0.03",
        [(5, "CCC", "dividend_units")],
    ),
    "still for 19 days": (held("AAA", DAYS[10:29], STILL), []),
    "still for 20 days": (held("AAA", DAYS[10:30], STILL), [(10, "AAA", "stale_price")]),
    "absent": (held("AAA", DAYS[10:40], ""), [(10, "AAA", "missing_price")]),
    "absent after leaving": (held("FFF", DAYS[45:], ""), []),
    "shares after a split": (listed((0, 7000), (20, 14000)), []),
    "split twice": (listed((0, 7000), (22, 28000)), [(22, "BBB", "split_twice")]),
    "shares jump and return": (listed((0, 7000), (5, 70000), (8, 7000)), [(5, "BBB", "shares_jump")]),
    "shares of a rights issue": (listed((0, 7000), (60, 28000)) + " + " + RIGHTS, []),
    "shares at a review": (
        f"composition date={DAYS[9]} security=AAA change=update shares=900",
        [(9, "AAA", "shares_jump")],
    ),
    "free float": (f"composition date={REPLACEMENT} security=NEW free_float=0.52", [(45, "NEW", "free_float_band")]),
    "rate for a day": (inverted(DAYS[9:10]), [(9, "EUR/USD", "inverted_rate")]),
    "rate for good": (inverted(DAYS[30:]), [(30, "EUR/USD", "inverted_rate")]),
    "first rate": (inverted(DAYS[:1]), [(0, "EUR/USD", "inverted_rate")]),
    "rate the other way round": (f"fx date={DAYS[9]} base=USD quote=EUR rate=0.8", []),
    "only rate": (f"fx date={DAYS[9]} base=TND quote=EUR rate=3.4", [(9, "TND/EUR", "inverted_rate")]),
    "slipped rate": (f"fx date={DAYS[9]} base=EUR quote=USD rate=12.5", [(9, "EUR/USD", "rate_jump")]),
    "holiday": (
        " + ".join(
            f"prices date={DAYS[9]} 'security={code}' retract=yes" for date, code in MARKET.closes if date == DAYS[9]
        ),
        [],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_one_fault_is_one_finding(tmp_path, name):
    planted, expected = CASES[name]
    ledger = MARKET.record(tmp_path, [])
    correct(ledger, planted)
    assert found(ledger) == expected


def test_the_threshold_is_a_setting_and_the_filters_narrow(tmp_path):
    ledger = MARKET.record(tmp_path, [])
    correct(ledger, scaled("AAA", DAYS[9:], "0.8") + " + " + scaled("DDD", DAYS[40:], "0.8"))
    assert [one[:2] for one in found(ledger, threshold="15%")] == [(9, "AAA"), (40, "DDD")]
    assert len(found(ledger, threshold=15, security="DDD")) == len(found(ledger, threshold=15, end=DAYS[9])) == 1
    assert found(ledger, threshold=15, known_at=len(ledger.log()) - 1) == []
    with pytest.raises(Refused, match="above 0"):
        ledger.check(threshold=0)


def test_a_last_trade_differs_from_the_close(tmp_path):
    ledger = ledger_of(
        tmp_path,
        prices="date,security,close\n2024-01-02,A,10.50\n2024-01-02,B,20\n2024-01-02,C,30\n",
        trades="""
            time,security,price,ref,continuous
            2024-01-02T17:35:00,A,10.5,1,no
            2024-01-02T11:00:00,A,10.1,2,yes
            2024-01-02T17:00:00,B,20.2,10,yes
            2024-01-02T17:00:00,B,20,9,yes
            2024-01-02T12:00:00,D,5,11,yes
            2024-01-03T12:00:00,A,11,12,yes
        """,
    )
    assert [(one.security, one.code, one.message) for one in ledger.check()] == [
        ("B", "last_trade_differs", "the last trade, at 17:00:00, is at 20.2, but the recorded close is 20"),
        ("D", "last_trade_differs", "the last trade, at 12:00:00, is at 5, but no close is recorded"),
    ]


@pytest.mark.parametrize(("book", "close"), [("sofix", "10.2"), ("psi20", "10.5")])
def test_only_continuous_trades_make_a_close_in_sofia(tmp_path, book, close):
    trades = f"time,security,price,continuous\n{TUE}T11:00:00,A,10.2,yes\n{TUE}T16:00:00,A,10.5,no"
    ledger = small(tmp_path, book, closes=f"{TUE},A,{close}", trades=trades)
    assert not ledger.check()
    correct(ledger, f"prices date={TUE} security=A close={'10.5' if close == '10.2' else '10.2'}")
    assert [one.code for one in ledger.check()] == ["last_trade_differs"]


def test_an_accepted_finding_is_an_entry_and_is_not_raised_again(tmp_path):
    ledger = MARKET.record(tmp_path, [])
    assert cli("check", ledger.name).status == 0
    correct(ledger, scaled("AAA", DAYS[9:], "0.6"))
    raised = cli("check", ledger.name, "--format", "csv")
    assert (raised.status, list(raised.rows[0])) == (1, ["date", "security", "code", "message"])
    accept = "accept", ledger.name, DAYS[9], "AAA", "unexplained_move", "--reason", "A profit warning"

    assert cli(*accept, "--dry-run").status == 0
    assert len(ledger.check()) == 1
    assert cli(*accept).status == 0

    entry = ledger.log()[-1]
    assert (entry.command, entry.reason) == ("accept", "A profit warning")
    assert cli("check", ledger.name).status == 0
    assert len(ledger.check(known_at=entry.entry - 1)) == 1
    assert ledger.accept(day(9), "AAA", reason="Once more").entry is None
    ledger.revert(entry.entry, reason="It was a demerger")
    assert len(ledger.check()) == 1


def test_only_a_finding_can_be_accepted_and_only_with_a_reason(tmp_path):
    ledger = MARKET.record(tmp_path, [])
    correct(ledger, scaled("AAA", DAYS[9:], "0.6"))
    with pytest.raises(Refused, match=f"it has unexplained_move on {DAYS[9]}"):
        ledger.accept(DAYS[10], "AAA", reason="News")
    with pytest.raises(Refused, match="needs a reason"):
        ledger.accept(DAYS[9], "AAA", reason=" ")
