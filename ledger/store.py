"""What the ledger asks of a place that keeps its events."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Protocol

from eventsourcing.persistence import StoredEvent

from ledger.errors import Damaged, Refused
from ledger.locations import address_of, is_like_a_url

LOCK_WAIT_SECONDS = 120
_BATCH_BYTES = 1 << 20


class Overtaken(Exception):
    """The events do not follow the last one stored, as when another writer got in first. None of them was stored."""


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

    def append(self, events: Iterable[StoredEvent]) -> None:
        """Store all of them durably or none, making the ledger if need be. Raises `Overtaken`.

        They are taken a few at a time, and nothing is stored if taking one raises an error.
        """

    def defects(self) -> list[str]:
        """What the database itself finds wrong with its pages and indexes."""

    def close(self) -> None:
        """Let go of the file or the connection. A later call takes it up again."""


def open_store(location: str) -> Store:
    """The store at a file's path or a `postgresql://` URL. Nothing is opened before it is used."""
    if not is_like_a_url(location):
        from ledger.sqlite_store import SQLiteStore

        return SQLiteStore(location)
    address = address_of(location)
    try:
        from ledger.postgres_store import PostgresStore
    except ImportError as error:
        raise Refused(
            f'{address.name} needs the extra `postgres`: install index-ledger again as ".[postgres]" ({error})'
        ) from error
    return PostgresStore(address)


def batches(events: Iterable[StoredEvent]) -> tuple[int, Iterator[list[StoredEvent]]]:
    """The first event's version, and all of them in lists of a bounded size. There must be at least one."""

    def parts() -> Iterator[list[StoredEvent]]:
        part: list[StoredEvent] = []
        size = 0
        for event in events:
            if size >= _BATCH_BYTES:
                yield part
                part, size = [], 0
            part.append(event)
            size += len(event.state)
        yield part

    rest = parts()
    first = next(rest)
    return first[0].originator_version, chain([first], rest)


def unnumbered(name: str) -> Damaged:
    return Damaged(f"{name} is damaged: the events of entry 1 and all after it are gone or misnumbered")
