"""Levels, adjustments and checkpoints in plain SQLite tables, moved between known-ats by a partial replay."""

import datetime as dt
import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlite_utils import Database

from ledger.entries import Entry
from ledger.mapper import table_and_change
from ledger.snapshot import Snapshot
from ledger.version import PROGRAM_VERSION

if TYPE_CHECKING:
    from projections.engine.divisors import Level
    from projections.replay import Replay
    from projections.rows import Moves

Progress = Callable[[int, int], None]

DAYS_BETWEEN_CHECKPOINTS = 128
_LEVELS_WRITTEN_TOGETHER = 128

# A fact of these tables changes no level before its date. One of the last two can change any.
_DATED = ("prices", "actions", "shares", "composition", "fx", "securities", "free_float", "holders")
_DEFINING = ("indices", "amendments")


def _text(names: str) -> dict[str, type]:
    return dict.fromkeys(names.split(), str)


# Decimals are text: sqlite-utils would store a Decimal as a float.
SCHEMA: dict[str, dict[str, type]] = {
    "position": {"entry": int, "seal": str, "program": str},
    "indices": _text("index stop_date stop_message stop_origins"),
    "levels": _text("date index variant currency level divisor k_day k_cumulative market_value")
    | {"members": int, "publishable": int},
    # A day's adjustments are one row, as a list in JSON: a row for each takes three times as long.
    "adjustments": _text("date index moves"),
    "checkpoints": {"date": str, "periodic": int, "state": bytes},
}


class Unusable(Exception):
    """The read model is not as this program left it, and must be built again."""


@cache
def _program() -> str:
    """The release and a digest of the code that calculates, since a corrected formula must not meet old levels."""
    hashed, folder = hashlib.sha256(), Path(__file__).parent
    for path in sorted([*folder.glob("*.py"), *folder.glob("engine/*.py")]):
        hashed.update(path.read_bytes())
    return f"{PROGRAM_VERSION}+{hashed.hexdigest()[:16]}"


def earliest_change(one: Sequence[Entry], other: Sequence[Entry]) -> str | None:
    """The first date whose levels can differ between two ledgers: "" if any can, None if none can."""
    shared = min(len(one), len(other))
    while shared and one[shared - 1].seal != other[shared - 1].seal:
        shared -= 1
    listings = (listing for entry in (*one[shared:], *other[shared:]) for listing in entry.opened.events)
    dated = ((table_and_change(topic)[0], date) for topic, date, _ in listings)
    return min((date if table in _DATED else "" for table, date in dated if table in _DATED + _DEFINING), default=None)


class ReadModel:
    def __init__(self, db: Database) -> None:
        self.db = db

    def position(self) -> tuple[int, str] | None:
        """The entry and seal that it reflects, if this very program built it."""
        if not self.db.execute("SELECT 1 FROM sqlite_master WHERE name = 'position'").fetchone():
            return None
        row = self.db.execute("SELECT entry, seal FROM position WHERE program = ?", [_program()]).fetchone()
        return (row[0], row[1]) if row and isinstance(row[0], int) else None

    def checkpoint_before(self, date: str) -> tuple[str, bytes] | None:
        query = "SELECT date, state FROM checkpoints WHERE date < ? ORDER BY date DESC LIMIT 1"
        row: tuple[str, bytes] | None = self.db.execute(query, [date]).fetchone()
        return row

    def move_to(
        self, snapshot: Snapshot, ledger: Sequence[Entry], progress: Progress | None, through: dt.date | None = None
    ) -> None:
        """Make the tables those of `snapshot`. `ledger` is the chain in which to look for the present position."""
        entry, seal = self.position() or (0, "")
        if seal and seal == snapshot.seal:
            return
        is_of_this_ledger = 0 < entry <= len(ledger) and ledger[entry - 1].seal == seal
        changed = earliest_change(ledger[:entry], snapshot.entries) if is_of_this_ledger else ""
        with self.db.atomic():
            if changed is not None:
                self._replay_from(changed, snapshot, progress, through)
            self.db.execute("DELETE FROM position")
            self._insert("position", [(len(snapshot.entries), snapshot.seal, _program())])

    def clear(self) -> None:
        for table in self.db.table_names():
            self.db.table(table).drop()
        for table, columns in SCHEMA.items():
            self.db.table(table).create(columns)

    def _replay_from(
        self, changed: str, snapshot: Snapshot, progress: Progress | None, through: dt.date | None
    ) -> None:
        from projections import checkpoints

        checkpoint = self.checkpoint_before(changed) if changed else None
        replay = resume(snapshot, checkpoint and checkpoint[1])
        if checkpoint:
            for table in ("levels", "adjustments", "checkpoints"):
                self.db.execute(f"DELETE FROM {table} WHERE date > ?", [checkpoint[0]])
            self.db.execute("DELETE FROM checkpoints WHERE NOT periodic")
            self.db.execute("DELETE FROM indices")
        else:
            self.clear()
        family, levels, adjustments = replay.family, list["Level"](), list["Moves"]()
        first, total = family.days_closed, len(snapshot.dates("prices", last=through))
        for day in replay.days(through):
            family.open(day)
            levels += family.close(day)
            adjustments += [(day.date, index.spec.name, index.moves) for index in family if index.moves]
            if len(levels) >= _LEVELS_WRITTEN_TOGETHER:
                self._flush(levels, adjustments)
            if day.quotes and family.days_closed % DAYS_BETWEEN_CHECKPOINTS == 0:
                self._insert("checkpoints", [(str(day.date), True, checkpoints.dump(family))])
                if progress:
                    progress(family.days_closed - first, total - first)
        if family.days_closed % DAYS_BETWEEN_CHECKPOINTS:
            self._insert("checkpoints", [(str(family.market.previous), False, checkpoints.dump(family))])
        self._flush(levels, adjustments)
        stops = [(index.spec.name, index.stop) for index in family]
        self._insert(
            "indices",
            [
                (name, str(stop.date), stop.message, json.dumps(stop.origins)) if stop else (name, None, None, None)
                for name, stop in stops
            ],
        )

    def _flush(self, levels: "list[Level]", adjustments: "list[Moves]") -> None:
        from projections import rows

        self._insert("levels", list(rows.of_levels(levels)))
        self._insert("adjustments", list(rows.of_moves(adjustments)))
        levels.clear()
        adjustments.clear()

    def _insert(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        # Not `insert_all`, which takes ten times as long as the replay that made the rows.
        self.db.conn.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(SCHEMA[table]))})", rows)

    def contents(self, table: str) -> Iterator[tuple[Any, ...]]:
        """A table's rows in an order that does not depend on where a replay was resumed."""
        order = ", ".join(f'"{column}"' for column in ("index", "date") if column in SCHEMA[table])
        columns = ", ".join(f'"{column}"' for column in SCHEMA[table])
        return iter(self.db.execute(f"SELECT {columns} FROM {table} ORDER BY {order}, rowid"))


def resume(snapshot: Snapshot, checkpoint: bytes | None) -> "Replay":
    from projections.replay import Replay

    try:
        return Replay(snapshot, checkpoint)
    except (ValueError, LookupError, TypeError, ArithmeticError, AttributeError, AssertionError) as error:
        if checkpoint is None:
            raise
        raise Unusable from error
