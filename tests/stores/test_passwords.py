"""A password is shown and kept nowhere, however it was given and whatever went wrong."""

import logging
import traceback
import zipfile
from urllib.parse import quote

import pytest
from psycopg.conninfo import conninfo_to_dict

from index_ledger import Ledger, LedgerError
from ledger.locations import address_of, is_like_a_url
from tests.stores.places import LEVELS, VERSION_1, every_query, levels_of, write_market
from tests.stores.server import LOOPBACK, Proxy
from tests.support import cli

PASSWORD = "Qx7@:/?&=% #Zk9"
ESCAPED = quote(PASSWORD, safe="")


def is_clean(text):
    return "qx7" not in text.lower() and "zk9" not in text.lower()


@pytest.fixture(autouse=True)
def _no_trace(server, tmp_path, monkeypatch, caplog):
    """After each test, nothing that was logged or written has the password, in its name or in its bytes."""
    if not server.sql("SELECT 1 FROM pg_roles WHERE rolname = 'keeper'"):
        server.sql(f"CREATE ROLE keeper LOGIN PASSWORD '{PASSWORD}' IN ROLE owner")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, "psycopg")
    yield
    assert is_clean(" ".join(record.getMessage() for record in caplog.get_records("call")))
    for path in tmp_path.rglob("*"):
        assert is_clean(str(path.relative_to(tmp_path)))
        assert not any(form.encode() in data for data in contents(path) for form in (PASSWORD, ESCAPED))


def contents(path):
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return [archive.read(name) for name in archive.namelist()]
    return [] if path.is_dir() else [path.read_bytes()]


def assert_refused_cleanly(url):
    outcome = cli("log", url)
    assert outcome.status == 2 and is_clean(outcome.out + outcome.err), outcome
    with pytest.raises(LedgerError) as caught, Ledger(url) as ledger:
        ledger.log()
    assert is_clean("".join(traceback.format_exception(caught.value)) + repr(caught.value))
    return outcome.err


@pytest.fixture(params=["before the host", "in the query"])
def url_with(request, server, on_server):
    def url(password, **where):
        if request.param == "in the query":
            return f"{server.url(on_server.name, user='keeper', **where)}&password={password}&sslpassword={password}"
        return server.url(on_server.name, user=f"keeper:{password}", **where)

    return url


def test_a_password_that_works(url_with, server, on_server, tmp_path):
    url = url_with(ESCAPED)
    assert "there is no ledger" in assert_refused_cleanly(url)
    assert is_clean(cli("backup", VERSION_1, url).out)
    with Ledger(url) as ledger:
        assert ledger.name == server.url(on_server.name, user="keeper")
        assert is_clean(repr(ledger) + repr(address_of(url)))
    for command in (
        *every_query(url, tmp_path / "out"),
        ["sign", url, "--key", "key"],
        ["backup", VERSION_1, url],
        ["backup", VERSION_1, url, "--update"],
        ["verify", url, "--head", "0" * 64],
    ):
        outcome = cli(*command)
        assert (outcome.out or outcome.err) and is_clean(outcome.out + outcome.err)
    assert len(list(tmp_path.glob("out/*"))) >= 6
    assert len(list(tmp_path.glob("cache/*/*.readmodel"))) == 1


def test_a_wrong_password_and_a_lost_connection(url_with, server):
    assert "password authentication failed" in assert_refused_cleanly(url_with(ESCAPED + "x"))
    with Proxy(server, lambda data: b"pg_class" in data, stays_down=True) as proxy:
        assert "connection was lost" in assert_refused_cleanly(url_with(ESCAPED, port=proxy.port))


