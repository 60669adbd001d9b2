"""Keeps a ledger's read model on disk and caught up, and hands out projections of any snapshot."""

import datetime as dt
import hashlib
import os
import sqlite3
import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import zip_longest
from pathlib import Path

from sqlite_utils import Database
from sqlite_utils.db import NoTable

from ledger.journal import Journal
from ledger.snapshot import Snapshot
from ledger.sqlite_store import is_cut_short, primary_code
from projections.projection import Projection
from projections.read_model import SCHEMA, Progress, ReadModel, Unusable

SUFFIX = ".readmodel"
_LOCK_WAIT_SECONDS = 60
_PROJECTIONS_KEPT = 4
# What a read model raises that was damaged or edited, or that another process has just discarded.
_UNSOUND = (Unusable, sqlite3.DatabaseError, NoTable, UnicodeDecodeError, FileNotFoundError)
# These say that the place is unfit. Any other error says that the file's contents are.
_PLACE_ERRORS = (
    sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_LOCKED,
)


class Projector:
    """The file lies `beside` the ledger, else in the user's cache folder; with neither, it is built in memory."""

    def __init__(self, journal: Journal, beside: Path | None) -> None:
        self._journal = journal
        self._beside = beside
        self._kept: OrderedDict[str, Projection] = OrderedDict()
        self._lock = threading.RLock()

    def at(self, snapshot: Snapshot, progress: Progress | None = None) -> Projection:
        with self._lock:
            if snapshot.seal not in self._kept:
                current = self._current(progress)
                if current.snapshot.seal != snapshot.seal:
                    self._keep(self.derive(current, snapshot, progress))
            self._kept.move_to_end(snapshot.seal)
            return self._kept[snapshot.seal]

    def derive(
        self, base: Projection, snapshot: Snapshot, progress: Progress | None = None, through: dt.date | None = None
    ) -> Projection:
        """Another snapshot's projection, replayed only from where it differs, and not kept.

        With `through` the replay ends there, so ask such a projection for nothing later, and derive nothing from it.
        """
        try:
            with base.lock:
                model = _copy(base.model)
            model.move_to(snapshot, base.snapshot.entries, progress, through)
        except _UNSOUND:
            model = self._built_again(snapshot)
        return self._projection(snapshot, model)

    def rebuild(self, progress: Progress | None = None) -> Projection:
        with self._lock:
            self._kept.clear()
            return self._current(progress, afresh=True)

    def differences(self, progress: Progress | None = None) -> Iterator[str]:
        """The first row of each table in which the read model is not what a fresh replay gives."""
        with self._lock:
            self._kept.clear()
            current = self._current(progress)
        fresh = _replayed(current.snapshot, progress)
        try:
            # A trigger or a forged index can change answers while every row is right.
            for name in sorted({name for name, _ in _definitions(current.model) ^ _definitions(fresh)}):
                yield f"the definition of the read model's table {name} was changed"
            if (verdict := current.model.db.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                yield f"the read model is damaged ({' '.join(verdict.split())})"
        except sqlite3.DatabaseError as error:
            yield f"the read model cannot be read ({error})"
        for table in sorted(SCHEMA.keys() - {"position"}):
            try:
                pairs = zip_longest(current.model.contents(table), fresh.contents(table))
                found = next(((kept, right) for kept, right in pairs if kept != right), None)
            except sqlite3.DatabaseError as error:
                yield f"the read model's table {table} cannot be read ({error})"
                continue
            if found:
                where = " ".join(str(cell) for cell in (found[1] or found[0])[:2] if isinstance(cell, str))
                yield f"the read model's table {table} differs from a fresh replay, first at {where}"

    def _current(self, progress: Progress | None, *, afresh: bool = False) -> Projection:
        head = self._journal.head(may_be_new=True)
        if head.seal in self._kept:
            return self._kept[head.seal]
        for path in self._places() if head.entries else ():
            # The second try follows a discarded file.
            for _ in range(2):
                try:
                    return self._keep(self._caught_up(path, progress, afresh))
                except _UNSOUND as error:
                    if primary_code(error) in _PLACE_ERRORS:
                        break
                    _discard(path)
        return self._keep(self._projection(head, _replayed(head, progress)))

    def _caught_up(self, path: Path, progress: Progress | None, afresh: bool) -> Projection:
        with closing(sqlite3.connect(path, timeout=_LOCK_WAIT_SECONDS, isolation_level=None)) as connection:
            model = ReadModel(Database(connection, execute_plugins=False))
            if is_cut_short(connection, path):
                raise Unusable
            head = self._journal.head()
            if afresh or model.position() != (len(head.entries), head.seal):
                # Some builds of SQLite would overwrite each dropped page with zeros.
                connection.execute("PRAGMA secure_delete = OFF")
                # One process catches up while the others wait, and then they find nothing left to do.
                connection.execute("BEGIN IMMEDIATE")
                if afresh:
                    model.clear()
                head = self._journal.head()
                model.move_to(head, head.entries, progress)
                connection.execute("COMMIT")
            copy = _copy(model)
        # Another process may have moved the file on since.
        copy.move_to(head, self._journal.head().entries, progress)
        return self._projection(head, copy)

    def _places(self) -> Iterator[Path]:
        if self._beside and _is_ours_to_keep(beside := self._beside.with_name(self._beside.name + SUFFIX)):
            yield beside
        from platformdirs import user_cache_path

        folder = user_cache_path("index-ledger")
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        location = str(self._beside or self._journal.store.name)
        yield folder / (hashlib.sha256(location.encode(errors="replace")).hexdigest()[:32] + SUFFIX)

    def _projection(self, snapshot: Snapshot, model: ReadModel) -> Projection:
        return Projection(snapshot, model, lambda: self._built_again(snapshot))

    def _built_again(self, snapshot: Snapshot) -> ReadModel:
        for path in self._places():
            _discard(path)
        return _replayed(snapshot, None)

    def _keep(self, projection: Projection) -> Projection:
        self._kept[projection.snapshot.seal] = projection
        while len(self._kept) > _PROJECTIONS_KEPT:
            self._kept.popitem(last=False)
        return projection


def _is_ours_to_keep(path: Path) -> bool:
    """One that `rebuild` could not mend is not read either, and a link could lead to a file that is no read model."""
    may_write = os.access(path.parent, os.W_OK) and (os.access(path, os.W_OK) or not os.path.exists(path))
    return may_write and not os.path.islink(path)


def _definitions(model: ReadModel) -> set[tuple[str, str]]:
    found = model.db.execute("SELECT lower(tbl_name), sql FROM sqlite_master")
    return {(table, sql) for table, sql in found if table in SCHEMA}


def _in_memory() -> ReadModel:
    connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    return ReadModel(Database(connection, execute_plugins=False))


def _copy(model: ReadModel) -> ReadModel:
    copy = _in_memory()
    model.db.conn.backup(copy.db.conn)
    return copy


def _replayed(snapshot: Snapshot, progress: Progress | None) -> ReadModel:
    model = _in_memory()
    model.move_to(snapshot, (), progress)
    return model


def _discard(path: Path) -> None:
    for file in (path, path.with_name(path.name + "-journal")):
        with suppress(OSError):
            file.unlink()
