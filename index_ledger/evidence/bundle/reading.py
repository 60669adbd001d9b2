"""Reads a bundle's events, and trusts them only once the manifest, the seals and their own form hold."""

import datetime as dt
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from eventsourcing.persistence import StoredEvent

from index_ledger.evidence.bundle import EVENTS, FORMAT, MANIFEST
from index_ledger.evidence.bundle.check_seals import LINE
from ledger import seals
from ledger.errors import Refused
from ledger.events import FAMILY_ID
from ledger.mapper import OPENED, SEALED
from ledger.snapshot import Snapshot

MOST_BYTES_UNPACKED = 4 << 30
_LARGEST_MANIFEST = 16 << 20


class BundleStore:
    """A bundle's events, held in memory, as a store that cannot be written."""

    def __init__(self, name: str, events: Sequence[StoredEvent]) -> None:
        self.name, self._events = name, events

    def extent(self) -> tuple[int, int]:
        return len(self._events), len(self._events)

    def entry_events(self, after: int, through: int) -> Sequence[StoredEvent]:
        return [event for event in self._events[after:through] if event.topic in (OPENED, SEALED)]

    def events(self, first: int, last: int) -> Sequence[StoredEvent]:
        return self._events[first - 1 : last]

    def append(self, events: Iterable[StoredEvent]) -> None:
        raise Refused(f"{self.name} is a bundle, which takes no new entries")

    def defects(self) -> list[str]:
        return []

    def close(self) -> None:
        self._events = ()


def read_bundle(path: Path) -> Snapshot:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES_UNPACKED:
                raise ValueError(f"it unpacks to more than the limit of {MOST_BYTES_UNPACKED >> 30} GiB")
            entries, head, hashes = _manifest(archive)
            store = BundleStore(str(path), _events(archive))
            if defect := next(seals.defects(store), None):
                raise ValueError(str(defect))
            _check_files(archive, hashes)
        snapshot = Snapshot(store, seals.read_entries(store))
        if not snapshot.entries or (len(snapshot.entries), snapshot.seal) != (entries, head):
            raise ValueError(f"its events end at entry {len(snapshot.entries)}, and not at the manifest's head")
        _check_times(snapshot)
    except (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise Refused(f"{path} cannot be imported: {error}; nothing was recorded") from error
    return snapshot


def _manifest(archive: zipfile.ZipFile) -> tuple[object, object, dict[str, object]]:
    try:
        with archive.open(MANIFEST) as file:
            manifest = json.loads(file.read(_LARGEST_MANIFEST))
        kind, entries, head, hashes = (manifest[name] for name in ("format", "entries", "head", "files"))
        hashes = dict(hashes.items())
    except (ValueError, TypeError, KeyError, AttributeError):
        raise ValueError(f"its {MANIFEST} is not one that `export` writes") from None
    if kind != FORMAT:
        raise ValueError(f"it is in the form {str(kind)[:60]!r}, and this release reads {FORMAT!r}")
    return entries, head, hashes


def _events(archive: zipfile.ZipFile) -> list[StoredEvent]:
    events = []
    with archive.open(EVENTS) as file:
        for version, line in enumerate(io.BufferedReader(file, 1 << 20), 1):  # type: ignore[type-var]
            found = LINE.fullmatch(line)
            if not found or found[1] != b"%d" % version:
                raise ValueError(f"{EVENTS}, line {version}: event {version} is missing, misplaced or malformed")
            events.append(StoredEvent(FAMILY_ID, version, found[2].decode(), found[3]))
    return events


def _check_files(archive: zipfile.ZipFile, hashes: dict[str, object]) -> None:
    names = [member.filename for member in archive.infolist() if not member.is_dir()]
    if missing := hashes.keys() - names:
        raise ValueError(f"{min(missing)} is in its manifest, but not in it")
    for name in names:
        if name != MANIFEST:
            if name not in hashes or names.count(name) > 1:
                raise ValueError(f"{name} is in it, but not in its manifest")
            with archive.open(name) as file:
                if hashlib.file_digest(file, "sha256").hexdigest() != hashes[name]:  # type: ignore[call-overload]
                    raise ValueError(f"{name} does not have the hash in its manifest")


def _check_times(snapshot: Snapshot) -> None:
    """A known-at is found by bisection, which needs the times in order."""
    recorded = received = dt.datetime.min.replace(tzinfo=dt.UTC)
    for entry in snapshot.entries:
        opened = entry.opened
        has_zones = opened.recorded_at.tzinfo and opened.received_at.tzinfo
        if not has_zones or opened.recorded_at < recorded or not received <= opened.received_at <= opened.recorded_at:
            raise ValueError(f"the times of entry {entry.number} run backwards")
        recorded, received = opened.recorded_at, opened.received_at