def test_the_password_may_come_from_the_environment(server, on_server, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    assert levels_of(server.url(on_server.fill().name, user="keeper")) == LEVELS


@pytest.mark.parametrize(
    "pattern",
    [
        *(f"postgresql://keeper:Qx7{mark}Zk9@{{at}}/postgres?{{pinned}}" for mark in ("@", "/", "?", "%", "%00", "\n")),
        "postgresql://keeper%3AQx7Zk9@{at}/postgres?{pinned}",
        "postgresql://keeper:Qx7Zk9{at}/postgres?{pinned}",
        "postgresql://keeper:Qx7Zk9@{at}x/postgres?{pinned}",
        "postgresql://keeper:Qx7Zk9@[{at}/postgres?{pinned}",
        "postgresql://keeper:Qx7Zk9@{at}/postgres?{pinned}&ledger=a;b",
        "postgresql://keeper:Qx7Zk9@{at}/postgres?{pinned}&ledger=",
        "postgresql://keeper:Qx7Zk9@{at}/postgres?{pinned}&ledger=a&ledger=b",
        "postgresql://keeper:Qx7Zk9@{at}/postgres?{pinned}&sslmode=perhaps",
        "postgresql://keeper:Qx7Zk9@{at}/postgres?{pinned}&connect_timeout=soon",
        "postgresql://keeper@{at}/postgres&password=Qx7Zk9?{pinned}",
        *(f"postgresql://keeper@{{at}}/postgres?{{pinned}}&password=Qx7{end}" for end in ("&Zk9", "&Zk9=1", "@Zk9")),
        "postgresql://keeper@{at}/postgres?{pinned}&Password=Qx7Zk9",
        "postgresql://keeper@{at}/postgres?{pinned}&ledger=a?password=Qx7Zk9",
        *(
            f"{start}keeper:Qx7Zk9@{{at}}/postgres?{{pinned}}"
            for start in ("postgresql:/", "postgresql//", "postgresql+psycopg://", "POSTGRESQL://", " postgres://", "")
        ),
        "host={host} port={port} user=keeper password=Qx7Zk9",
    ],
    ids=iter(range(99)),
)
def test_a_malformed_url_is_not_repeated(server, pattern, tmp_path):
    # However the rest is read, these settings send it to the tests' own server.
    pinned = f"host={LOOPBACK}&hostaddr={LOOPBACK}&port={server.port}"
    url = pattern.format(at=f"{LOOPBACK}:{server.port}", pinned=pinned, host=LOOPBACK, port=server.port)
    assert "there is no ledger" not in assert_refused_cleanly(url)
    assert cli("import", url, write_market(tmp_path / "market")).status == 2


def test_a_url_in_the_wrong_place_is_not_repeated(url_with, file):
    url, path = url_with(ESCAPED), file.fill().location
    for command in (
        [url, "log"],
        ["log", path, url],
        ["indices", path, url],
        ["levels", path, url],
        ["import", path, url],
        ["correct", path, url, "--reason", "x"],
        ["levels", path, "IX", f"--known-at={url}"],
        ["log", f"--ledger={url}"],
    ):
        outcome = cli(*command)
        assert outcome.status == 2 and is_clean(outcome.out + outcome.err), outcome


def test_a_sound_url_is_read_as_libpq_reads_it(server):
    at = f"{LOOPBACK}:{server.port}"
    for url in (
        f"postgres://keeper:{ESCAPED}@{at}/a%20b?sslmode=disable&options=-c%20a%3Db",
        f"postgresql://keeper:a:b&c=d#e@{at},{at}/postgres",
        f"postgresql://{quote(str(server.folder), safe='')}:{server.port}",
        f"postgresql://owner:@/?host={server.folder}&port={server.port}&dbname=postgres",
        f"postgresql://[::ffff:{LOOPBACK}]:{server.port}/postgres",
    ):
        assert address_of(url).settings == conninfo_to_dict(url)


@pytest.mark.parametrize("path", ["postgres/ledger.db", "postgresql.db", r"C:\Users\a@b\l.db", "a@b/2024:01.db", "a=b"])
def test_a_path_is_not_taken_for_a_url(path):
    assert not is_like_a_url(path)
