"""`maintain` runs every rule book through three years of one made-up market, from a first composition alone."""

import datetime as dt
import random
from itertools import pairwise

import pytest

from index_ledger import Ledger
from tests.reviews.flat import MILLION, as_csv, weekdays
from tests.support import ledger_of, near

DAYS = weekdays("2021-01-04", "2024-01-31")
OLD = [f"S{number:02}" for number in range(46)]
# Each index is named after its rule book: its first members, further settings, and the reviews that fall due.
BOOKS = {
    "tunindex": (46, "", 12),
    "tunindex20": (20, "", 12),
    "tnvwap20": (0, 'members_of = "tunindex20"', 12),
    "psi20": (20, "", 12),
    "alternext": (46, "", 0),
    "tpex-cap": (15, "review = { size = 15, reserve = 3, fast_entry_at = 5 }", 12),
    "tpex-float": (15, "review = { size = 15, reserve = 3, cap = 0.1 }", 12),
    "tpex-factor": (15, 'review = { size = 15, reserve = 3, weights = "score" }', 12),
    "sofix": (15, "", 12),
    "bg-reit": (15, "", 12),
    "bg40": (40, "", 6),
    "bg-tr30": (30, "", 12),
    "cap-weighted": (10, 'currency = "EUR"\nreview = { size = 10, reserve = 2, cap = 0.15 }', 12),
    "price-weighted": (10, 'currency = "EUR"\nreview.size = 10', 12),
}


def moves_on(day):
    """Prices move, and actions fall, only on days when no review takes effect."""
    date = dt.date.fromisoformat(day)
    return date.weekday() in (1, 2, 3) and date.day > 4


def made_up_market(seed):
    rng, moving = random.Random(seed), [day for day in DAYS[30:] if moves_on(day)]
    tables = {name: [] for name in ("prices", "shares", "free_float", "securities", "status", "actions")}
    first_days = dict.fromkeys(OLD, DAYS[0]) | {f"N{number}": rng.choice(moving[:-30]) for number in range(6)}
    fates = dict(
        zip(rng.sample(OLD, 12), ["merger", "delisted", "suspended", "s_segment", "altered", "fixing"] * 2, strict=True)
    )
    for code, first_day in first_days.items():
        price, shares = rng.uniform(5, 50), int(MILLION * 4 ** rng.uniform(0.5, 3.5))
        fate, fated, pace = fates.get(code), rng.choice(moving), rng.uniform(0.0005, 0.004)
        recovers = next((day for day in moving if day > fated and rng.random() < 0.03), "9")
        given = {
            "shareholders": rng.randrange(400, 5000),
            "score": rng.randrange(1, 9),
            "group": rng.choice(["G", *[""] * 9]),
        }
        tables["securities"].append(
            {"security": code, "listed": first_day if code not in OLD else "2000-01-03"} | given
        )
        for day in (day for day in DAYS if day >= first_day):
            key = {"date": day, "security": code}
            if day == fated and fate == "merger":
                acquirer = rng.choice([other for other in OLD if other not in fates])
                tables["actions"].append(key | {"action": "merger", "other": acquirer, "new": 1, "old": 3})
            elif fate and day in (fated, recovers):
                tables["status"].append(key | {"status": fate if day == fated else "continuous"})
            if day == fated and fate in ("merger", "delisted"):
                break
            if fate == "suspended" and fated <= day < recovers:
                continue
            event = rng.random() if moves_on(day) and day > first_day else 1
            if event < 0.002:
                tables["actions"].append(key | {"action": "split", "new": 2, "old": 1})
                price, shares = price / 2, shares * 2
            elif event < 0.004:
                tables["actions"].append(key | {"action": "rights", "new": 1, "old": 5, "price": f"{price / 2:.2f}"})
            if day == first_day or 0.004 <= event < 0.01:
                shares = int(shares * rng.uniform(0.9, 1.3))
                tables["shares"].append(key | {"shares": shares})
            if day == first_day or 0.01 <= event < 0.014:
                tables["free_float"].append(key | {"free_float": f"{rng.uniform(0.08, 1):.3f}"})
            price *= rng.lognormvariate(0, 0.035) if moves_on(day) else 1
            volume, close = int(shares * pace * rng.uniform(0.2, 1.8)), f"{price:.3f}"
            quotes = {"vwap": close, "bid": f"{price * (1 - pace):.3f}", "ask": f"{price * 1.002:.3f}"}
            trading = {"volume": volume, "turnover": int(volume * price), "trades": rng.randrange(20, 90)}
            tables["prices"].append(key | {"close": close} | trading | quotes)
    tables["composition"] = [
        {"date": DAYS[0], "index": book, "security": code, "change": "add"}
        for book, (members, _, _) in BOOKS.items()
        for code in OLD[:members]
    ]
    indices = "".join(
        f'[{book}]\nrulebook = "{book}"\nbase_date = {DAYS[0]}\nbase_value = 1000\n{settings}\n'
        for book, (_, settings, _) in BOOKS.items()
    )
    return {"indices": indices} | {name: as_csv(rows) for name, rows in tables.items()}


@pytest.fixture(scope="module")
def maintained(tmp_path_factory):
    with ledger_of(tmp_path_factory.mktemp("years"), **made_up_market(5)) as ledger:
        ledger.maintain("2021-06-30")
        ledger.maintain("2024-01-10")
        yield ledger


def decisions(ledger, book):
    return [row for row in ledger.facts("composition") if row["index"] == book and str(row["date"]) > DAYS[0]]


def test_a_repeat_records_nothing(maintained):
    assert maintained.maintain("2022-01-10").entry is None


@pytest.mark.parametrize("book", BOOKS)
def test_every_review_is_held_without_a_jump_and_agrees_with_the_rule_book(maintained, book):
    levels, decided = maintained.levels(book), decisions(maintained, book)
    assert levels.stop is None and {"add", "remove"} <= {row["change"] for row in decided}
    reviews = [
        one for year in (2021, 2022, 2023) for one in maintained.schedule(book, year) if str(one.cut_off) > DAYS[0]
    ]
    dates = {str(row["date"]) for row in decided}
    assert len(reviews) >= BOOKS[book][2] - 1 and {str(one.effective) for one in reviews} <= dates
    for before, level in pairwise(levels):
        if str(level.date) in dates and not moves_on(str(level.date)):
            assert near(level.level, before.level), level
    assert [one for one in maintained.departures(book, end="2024-01-10") if str(one.date) > "2021-02"] == []


def test_a_planted_wrong_decision_is_found_in_every_index(maintained, tmp_path):
    maintained.backup(tmp_path / "planted.db")
    forgotten = {}
    for book in sorted(BOOKS.keys() - {"tnvwap20"}):
        row = next(row for row in decisions(maintained, book) if row["change"] == "add")
        forgotten[book] = {"date": str(row["date"]), "index": book, "security": row["security"]}
    with Ledger(tmp_path / "planted.db") as ledger:
        member = ledger.review("tnvwap20", "2021-03")[0]
        key = {"date": member.date, "index": "tnvwap20", "security": member.security}
        ledger.correct_facts([("composition", key | {"cap_factor": "0.123"})], reason="A wrong factor")
        assert [one.recorded for one in ledger.compare_review("tnvwap20", "2021-03")] == ["0.123"]
        ledger.retract_facts([("composition", key) for key in forgotten.values()], reason="The committee forgot")
        for book, key in forgotten.items():
            found = ledger.departures(book, start=key["date"], end=key["date"])
            assert (key["security"], "joins", "stays out") in [
                (one.security, one.rule_book, one.recorded) for one in found
            ]
