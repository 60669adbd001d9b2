"""A ledger in one SQLite file, through eventsourcing's recorder."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from eventsourcing.persistence import IntegrityError, PersistenceError, StoredEvent
from eventsourcing.sqlite import (
    SQLiteApplicationRecorder,
    SQLiteConnection,
    SQLiteConnectionPool,
    SQLiteCursor,
    SQLiteDatastore,
)

from ledger.errors import Damaged, LedgerError, Refused, StoreFailed
from ledger.events import FAMILY_ID
from ledger.mapper import OPENED, SEALED
from ledger.store import Overtaken
from ledger.version import FORMAT_VERSION, newer_format

APPLICATION_ID = int.from_bytes(b"IXLG")
LOCK_WAIT_SECONDS = 120


class _RollbackJournalPool(SQLiteConnectionPool):
    """Keeps SQLite's rollback journal, where eventsourcing would switch to a write-ahead log.

    A ledger at rest is then one file: a plain copy is whole, and it opens in a folder that cannot be written.
    """

    def _create_connection(self) -> SQLiteConnection:
        self.is_journal_mode_wal = True
        connection = super()._create_connection()
        # EXTRA also syncs the folder when the journal is deleted, which is the moment of the commit.
        connection.cursor().execute("PRAGMA synchronous = EXTRA")
        return connection


def _recorder(path: Path, mode: str) -> SQLiteApplicationRecorder:
    uri = f"{path.as_uri()}?mode={mode}"
    datastore = SQLiteDatastore(uri, originator_id_type="text")
    datastore.pool = _RollbackJournalPool(db_name=uri, lock_timeout=LOCK_WAIT_SECONDS, pool_timeout=LOCK_WAIT_SECONDS)
    return SQLiteApplicationRecorder(datastore)


class SQLiteStore:
    def __init__(self, location: str) -> None:
        self.name = location
        self.path = Path(location).resolve()
        # Not "ro": only a connection that may write can roll back what a killed writer left. SQLite
        # falls back to reading when the file is write-protected, and "rw" never creates one.
        self._recorder = _recorder(self.path, "rw")

    def extent(self) -> tuple[int, int]:
        if self.path.is_dir():
            raise Refused(f"{self.name} is a folder, not a ledger: the ledger's file comes first in a command")
        if not self.path.exists():
            return 0, 0
        with self._errors_explained(), self._recorder.datastore.transaction(commit=False) as cursor:
            if not self._holds_a_ledger(cursor):
                return 0, 0
            cursor.execute(
                "SELECT (SELECT count(*) FROM stored_events), "
                "(SELECT max(originator_version) FROM stored_events WHERE originator_id = ?)",
                (FAMILY_ID,),
            )
            count, last = cursor.fetchone()
        if not isinstance(last, int):
            raise Damaged(f"{self.name} is damaged: the events of entry 1 and all after it are gone or misnumbered")
        return count, last

    def entry_events(self, after: int, through: int) -> Sequence[StoredEvent]:
        with self._errors_explained(), self._recorder.datastore.transaction(commit=False) as cursor:
            # The unary plus keeps SQLite off the primary key, by which it would visit every event.
            cursor.execute(
                "SELECT originator_version, topic, CAST(state AS BLOB) FROM stored_events WHERE topic IN (?, ?) "
                "AND +originator_id = ? AND originator_version > ? AND originator_version <= ? ORDER BY 1",
                (OPENED, SEALED, FAMILY_ID, after, through),
            )
            return [StoredEvent(FAMILY_ID, version, topic, state or b"") for version, topic, state in cursor.fetchall()]

    def events(self, first: int, last: int) -> Sequence[StoredEvent]:
        with self._errors_explained():
            return list(map(_as_bytes, self._recorder.select_events(FAMILY_ID, gt=first - 1, lte=last)))

    def append(self, events: Sequence[StoredEvent]) -> None:
        is_first = events[0].originator_version == 1
        if is_first and not self.path.parent.is_dir():
            raise Refused(f"cannot create {self.name}: its folder does not exist")
        recorder = _recorder(self.path, "rwc") if is_first else self._recorder
        with self._errors_explained():
            try:
                # The tables and the first entry are one transaction, so no one ever sees a ledger half made.
                with recorder.datastore.transaction(commit=True) as cursor:
                    # A write comes first: SQLite waits for the lock only if the transaction has read nothing.
                    cursor.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                    if is_first:
                        cursor.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                        recorder._create_table(cursor)
                        cursor.execute("CREATE INDEX IF NOT EXISTS stored_events_topic ON stored_events (topic)")
                    recorder._insert_events(cursor, events)
            except IntegrityError as error:
                raise Overtaken from error
            finally:
                if is_first:
                    recorder.datastore.close()

    def defects(self) -> list[str]:
        if not self.path.exists():
            return []
        with self._errors_explained(), self._recorder.datastore.transaction(commit=False) as cursor:
            cursor.execute("PRAGMA integrity_check(10)")
            return [message for (message,) in cursor.fetchall() if message != "ok"]

    def close(self) -> None:
        self._recorder.datastore.close()

    def _holds_a_ledger(self, cursor: SQLiteCursor) -> bool:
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
        # A dump and reload loses the application id but not the ledger.
        if objects and not (event_tables and application in (0, APPLICATION_ID)):
            raise Refused(f"{self.name} is a database, but not a ledger")
        return bool(objects)

    @contextmanager
    def _errors_explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, PersistenceError) as error:
            raise self._explain(error) from error

    def _explain(self, error: Exception) -> LedgerError:
        code = getattr(error.__cause__ or error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            return Refused(f"{self.name} is not a ledger, or its first page is destroyed")
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            return StoreFailed(f"{self.name}: the disk is full or failed ({error}); nothing was recorded")
        if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            return StoreFailed(f"{self.name} or its folder is closed to this user ({error}); nothing was recorded")
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return StoreFailed(f"{self.name} is locked by another program; nothing was recorded")
        return Damaged(f"{self.name} is damaged: {error}")


def _as_bytes(event: StoredEvent) -> StoredEvent:
    """An event edited by hand can come back as text or null, and is still to be judged by its digest."""
    if isinstance(event.state, bytes) and isinstance(event.topic, str):
        return event
    state = event.state if isinstance(event.state, bytes) else str(event.state).encode()
    return StoredEvent(FAMILY_ID, event.originator_version, str(event.topic), state)
