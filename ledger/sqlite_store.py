"""A ledger in one SQLite file, through eventsourcing's recorder."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from eventsourcing.persistence import StoredEvent
from eventsourcing.sqlite import SQLiteApplicationRecorder, SQLiteCursor, SQLiteDatastore

from ledger.errors import Damaged, LedgerError, Refused, StoreFailed
from ledger.events import FAMILY_ID
from ledger.mapper import OPENED, SEALED
from ledger.store import LOCK_WAIT_SECONDS, Overtaken, batches, unnumbered
from ledger.version import FORMAT_VERSION, newer_format

APPLICATION_ID = int.from_bytes(b"IXLG")
# Python hears no Ctrl-C while SQLite waits, so a long wait is made of short ones.
_SHORT_WAIT_SECONDS = 0.5
# An event edited by hand can come back as text or null, and is still to be judged by its digest.
_SELECT_EVENTS = (
    "SELECT originator_id, originator_version, coalesce(CAST(topic AS TEXT), '') AS topic, "
    "coalesce(CAST(state AS BLOB), x'') AS state FROM stored_events WHERE "
)


def primary_code(error: BaseException) -> int:
    """SQLite's result code without its detail, or 0."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def is_cut_short(connection: sqlite3.Connection, path: Path) -> bool:
    """SQLite notices missing pages by itself, but fills up part of one with zeros and reads on."""
    pages, page_size = connection.execute("SELECT * FROM pragma_page_count, pragma_page_size").fetchone()
    size = path.stat().st_size
    return bool(size % page_size and size < pages * page_size)


