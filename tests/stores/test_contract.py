"""What every store must do, whether it is a file or a server."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

import pytest
from eventsourcing.persistence import StoredEvent

from index_ledger import Ledger, Refused
from ledger.mapper import OPENED, SEALED
from ledger.store import Overtaken, open_store
from tests.stores.places import LEVELS, closes, levels_of, write_market
from tests.support import cli


def events(first, last, state=b"{}"):
    topics = {first: OPENED, last: SEALED}
    return [StoredEvent("family", n, topics.get(n, "prices.recorded.1"), state) for n in range(first, last + 1)]


@pytest.fixture
def store(place):
    with closing(open_store(place.location)) as opened:
        yield opened


def test_reading_creates_nothing(place, store):
    assert store.extent() == (0, 0) and store.defects() == []
    for command in (["log"], ["verify"], ["rebuild"], ["levels", "IX"], ["revert", "1", "--reason", "x"]):
        outcome = cli(command[0], place.location, *command[1:])
        assert outcome.status == 2 and "there is no ledger" in outcome.err
    assert cli("import", place.location, write_market(place.folder / "market"), "--dry-run").status == 0
    assert not place.exists()


def test_events_come_back_by_version_with_every_byte(store):
    awkward = bytes(range(256)) + b'\\x00 "(,)" \\\\ {NULL}'
    first, second = events(1, 4, awkward), events(5, 7, b"")
    store.append(first)
    store.append(second)
    assert store.extent() == (7, 7) and store.defects() == []
    assert list(store.events(1, 7)) == first + second
    assert list(store.events(4, 5)) == [first[-1], second[0]]
    assert list(store.events(8, 9)) == []
    assert [event.originator_version for event in store.entry_events(0, 7)] == [1, 4, 5, 7]
    assert list(store.entry_events(1, 5)) == [first[-1], second[0]]


@pytest.mark.parametrize("first", [1, 3, 5])
def test_events_that_do_not_follow_the_last_are_not_stored(store, first):
    store.append(events(1, 3))
    with pytest.raises(Overtaken):
        store.append(events(first, 9, b"[]"))
    assert list(store.events(1, 9)) == events(1, 3)


@pytest.mark.parametrize("held", [0, 3])
def test_a_failure_midway_stores_nothing(store, held):
    def failing():
        yield from events(held + 1, 40, b"x" * 100_000)
        raise KeyboardInterrupt

    if held:
        store.append(events(1, held))
    with pytest.raises(KeyboardInterrupt):
        store.append(failing())
    assert store.extent() == (held, held)
    store.append(events(held + 1, 9))
    assert store.extent() == (9, 9)


def test_of_eight_first_writers_one_wins(place):
    start = Barrier(8)

    def write(number):
        with closing(open_store(place.location)) as store:
            start.wait()
            try:
                store.append(events(1, 5, b"%d" % number))
            except Overtaken:
                return []
            return events(1, 5, b"%d" % number)

    with ThreadPoolExecutor(8) as pool, closing(open_store(place.location)) as store:
        assert [event for stored in pool.map(write, range(8)) for event in stored] == list(store.events(1, 99))
        assert store.extent() == (5, 5)


def test_a_large_entry_is_stored(store):
    large = events(1, 100, random.Random(1).randbytes(40_000).hex().encode())
    store.append(large)
    assert list(store.events(1, 100)) == large


def test_one_ledger_object_serves_many_threads_and_outlives_close(place):
    with Ledger(place.fill().location) as ledger, ThreadPoolExecutor(4) as pool:

        def record(day):
            return ledger.import_(closes(day, A=day, B=1), table="prices").entry

        assert sorted(pool.map(record, range(5, 13))) == list(range(5, 13))
    assert [row.level for row in ledger.levels("IX")] == LEVELS + [2 * (day + 1) for day in range(5, 13)]
    ledger.close()


def test_commands_record_and_answer(place):
    location = place.fill().location
    assert levels_of(location) == LEVELS
    moved = cli("diff", location, "IX", "--old", 2, "--new", 3, "--format", "csv").rows
    assert [(row["date"], float(row["old"]), float(row["new"])) for row in moved] == [("2024-01-03", 120, 124)]
    assert cli("revert", location, 3, "--reason", "No slip").status == 0
    assert cli("retract", location, "prices", "date=2024-01-04", "security=B", "--reason", "No trade").status == 0
    assert cli("rebuild", location).status == cli("verify", location).status == 0
    assert levels_of(location) == [100, 110, 120, 122]


def test_a_newer_format_is_refused_for_reading_and_writing(place):
    place.fill().mark_format(2)
    for command in (["log"], ["verify"], ["levels", "IX"], ["import", place.folder / "market"]):
        outcome = cli(command[0], place.location, *command[1:])
        assert outcome.status == 2 and "format version 2" in outcome.err and "upgrade" in outcome.err


@pytest.mark.parametrize("topic", ["entry.opened.1", "entry.opened.2"])
def test_an_entry_of_a_newer_format_is_no_damage_whatever_its_shape(place, store, topic):
    place.fill()
    store.append([StoredEvent("family", 16, topic, b'{"format":2,"unheard_of":[]}')])
    for command in ("log", "verify"):
        outcome = cli(command, place.location)
        assert outcome.status == 2 and "format version 2" in outcome.err


def test_an_entry_that_differs_only_by_its_format_is_refused(place, monkeypatch):
    place.fill()
    monkeypatch.setattr("ledger.entries.FORMAT_VERSION", 2)
    with Ledger(place.location) as ledger:
        ledger.import_(closes(5, A=1), table="prices")
    with pytest.raises(Refused, match="format version 2"):
        levels_of(place.location)


def test_another_programs_events_are_left_alone(place):
    place.sql("CREATE TABLE {events} (originator_id text, originator_version bigint, topic text, state text)")
    place.sql("INSERT INTO {events} VALUES ('order', 1, 'shop:Order.Placed', '')")
    outcome = cli("import", place.location, write_market(place.folder / "market"))
    assert outcome.status == 2 and "not a ledger" in outcome.err
    assert place.sql("SELECT count(*) FROM {events}") == [(1,)]
