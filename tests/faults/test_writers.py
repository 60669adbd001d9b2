"""Eight processes write at once, while others read and copy."""

import re

import pytest

from index_ledger import Ledger
from tests.stores.places import levels_of, seals_of, write_market
from tests.support import cli, write_files

WRITERS, ROUNDS, SECURITIES = 8, 2, 40


def day_file(folder, day, close):
    """Two dates, so that the entry has several events. A and B sum to twice the close."""
    codes = ["A", "B", *(f"S{number}" for number in range(SECURITIES - 2))]
    rows = [f"2024-{month}-{day:02},{code},{close}" for month in ("02", "03") for code in codes]
    return write_files(folder / f"{day}-{close}", prices="\n".join(["date,security,close", *rows]))


@pytest.mark.parametrize("is_new", [True, False])
def test_no_entry_is_lost_doubled_or_interleaved(place, launcher, is_new):
    market, location = write_market(place.folder / "market"), place.location
    if not is_new:
        cli("import", location, market)
    days = [[1 + writer * ROUNDS + turn for turn in range(ROUNDS)] for writer in range(WRITERS)]
    writers = [[["import", location, day_file(place.folder, day, day), "--by", day] for day in own] for own in days]
    copies = [place.folder / f"copy{number}.db" for number in range(4)]
    *written, read, copied = launcher.together(
        *writers,
        [["facts", location, "prices", "--from", "2024-02-01", "--format", "csv"]] * 6,
        [["backup", location, copy] for copy in copies],
    )

    log, seals = cli("log", location, "--format", "csv").rows, seals_of(location)
    assert len(log) == WRITERS * ROUNDS + (not is_new)
    for own, outcomes in zip(days, written, strict=True):
        for day, outcome in zip(own, outcomes, strict=True):
            assert (outcome.status, outcome.err) == (0, "")
            entry = int(re.match(r"Entry (\d+)", outcome.out)[1])
            assert log[entry - 1]["by"] == str(day) and log[entry - 1]["hash"] in outcome.out
            closes = [row["close"] for row in cli("log", location, entry, "--format", "csv").rows]
            assert closes == [str(day)] * 2 * SECURITIES
    for outcome in (*read, *copied):
        assert outcome.status == 0 or (is_new and "there is no ledger" in outcome.err), outcome
    for outcome in read:
        assert len(outcome.rows) == len({row["close"] for row in outcome.rows}) * 2 * SECURITIES
    for copy in (copy for copy, outcome in zip(copies, copied, strict=True) if outcome.status == 0):
        assert (held := seals_of(copy)) == seals[: len(held)]
    assert cli("import", location, market).status == cli("verify", location).status == 0
    assert levels_of(location) == [100] + [4 * day for own in days for day in own] * 2


@pytest.mark.parametrize("is_new", [True, False])
def test_of_writers_that_contradict_each_other_one_is_recorded(place, launcher, is_new):
    held = 0 if is_new else len(seals_of(place.fill().location))
    jobs = [[["import", place.location, day_file(place.folder, 1, close)]] for close in range(1, WRITERS + 1)]
    outcomes = [outcome for (outcome,) in launcher.together(*jobs)]
    (winner,) = [close for close, outcome in enumerate(outcomes, 1) if outcome.status == 0]
    assert sum(outcome.status == 2 and "contradicts" in outcome.err for outcome in outcomes) == WRITERS - 1
    in_force = cli("facts", place.location, "prices", "--from", "2024-02-01", "--format", "csv").rows
    assert {row["close"] for row in in_force} == {str(winner)} and len(seals_of(place.location)) == held + 1


def test_the_same_file_from_all_is_recorded_once(place, launcher):
    job = [["import", place.location, write_market(place.folder / "market")]]
    assert [outcome.status for (outcome,) in launcher.together(*[job] * WRITERS)] == [0] * WRITERS
    assert len(seals_of(place.location)) == 1


def test_readers_and_rebuilds_share_one_read_model_with_writers(place, launcher):
    location = place.fill().location
    rows = [["prices", f"date=2024-01-0{day}", "security=A", f"close={close}"] for close in (1, 2) for day in (2, 4)]
    corrections = [["correct", location, *row, "--reason", "Again"] for row in rows]
    levels = [["levels", location, "IX", "--format", "csv"]] * 4
    outcomes = launcher.together(corrections, levels, levels, [["rebuild", location]] * 3, [["verify", location]] * 3)
    assert {outcome.status for job in outcomes for outcome in job} == {0}
    states = [[100, second, 124, fourth] for second, fourth in ((110, 130), (68, 130), (68, 82), (70, 82), (70, 84))]
    for outcome in outcomes[1] + outcomes[2]:
        assert [float(row["level"]) for row in outcome.rows] in states
    assert levels_of(location) == states[-1]


@pytest.mark.parametrize(
    ("first", "second", "levels"),
    [
        (
            ("prices", {"date": "2024-01-04", "security": "A", "close": "35"}),
            ("prices", {"date": "2024-01-04", "security": "A", "new_date": "2024-01-05"}),
            [100, 110, 124, 132, 150],
        ),
        (
            ("indices", {"index": "IX", "base_value": "200"}),
            ("indices", {"index": "IX", "tax_rate": "0.1"}),
            [200, 220, 248, 260],
        ),
    ],
)
def test_a_correction_that_is_overtaken_builds_on_the_one_that_got_in_first(file, monkeypatch, first, second, levels):
    with Ledger(file.fill().path) as slow, Ledger(file.path) as quick:
        append = slow._journal.store.append

        def overtaken(events):
            quick.correct_facts([first], reason="First")
            monkeypatch.setattr(slow._journal.store, "append", append)
            append(events)

        monkeypatch.setattr(slow._journal.store, "append", overtaken)
        assert slow.correct_facts(iter([second]), reason="Second").entry == 6
    assert levels_of(file.path) == levels
