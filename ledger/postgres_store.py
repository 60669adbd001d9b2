"""A ledger in one table of a PostgreSQL database, through eventsourcing's recorder."""

import hashlib
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, TypeVar

import psycopg
from eventsourcing.persistence import StoredEvent
from eventsourcing.postgres import PgStoredEvent, PostgresAggregateRecorder, PostgresDatastore
from psycopg import Connection, Cursor, errors
from psycopg.rows import DictRow, dict_row
from psycopg.sql import SQL, Composed, Identifier, Literal
from psycopg.types.composite import CompositeInfo, register_composite

from ledger.errors import Damaged, LedgerError, Refused, StoreFailed
from ledger.events import FAMILY_ID
from ledger.locations import Address
from ledger.mapper import OPENED, SEALED
from ledger.store import LOCK_WAIT_SECONDS, Overtaken, batches, unnumbered
from ledger.version import FORMAT_VERSION, newer_format

T = TypeVar("T")

_MARK = "index-ledger format "
# Without these, a server that has gone silent is waited for by the hour. A URL may set each otherwise.
_DEFAULTS = {
    "connect_timeout": "10",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "4",
    "fallback_application_name": "index-ledger",
}
# The second frees the ledger of a writer whose machine has vanished, before the others give up.
_WRITER_SETTINGS = f"""
    SET LOCAL lock_timeout = '{LOCK_WAIT_SECONDS}s';
    SET LOCAL idle_in_transaction_session_timeout = '{LOCK_WAIT_SECONDS // 2}s';
    SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'
"""
# An event edited by hand can be null, and is still to be judged by its digest.
_SELECT_EVENTS = (
    "SELECT originator_id, originator_version, coalesce(topic, '') AS topic, coalesce(state, '') AS state "
    "FROM {table} WHERE originator_id = {family}"
)


class _Server(PostgresDatastore):
    """One connection, made when it is needed. The stock pool turns every failure to connect into a late timeout."""

    def __init__(self, address: Address) -> None:
        self._settings: dict[str, Any] = _DEFAULTS | dict(address.settings) | {"client_encoding": "utf8"}
        self._open: Connection[DictRow] | None = None
        self.lock = threading.RLock()
        super().__init__("", "", "", "", "", schema=address.schema, originator_id_type="text")

    @property
    def is_connected(self) -> bool:
        return self._open is not None

    @contextmanager
    def get_connection(self) -> Iterator[Connection[DictRow]]:
        with self.lock:
            if self._open is None:
                # Nothing is prepared, so that a pooler may stand between.
                self._open = psycopg.connect(
                    autocommit=True, row_factory=dict_row, prepare_threshold=None, **self._settings
                )
            try:
                yield self._open
            except BaseException:
                # The server rolls back whatever was begun.
                self.close()
                raise

    def register_type_adapters(self) -> None:
        """Left to the writer: the recorder would do it for every reader too."""

    def close(self) -> None:
        with self.lock:
            if self._open is not None:
                self._open.close()
                self._open = None


