"""What follows from one snapshot of the ledger, read from a private copy of the read model."""

import datetime as dt
import sqlite3
import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import orjson

from ledger.facts import Origin
from ledger.snapshot import DateLike, Snapshot
from projections.definitions import Specs, specs_in
from projections.engine.stop import Stop
from projections.read_model import ReadModel, Unusable, resume

if TYPE_CHECKING:
    from projections.replay import Replay


class Projection:
    """Rows are tuples of the read model's columns, with decimals as text."""

    def __init__(self, snapshot: Snapshot, model: ReadModel, built_again: Callable[[], ReadModel]) -> None:
        self.snapshot = snapshot
        self.model = model
        self._built_again = built_again
        self.lock = threading.RLock()

    @cached_property
    def specs(self) -> Specs:
        return specs_in(self.snapshot)

    def stops(self) -> dict[str, Stop | None]:
        """Every index, those made by `each` included, and why it stops if it does."""
        stops: dict[str, Stop | None] = {
            name: Stop(None, f"its definition does not hold: {faults}") for name, faults in self.specs.unsound.items()
        }
        for name, date, message, origins in self.select("SELECT * FROM indices"):
            origins = tuple(map(Origin._make, orjson.loads(origins or "[]")))
            stops[name] = Stop(dt.date.fromisoformat(date), message, origins) if date else None
        return dict(sorted(stops.items()))

    def levels(
        self, index: str, variant: str, currency: str, first: DateLike | None = None, last: DateLike | None = None
    ) -> list[Any]:
        query = 'SELECT * FROM levels WHERE "index" = ? AND variant = ? AND currency = ? AND date BETWEEN ? AND ?'
        return self.select(f"{query} ORDER BY date", [index, variant, currency, *_span(first, last)])

    def all_levels(self, first: DateLike | None = None) -> dict[tuple[str, str, str, str], str]:
        """Each level from a date on, by index, variant, currency and date."""
        query = 'SELECT "index", variant, currency, date, level FROM levels WHERE date >= ?'
        return {row[:4]: row[4] for row in self.select(query, [str(first or "")])}

    def adjustments(self, index: str, first: DateLike | None = None, last: DateLike | None = None) -> list[Any]:
        """Each day's date and moves. A move is (security, cause, clause, remark), (entry, basis, note), and then
        its ex price, change, revaluation, dividend and what is withheld."""
        query = 'SELECT date, moves FROM adjustments WHERE "index" = ? AND date BETWEEN ? AND ? ORDER BY date'
        return [(date, orjson.loads(moves)) for date, moves in self.select(query, [index, *_span(first, last)])]

    def replay_before(self, date: dt.date) -> "Replay":
        """A replay that stands at the latest checkpoint before a date."""
        with self.lock:
            try:
                checkpoint = self.model.checkpoint_before(str(date))
                return resume(self.snapshot, checkpoint and checkpoint[1])
            except (Unusable, sqlite3.DatabaseError):
                self.model = self._built_again()
                return resume(self.snapshot, None)

    def select(self, query: str, parameters: Sequence[object] = ()) -> list[Any]:
        with self.lock:
            try:
                return self.model.db.execute(query, parameters).fetchall()
            except sqlite3.DatabaseError:
                self.model = self._built_again()
                return self.model.db.execute(query, parameters).fetchall()


def _span(first: DateLike | None, last: DateLike | None) -> tuple[str, str]:
    return str(first or dt.date.min), str(last or dt.date.max)
