"""What the ledger asks of a place that keeps its events."""

from collections.abc import Sequence
from typing import Protocol

from eventsourcing.persistence import StoredEvent


class Overtaken(Exception):
    """Another writer stored an entry first. Nothing of this one was stored."""


class Store(Protocol):
    """Reading creates and changes nothing. Failures are raised as `Refused`, `Damaged` or `StoreFailed`."""

    @property
    def name(self) -> str:
        """The path or URL, without any password."""

    def extent(self) -> tuple[int, int]:
        """How many events there are and the highest version, read at one moment; (0, 0) if there is no ledger yet."""

    def entry_events(self, after: int, through: int) -> Sequence[StoredEvent]:
        """The events that open and seal entries, between two versions, in order."""

    def events(self, first: int, last: int) -> Sequence[StoredEvent]:
        """The events of these versions, in order."""

    def append(self, events: Sequence[StoredEvent]) -> None:
        """Store all of them durably or none, making the ledger if need be. Raises `Overtaken`."""

    def defects(self) -> list[str]:
        """What the database itself finds wrong with its pages and indexes."""

    def close(self) -> None: ...


def open_store(location: str) -> Store:
    """The store at a file's path or a `postgresql://` URL."""
    from ledger.sqlite_store import SQLiteStore

    return SQLiteStore(location)
