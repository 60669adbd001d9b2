"""Events as they are stored: canonical JSON under short versioned topics. See docs/stored-format.md."""

import hashlib
from functools import cache
from typing import Any

import orjson
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn, override
from eventsourcing.persistence import Mapper, StoredEvent, Transcoder

from ledger.batch import Batch
from ledger.converter import converter
from ledger.events import FACT_EVENTS, FAMILY_ID, EntryOpened, EntrySealed, Event, FactEvent, Listing

OPENED = "entry.opened.1"
SEALED = "entry.sealed.1"

_LISTINGS = override(
    struct_hook=lambda listings, _: list(map(Listing._make, listings)),
    unstruct_hook=lambda listings: list(map(list, listings)),
)
converter.register_structure_hook(EntryOpened, make_dict_structure_fn(EntryOpened, converter, events=_LISTINGS))
converter.register_unstructure_hook(EntryOpened, make_dict_unstructure_fn(EntryOpened, converter, events=_LISTINGS))


def digest(stored: StoredEvent) -> str:
    hashed = hashlib.sha256(stored.topic.encode() + b"\n")
    hashed.update(stored.state)
    return hashed.hexdigest()


@cache
def table_and_change(topic: str) -> tuple[str, str]:
    table, change, _ = topic.split(".")
    return table, change


class CanonicalJson(Transcoder):
    def encode(self, obj: Any) -> bytes:
        # orjson's buffer is several times the text's size, and a dry run holds thousands of them.
        return bytes(memoryview(orjson.dumps(obj, option=orjson.OPT_SORT_KEYS)))

    def decode(self, data: bytes) -> Any:
        return orjson.loads(data)


class EventMapper(Mapper[str]):
    """The stock mapper cannot read slotted classes, and names topics by module paths, which may move."""

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        if isinstance(domain_event, FactEvent):
            batch = domain_event.batch
            topic = f"{batch.table}.{domain_event.change}.1"
            state = {"date": batch.date, "columns": batch.columns, "sources": batch.sources, "rows": batch.rows}
        else:
            topic = OPENED if isinstance(domain_event, EntryOpened) else SEALED
            state = converter.unstructure(domain_event)
            del state["originator_version"]
        return StoredEvent(FAMILY_ID, domain_event.originator_version, topic, self.transcoder.encode(state))

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        state = self.transcoder.decode(stored_event.state)
        version = stored_event.originator_version
        if stored_event.topic in (OPENED, SEALED):
            kind: type[Event] = EntryOpened if stored_event.topic == OPENED else EntrySealed
            return converter.structure(state | {"originator_version": version}, kind)
        table, change = table_and_change(stored_event.topic)
        return FACT_EVENTS[change](originator_version=version, batch=Batch(table, **state))


mapper = EventMapper(CanonicalJson())
