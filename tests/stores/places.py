"""Fixtures that put the same ledger in a file or on a server, and reach behind the program's back to its events."""

import os
import re
import shutil
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from index_ledger import Ledger
from tests.stores.server import Server
from tests.support import cli, write_files

_SERVER = pytest.StashKey()
_numbers = count(1)

INDEX = """
    [IX]
    rulebook = "price-weighted"
    base_date = 2024-01-01
    base_value = 100
    currency = "EUR"
"""
# The closes of A and B sum to 50, 55, 62 and 65, and the level is twice that.
LEVELS = [100, 110, 124, 130]


VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version-1.db"
# A correction that either that ledger or a filled place can take.
LATE_PRICE = ["prices", "date=2024-01-05", "security=A", "close=30", "--reason", "Late"]


def every_query(location, folder):
    """Each command that only reads, for a ledger like VERSION_1. Those that make a file put it in a new `folder`."""
    folder.mkdir()
    queries = """
        log; log 2; facts prices --history; indices; levels IX; levels IX --known-at 1; constituents IX 2024-03-07
        adjustments IX; diff IX --old 1; rebuild; verify; explain IX 2024-03-07; check; reconcile IX
        intraday IX 2024-03-05 --at 11:00:00; schedule IX 2024; backup @copy.db
        export -o @bundle.zip; workbook IX -o @book.xlsx
        report IX -o @report.html; sign --key @key -o @signature; revert 8 --dry-run --reason None
    """
    words = [query.split() for query in re.split(r"[;\n]", queries) if query.strip()]
    return [[name, location, *(folder / w[1:] if w[0] == "@" else w for w in rest)] for name, *rest in words]


def assert_same_answers(outcomes, location, folder):
    """`outcomes` of `every_query` are those on a ledger with every right, but for the names of files."""
    for outcome, query in zip(outcomes, every_query(location, folder), strict=True):
        expected = cli(*query)
        assert outcome.status == expected.status != 2, (query, outcome)
        assert outcome.out == expected.out or any(isinstance(word, Path) for word in query[2:]), query


def closes(day, **prices):
    return [{"date": f"2024-01-{day:02}", "security": code, "close": str(close)} for code, close in prices.items()]


def write_market(folder):
    return write_files(
        folder,
        indices=INDEX,
        composition="date,security,change\n2024-01-01,A,add\n2024-01-01,B,add",
        prices="date,security,close\n2024-01-01,A,20\n2024-01-01,B,30",
    )


def levels_of(location):
    with Ledger(location) as ledger:
        return [row.level for row in ledger.levels("IX")]


def seals_of(location):
    with Ledger(location) as ledger:
        return [entry.hash for entry in ledger.log()]


class Place:
    def fill(self):
        """Four entries, of the events 1 to 5, 6 to 9, 10 to 12 and 13 to 15."""
        with Ledger(self.location) as ledger:
            ledger.import_(write_market(self.folder / "market"))
            ledger.import_(closes(2, A=22, B=33) + closes(3, A=24, B=36), table="prices")
            ledger.correct(closes(3, A=26), table="prices", reason="A slip")
            ledger.import_(closes(4, A=25, B=40), table="prices")
        return self


class File(Place):
    def __init__(self, folder):
        self.folder, self.path = folder, folder / f"ledger{next(_numbers)}.db"
        self.location = str(self.path)
        self.read_model = self.path.with_name(self.path.name + ".readmodel")

    def sql(self, statement, *parameters):
        with closing(sqlite3.connect(self.path, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = OFF")
            return connection.execute(statement.format(events="stored_events"), parameters).fetchall()

    def fill_with_version_1(self):
        shutil.copyfile(VERSION_1, self.path)
        return self

    def exists(self):
        return self.path.exists()

    def mark_format(self, version):
        self.sql(f"PRAGMA user_version = {version}")


class OnServer(Place):
    def __init__(self, folder, server):
        self.folder, self.server, self.name = folder, server, f"ledger{next(_numbers)}"
        self.location, self.table = server.url(self.name), f"{self.name}_events"

    def sql(self, statement, *parameters):
        return self.server.sql(statement.format(events=self.table).replace("?", "%s"), parameters or None)

    def exists(self):
        return self.sql("SELECT to_regclass('{events}')") != [(None,)]

    def mark_format(self, version):
        self.sql(f"COMMENT ON TABLE {{events}} IS 'index-ledger format {version}'")


@pytest.fixture
def server(request, monkeypatch):
    """One for each process of the test run, started when it is first needed."""
    for name in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(name)
    if _SERVER not in request.config.stash:
        request.config.stash[_SERVER] = started = Server()
        request.config.add_cleanup(started.stop)
    return request.config.stash[_SERVER]


@pytest.fixture
def file(tmp_path):
    return File(tmp_path)


@pytest.fixture
def on_server(tmp_path, server):
    return OnServer(tmp_path, server)


@pytest.fixture(params=["file", "on_server"])
def place(request):
    """A location with no ledger yet, of each kind."""
    return request.getfixturevalue(request.param)


@pytest.fixture(params=["to_file", "to_server"])
def other_place(request, tmp_path):
    return File(tmp_path) if request.param == "to_file" else OnServer(tmp_path, request.getfixturevalue("server"))