class PostgresStore:
    def __init__(self, address: Address) -> None:
        if not address.settings.keys() <= {option.keyword.decode() for option in psycopg.pq.Conninfo.get_defaults()}:
            raise Refused(
                "the URL has a setting that is neither ledger, schema nor one of PostgreSQL's connection parameters; "
                "it is not repeated here, since it may be part of a password"
            )
        self.name = address.name
        self._server = _Server(address)
        self._schema, self._table = address.schema, f"{address.ledger}_events"

    @cached_property
    def _recorder(self) -> PostgresAggregateRecorder:
        """Not the application recorder: its large saves hang in psycopg's pipeline, and a ledger has one aggregate."""
        recorder = PostgresAggregateRecorder(self._server, events_table_name=self._table)
        recorder.select_events_statement = self._sql(_SELECT_EVENTS.replace("{family}", "%s"))
        # As text, each byte would be sent as two digits, and the whole quoted twice over.
        recorder.insert_events_statement = Composed(
            [SQL(recorder.insert_events_statement.as_string().replace("%s", "%b"))]
        )
        return recorder

    def extent(self) -> tuple[int, int]:
        return self._read(self._extent)

    def entry_events(self, after: int, through: int) -> Sequence[StoredEvent]:
        query = self._sql(
            _SELECT_EVENTS + " AND topic IN ({opened}, {sealed}) "
            "AND originator_version > %s AND originator_version <= %s ORDER BY originator_version"
        )
        return self._read(lambda cursor: [StoredEvent(**row) for row in cursor.execute(query, (after, through))])

    def events(self, first: int, last: int) -> Sequence[StoredEvent]:
        return self._read(lambda _: list(self._recorder.select_events(FAMILY_ID, gt=first - 1, lte=last)))

    def append(self, events: Iterable[StoredEvent]) -> None:
        first_version, parts = batches(events)
        with self._errors_explained("; nothing was recorded"), self._server.cursor() as cursor:
            self._provide_event_type(cursor)
            _begin_alone(cursor, self._schema, self._table)
            if self._extent(cursor)[1] != first_version - 1:
                raise Overtaken
            # The table and the first entry are one transaction, so no one ever sees a ledger half made.
            if first_version == 1:
                self._recorder._create_table(cursor)
                cursor.execute(self._sql("COMMENT ON TABLE {table} IS {mark}"))
                cursor.execute(
                    self._sql("CREATE INDEX ON {table} (originator_version) WHERE topic IN ({opened}, {sealed})")
                )
            for part in parts:
                self._recorder._insert_stored_events(cursor, part)
            try:
                cursor.execute("COMMIT")
            except psycopg.OperationalError:
                if not self._has_arrived(part[-1]):
                    raise

    def defects(self) -> list[str]:
        query = """
            SELECT EXISTS (SELECT FROM pg_index WHERE indrelid = found AND indisprimary AND indisvalid) AS keyed,
                   (SELECT relpersistence = 'p' FROM pg_class WHERE oid = found) AS logged
            FROM to_regclass(format('%%I.%%I', %s::text, %s::text)) AS found WHERE found IS NOT NULL
        """
        row = self._read(lambda cursor: cursor.execute(query, (self._schema, self._table)).fetchone())
        lacks = {"keyed": "has lost its primary key", "logged": "is unlogged, so a crash would empty it"}
        return [f"the table {self._table} {lacks[quality]}" for quality, holds in (row or {}).items() if not holds]

    def close(self) -> None:
        self._server.close()

    def _extent(self, cursor: Cursor[DictRow]) -> tuple[int, int]:
        table = cursor.execute(
            "SELECT coalesce(obj_description(c.oid, 'pg_class'), '') AS mark FROM pg_class c "
            "JOIN pg_namespace n ON n.oid = c.relnamespace WHERE n.nspname = %s AND c.relname = %s",
            (self._schema, self._table),
        ).fetchone()
        if table is None:
            return 0, 0
        marked = re.fullmatch(_MARK + "([0-9]{1,9})", table["mark"])
        if marked and int(marked[1]) > FORMAT_VERSION:
            raise Refused(newer_format(self.name, int(marked[1])))
        query = """
            SELECT count(*), max(originator_version) FILTER (WHERE originator_id::text = {family}) AS last FROM {table}
        """
        # A restore without comments loses the mark but not the ledger.
        with suppress(errors.UndefinedColumn):
            (row,) = cursor.execute(self._sql(query)).fetchall()
            if (row["last"] or 0) > 0:
                return row["count"], row["last"]
        if marked:
            raise unnumbered(self.name)
        raise Refused(f"{self.name} is not a ledger: the table {self._table} is another program's")

    def _provide_event_type(self, cursor: Cursor[DictRow]) -> None:
        """The recorder sends events as a composite type, which all the ledgers of a schema share."""
        recorder, exists = (
            self._recorder,
            "SELECT 1 WHERE to_regtype(format('%%I.%%I', %s::text, %s::text)) IS NOT NULL",
        )
        names = self._schema, recorder.stored_event_type_name
        if not cursor.execute(exists, names).fetchone():
            _begin_alone(cursor, *names)
            # Another writer may have made it while this one waited.
            with suppress(errors.DuplicateObject):
                cursor.execute(next(one for one in recorder.sql_create_statements if "CREATE TYPE" in one.as_string()))
            cursor.execute("COMMIT")
        # Adapters belong to a connection, and only one with a factory can send binary.
        found = CompositeInfo.fetch(cursor.connection, Identifier(*names))
        assert found is not None
        register_composite(found, cursor, PgStoredEvent)
        self._server.psycopg_python_types[recorder.stored_event_type_name] = PgStoredEvent

    def _has_arrived(self, last: StoredEvent) -> bool:
        """Whether a commit that got no answer took place. Once the lock is ours again, it cannot still happen."""
        self._server.close()
        try:
            with self._server.cursor() as cursor:
                _begin_alone(cursor, self._schema, self._table)
                version = last.originator_version
                has_arrived = self._extent(cursor)[1] >= version and list(self.events(version, version)) == [last]
                cursor.execute("ROLLBACK")
                return has_arrived
        except (psycopg.Error, StoreFailed):
            raise StoreFailed(
                f"{self.name}: the connection was lost just as the entry was committed, so it is recorded either "
                "whole or not at all; `log` shows which, and repeating the command is safe"
            ) from None

    def _read(self, query: Callable[[Cursor[DictRow]], T]) -> T:
        with self._errors_explained(), self._server.lock:
            if self._server.is_connected:
                # A connection that lay idle may have been dropped since, and reading twice does no harm.
                with suppress(psycopg.OperationalError, errors.IdleSessionTimeout), self._server.cursor() as cursor:
                    return query(cursor)
            with self._server.cursor() as cursor:
                return query(cursor)

    def _sql(self, text: str) -> Composed:
        values = {"family": FAMILY_ID, "opened": OPENED, "sealed": SEALED, "mark": f"{_MARK}{FORMAT_VERSION}"}
        literals = {name: Literal(value) for name, value in values.items()}
        return SQL(text).format(table=Identifier(self._schema, self._table), **literals)

    @contextmanager
    def _errors_explained(self, outcome: str = "") -> Iterator[None]:
        try:
            yield
        except (psycopg.Error, UnicodeError) as error:
            # Not chained: psycopg's error holds the connection's settings, the password among them.
            raise self._explain(error, outcome) from None

    def _explain(self, error: Exception, outcome: str) -> LedgerError:
        said = " ".join(str(error).split("\n")[0].split())
        if isinstance(error, errors.DataCorrupted | errors.IndexCorrupted | errors.UndefinedColumn):
            return Damaged(f"{self.name} is damaged: {said}")
        if isinstance(error, errors.InsufficientPrivilege | errors.ReadOnlySqlTransaction):
            why = f"this role may not {'record' if outcome else 'read'} here ({said})"
        elif isinstance(error, errors.DiskFull):
            why = f"the server's disk is full ({said})"
        elif isinstance(error, errors.LockNotAvailable):
            why = f"another program has kept it locked for {LOCK_WAIT_SECONDS} seconds"
        elif said.startswith("connection failed") or isinstance(error, errors.ConnectionTimeout):
            why = f"cannot connect: {said.removeprefix('connection failed: ')}"
        elif isinstance(error, psycopg.OperationalError) and (error.sqlstate or "08").startswith(("08", "57P")):
            why = f"the connection was lost ({said})"
        else:
            why = said
        return StoreFailed(f"{self.name}: {why}{outcome}")


def _begin_alone(cursor: Cursor[DictRow], schema: str, name: str) -> None:
    """Begin a transaction once no other writer has this name, which need not exist yet. Readers are not held up."""
    key = int.from_bytes(hashlib.sha256(f"index-ledger {schema}.{name}".encode()).digest()[:8], signed=True)
    # At a stricter level, what the writer before has committed would stay out of sight.
    cursor.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
    cursor.execute(_WRITER_SETTINGS)
    cursor.execute("SELECT pg_advisory_xact_lock(%s)", (key,))
