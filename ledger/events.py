"""The events of the index family's aggregate.

An entry is an `EntryOpened`, then events that carry facts, then an `EntrySealed`.
"""

import datetime as dt
from typing import ClassVar, NamedTuple

from attrs import frozen

from ledger.batch import Batch
from ledger.rows import Source

FAMILY_ID = "family"


class Listing(NamedTuple):
    """An entry's record of one of its events. It seals the event, and lets a reader find it by date."""

    topic: str
    date: str
    sha256: str


@frozen(kw_only=True)
class Event:
    originator_id: ClassVar[str] = FAMILY_ID

    originator_version: int


@frozen(kw_only=True)
class EntryOpened(Event):
    """Who recorded the events that follow, when, why and from what. `previous` is the last entry's seal."""

    format: int
    entry: int
    previous: str
    recorded_at: dt.datetime
    received_at: dt.datetime
    by: str
    reason: str
    command: str
    program: str
    sources: tuple[Source, ...]
    events: list[Listing]


@frozen(kw_only=True)
class EntrySealed(Event):
    """`seal` is the digest of the entry's `EntryOpened`."""

    seal: str


@frozen(kw_only=True)
class FactEvent(Event):
    change: ClassVar[str]

    batch: Batch


@frozen(kw_only=True)
class FactsRecorded(FactEvent):
    """New facts, or facts in force with a detail filled in."""

    change = "recorded"


@frozen(kw_only=True)
class FactsCorrected(FactEvent):
    """Whole rows that replace those with the same keys."""

    change = "corrected"


@frozen(kw_only=True)
class FactsRetracted(FactEvent):
    """The keys of facts that are withdrawn."""

    change = "retracted"


FACT_EVENTS: dict[str, type[FactEvent]] = {
    kind.change: kind for kind in (FactsRecorded, FactsCorrected, FactsRetracted)
}