class _File(SQLiteDatastore):
    """One connection that keeps SQLite's rollback journal, where eventsourcing's pool would use a write-ahead log.

    A ledger at rest is then one file: a plain copy is whole, and it opens in a folder that cannot be written.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.RLock()
        self._open: tuple[sqlite3.Connection, os.stat_result] | None = None
        super().__init__(str(path), originator_id_type="text")

    @contextmanager
    def transaction(self, *, commit: bool) -> Iterator[SQLiteCursor]:
        with self._lock:
            connection = self._connection()
            try:
                if commit:
                    # EXTRA also syncs the folder when the journal is deleted, which is the moment of the commit.
                    _patiently(connection, "PRAGMA synchronous = EXTRA")
                    # A Mac's plain fsync leaves the data in the drive's cache.
                    connection.execute("PRAGMA fullfsync = ON")
                    _patiently(connection, "BEGIN EXCLUSIVE")
                else:
                    connection.execute("BEGIN")
                    _patiently(connection, "PRAGMA schema_version")
                yield SQLiteCursor(connection.cursor())
                connection.commit()
            except BaseException:
                # Closing rolls back, and forgets whatever was cached of a damaged file.
                self.close()
                raise

    def create(self) -> None:
        sqlite3.connect(self._path).close()

    def notice_replacement(self) -> None:
        """An open connection would go on reading a file whose place a restored backup has taken."""
        with self._lock:
            if self._open and not os.path.samestat(self._open[1], self._path.stat()):
                self.close()

    def close(self) -> None:
        with self._lock:
            if self._open:
                (connection, _), self._open = self._open, None
                try:
                    connection.rollback()
                finally:
                    connection.close()

    def _connection(self) -> sqlite3.Connection:
        if not self._open:
            identity = self._path.stat()
            # Not "ro": only a connection that may write can roll back what a killed writer left. SQLite
            # falls back to reading when the file is write-protected, and "rw" never creates one.
            connection = sqlite3.connect(
                f"{self._path.as_uri()}?mode=rw",
                uri=True,
                timeout=_SHORT_WAIT_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
            connection.row_factory = sqlite3.Row
            connection.text_factory = lambda text: text.decode(errors="replace")
            self._open = connection, identity
        return self._open[0]


def _patiently(connection: sqlite3.Connection, statement: str) -> None:
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            connection.execute(statement).fetchall()
            return
        except sqlite3.OperationalError as error:
            if primary_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise


class SQLiteStore:
    def __init__(self, location: str) -> None:
        self.name = location
        self.path = Path(os.path.realpath(location))
        self._file = _File(self.path)
        self._recorder = SQLiteApplicationRecorder(self._file)
        self._recorder.select_events_statement = _SELECT_EVENTS + "originator_id = ? "

    def extent(self) -> tuple[int, int]:
        with self._errors_explained():
            if self.path.is_dir():
                raise Refused(f"{self.name} is a folder, not a ledger: the ledger's file comes first in a command")
            if not self.path.exists():
                return 0, 0
            self._file.notice_replacement()
            with self._file.transaction(commit=False) as cursor:
                if not (last := self._last_version(cursor)):
                    return 0, 0
                cursor.execute("SELECT count(*) FROM stored_events")
                return cursor.fetchone()[0], last

    def entry_events(self, after: int, through: int) -> Sequence[StoredEvent]:
        with self._errors_explained(), self._file.transaction(commit=False) as cursor:
            # The unary plus keeps SQLite off the primary key, by which it would visit every event.
            cursor.execute(
                _SELECT_EVENTS + "stored_events.topic IN (?, ?) AND +originator_id = ? "
                "AND originator_version > ? AND originator_version <= ? ORDER BY originator_version",
                (OPENED, SEALED, FAMILY_ID, after, through),
            )
            return [StoredEvent(*row) for row in cursor.fetchall()]

    def events(self, first: int, last: int) -> Sequence[StoredEvent]:
        with self._errors_explained():
            return self._recorder.select_events(FAMILY_ID, gt=first - 1, lte=last)

    def append(self, events: Iterable[StoredEvent]) -> None:
        first_version, parts = batches(events)
        with self._errors_explained("; nothing was recorded"):
            if first_version == 1:
                if not self.path.parent.is_dir():
                    raise Refused(f"cannot create {self.name}: its folder does not exist")
                self._file.create()
            self._file.notice_replacement()
            with self._file.transaction(commit=True) as cursor:
                if self._last_version(cursor) != first_version - 1:
                    raise Overtaken
                # The table and the first entry are one transaction, so no one ever sees a ledger half made.
                if first_version == 1:
                    cursor.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                    cursor.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                    self._recorder._create_table(cursor)
                    cursor.execute("CREATE INDEX stored_events_topic ON stored_events (topic)")
                for part in parts:
                    self._recorder._insert_events(cursor, part)

    def defects(self) -> list[str]:
        if not self.path.exists():
            return []
        try:
            with self._errors_explained(), self._file.transaction(commit=False) as cursor:
                cursor.execute("PRAGMA integrity_check(10)")
                return [" ".join(message.split()) for (message,) in cursor.fetchall() if message != "ok"]
        except Damaged as damage:
            return [str(damage.__cause__)]

    def close(self) -> None:
        self._file.close()

    def _last_version(self, cursor: SQLiteCursor) -> int:
        """0 for an empty database, which is what a first write leaves if it fails."""
        cursor.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master), "
            "(SELECT count(*) FROM sqlite_master WHERE name = 'stored_events') "
            "FROM pragma_application_id, pragma_user_version"
        )
        application, version, objects, event_tables = cursor.fetchone()
        if application == APPLICATION_ID and version > FORMAT_VERSION:
            raise Refused(newer_format(self.name, version))
        if application == APPLICATION_ID and not event_tables:
            raise Damaged(f"{self.name} is damaged: its table of events is gone")
        if not objects:
            return 0
        if is_cut_short(cursor.sqlite_cursor.connection, self.path):
            raise Damaged(f"{self.name} is damaged: the file is cut short")
        # A dump and reload loses the application id but not the ledger.
        if event_tables and application in (0, APPLICATION_ID):
            cursor.execute(
                "SELECT max(originator_version) FROM stored_events "
                "WHERE originator_id = ? AND typeof(originator_version) = 'integer' AND originator_version > 0",
                (FAMILY_ID,),
            )
            if last := cursor.fetchone()[0]:
                return int(last)
        if application == APPLICATION_ID:
            raise unnumbered(self.name)
        raise Refused(f"{self.name} is a database, but not a ledger")

    @contextmanager
    def _errors_explained(self, outcome: str = "") -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._explain(error, outcome) from error
        except UnicodeDecodeError as error:
            # SQLite's complaint about a damaged schema quotes the damage.
            raise Damaged(f"{self.name} is damaged: its schema cannot be read") from error
        except OSError as error:
            raise StoreFailed(f"{self.name}: {error.strerror}{outcome}") from error

    def _explain(self, error: sqlite3.Error, outcome: str) -> LedgerError:
        code, detail = primary_code(error), getattr(error, "sqlite_errorcode", 0)
        if code == sqlite3.SQLITE_NOTADB:
            return Refused(f"{self.name} is not a ledger, or its first page is destroyed")
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT):
            return Damaged(f"{self.name} is damaged: {error}")
        if detail == sqlite3.SQLITE_IOERR_DIR_FSYNC:
            return StoreFailed(f"{self.name}: the disk failed just after the entry was written; check it with `verify`")
        if detail == sqlite3.SQLITE_READONLY_ROLLBACK:
            why = f"a write was cut off, and undoing it needs the right to write to the file and to {self.name}-journal"
        elif code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            why = f"the disk is full or failed ({error})"
        elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            why = f"the file or its folder is closed to this user, or its disk is full ({error})"
        elif code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            why = f"another program has kept it locked for {LOCK_WAIT_SECONDS} seconds"
        else:
            why = str(error)
        return StoreFailed(f"{self.name}: {why}{outcome}")
