"""What only a server has: many ledgers, roles, connections that are lost, and the size at which saves hung."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count

import pytest
from eventsourcing.persistence import StoredEvent

from index_ledger import Ledger, StoreFailed
from ledger.store import open_store
from tests.stores.places import (
    LATE_PRICE,
    LEVELS,
    VERSION_1,
    assert_same_answers,
    closes,
    every_query,
    levels_of,
    seals_of,
    write_market,
)
from tests.stores.server import Proxy
from tests.support import cli


def test_a_database_holds_many_ledgers_even_if_they_are_made_at_once(server, tmp_path):
    server.sql("CREATE DATABASE many")
    names = ["tunis", "Tunis", "psi-20.2024", "СОФИКС", "select", "x" * 55 + "a", "x" * 55 + "b"]
    urls = [server.url(name, database="many") for name in names]
    urls.append(server.url("", database="many").removesuffix("?ledger="))

    def make(number):
        with Ledger(urls[number]) as ledger:
            ledger.import_(closes(1, A=number + 1), table="prices")

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(make, range(8)))
    for number, url in enumerate(urls):
        assert [row["close"] for row in cli("facts", url, "prices", "--format", "csv").rows] == [str(number + 1)]


def test_a_ledger_may_lie_in_another_schema(on_server):
    on_server.sql("CREATE SCHEMA audits")
    on_server.location += "&schema=audits"
    assert levels_of(on_server.fill().location) == LEVELS
    assert not on_server.exists() and on_server.sql("SELECT count(*) FROM audits.{events}") == [(15,)]


def test_the_read_model_lies_in_the_cache_folder(on_server, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    on_server.fill()
    assert [path.parent for path in tmp_path.rglob("*.readmodel")] == [tmp_path / "cache" / "index-ledger"]


def test_a_role_with_only_select_runs_every_query_and_records_nothing(on_server, server, tmp_path):
    assert cli("backup", VERSION_1, on_server.location).status == 0
    on_server.sql("CREATE ROLE auditor LOGIN PASSWORD 'look'")
    url = server.url(on_server.name, user="auditor:look")
    assert "may not read" in cli("log", url).err
    on_server.sql("GRANT SELECT ON {events} TO auditor")
    on_server.sql("ALTER ROLE auditor SET default_transaction_read_only = on")
    outcomes = [cli(*query) for query in every_query(url, tmp_path / "auditor")]
    assert_same_answers(outcomes, on_server.location, tmp_path / "owner")
    outcome = cli("correct", url, *LATE_PRICE)
    assert outcome.status == 2 and "may not record" in outcome.err and "nothing was recorded" in outcome.err
    assert len(seals_of(on_server.location)) == 8


def test_a_role_with_select_and_insert_records(on_server, server):
    on_server.fill().sql("CREATE ROLE clerk LOGIN PASSWORD 'write'")
    on_server.sql("GRANT SELECT, INSERT ON {events} TO clerk")
    on_server.sql("ALTER ROLE clerk SET default_transaction_isolation = serializable")
    assert cli("correct", server.url(on_server.name, user="clerk:write"), *LATE_PRICE).status == 0
    assert levels_of(on_server.location) == [*LEVELS, 140]


def test_a_commit_waits_for_the_disk_even_where_the_session_would_not(on_server):
    on_server.fill().sql("ALTER TABLE {events} ADD commit_mode text DEFAULT current_setting('synchronous_commit')")
    assert cli("correct", on_server.location + "&options=-csynchronous_commit%3Doff", *LATE_PRICE).status == 0
    assert on_server.sql("SELECT DISTINCT commit_mode FROM {events} WHERE originator_version > 15") == [("on",)]


@pytest.mark.parametrize(("is_first", "delivers"), [(True, True), (False, False)])
def test_a_connection_lost_at_any_message_records_all_or_nothing_and_says_which(on_server, server, is_first, delivers):
    arguments = ["import", write_market(on_server.folder / "market")]
    if not is_first:
        with Ledger(on_server.location) as ledger:
            ledger.import_(closes(2, A=22, B=33), table="prices")
    held, statuses = 0 if is_first else 3, set()
    for moment in count():
        messages = count()
        with Proxy(server, lambda _, at=moment, seen=messages: next(seen) == at, delivers=delivers) as proxy:
            outcome = cli(arguments[0], server.url(on_server.name, port=proxy.port), *arguments[1:])
        stored = on_server.sql("SELECT count(*) FROM {events}")[0][0] if on_server.exists() else 0
        assert (outcome.status, stored) in ((0, held + 5), (2, held)), (moment, outcome)
        assert outcome.status == 0 or "connection was lost" in outcome.err or "cannot connect" in outcome.err
        statuses.add(outcome.status)
        if not proxy.has_cut:
            break
        on_server.sql(
            "DROP TABLE IF EXISTS {events}" if is_first else "DELETE FROM {events} WHERE originator_version > 3"
        )
    assert statuses == {0, 2} and cli("verify", on_server.location).status == 0


@pytest.mark.parametrize("delivers", [False, True])
def test_a_commit_that_cannot_be_asked_about_is_said_to_be_in_doubt(on_server, server, delivers):
    on_server.fill()
    sent = bytearray()

    def is_the_commit(data):
        sent.extend(data)
        return b"INSERT" in sent and b"COMMIT" in data

    with Proxy(server, is_the_commit, delivers=delivers, stays_down=True) as proxy:
        outcome = cli("correct", server.url(on_server.name, port=proxy.port), *LATE_PRICE)
    assert outcome.status == 2 and "whole or not at all" in outcome.err and "nothing was recorded" not in outcome.err
    assert len(seals_of(on_server.location)) == 4 + delivers
    assert cli("correct", on_server.location, *LATE_PRICE).status == 0
    assert len(seals_of(on_server.location)) == 5


def test_an_open_ledger_connects_again_after_the_server_dropped_it(on_server):
    with Ledger(on_server.fill().location + "&application_name=dropped") as ledger:
        ledger.correct(closes(4, A=26), table="prices", reason="Before")
        ended = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'dropped'"
        assert on_server.sql(ended) == [(True,)]
        assert ledger.correct(closes(4, A=27), table="prices", reason="After").entry == 6


def test_a_server_that_turns_the_client_away_is_a_clear_error(server):
    with Proxy(server, lambda _: True, stays_down=True) as proxy, pytest.raises(StoreFailed, match="cannot connect"):
        levels_of(server.url("any", port=proxy.port))
    outcome = cli("log", server.url("any", database="mistyped"))
    assert outcome.status == 2 and 'database "mistyped" does not exist' in outcome.err


@pytest.mark.parametrize(("over_socket", "events", "size"), [(True, 6000, 100), (False, 100, 70_000)])
def test_the_saves_that_hang_in_a_pipeline_go_through(on_server, server, over_socket, events, size):
    url = server.socket_url(on_server.name) if over_socket else on_server.location
    with closing(open_store(url)) as store:
        store.append(StoredEvent("family", n + 1, "prices.recorded.1", b"7" * size) for n in range(events))
    assert on_server.sql("SELECT count(*), sum(length(state)) FROM {events}") == [(events, events * size)]


@pytest.mark.parametrize(
    ("change", "found"), [("DROP CONSTRAINT {events}_pkey", "lost its primary key"), ("SET UNLOGGED", "is unlogged")]
)
def test_verify_looks_at_the_table_itself(on_server, change, found):
    on_server.fill().sql("ALTER TABLE {events} " + change)
    outcome = cli("verify", on_server.location)
    assert outcome.status == 1 and found in outcome.out


def test_without_the_extra_the_message_says_what_to_install(on_server):
    script = "import sys; sys.modules['psycopg'] = None; from index_ledger.__main__ import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "log", on_server.location],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "[postgres]" in done.stderr and "Traceback" not in done.stderr
