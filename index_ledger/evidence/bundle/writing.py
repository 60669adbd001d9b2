"""Writes a bundle. The same entries give the same files, so two exports can be compared by their hashes."""

import csv
import hashlib
import io
import json
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import IO, Any

from attrs import frozen

from index_ledger.api.history import columns_of
from index_ledger.evidence.bundle import EVENTS, FORMAT, MANIFEST
from index_ledger.formats import inert, write_csv
from index_ledger.table import Table
from ledger.seals import sealed_events
from ledger.snapshot import Snapshot
from ledger.tables import TABLES
from ledger.version import PROGRAM_VERSION

_README = """\
This is the evidence of one index family, as known at entry {entries}, whose seal is
{head}

events.jsonl    every event, one to a line, with its stored bytes as `state`. All else follows from these.
log.csv         who recorded each entry, when and why, with its seal
sources.csv     the files that each entry was read from, with their SHA-256
facts/          the facts in force, table by table
rules/          each index's settings, its rule book as recorded, and their amendments
indices.csv     how far each index is calculated, and why it stops if it does
levels/         each index's levels, in every variant and currency
manifest.json   the SHA-256 of each of these files
verify.py       checks the seals and the manifest with Python 3.9 or later alone: python verify.py

The seals cover the events, and only the manifest covers the other files. To derive those afresh:
index-ledger import copy.db THIS.zip
"""


@frozen
class Exported:
    """`sha256` is that of the zip file itself."""

    file: Path
    entries: int
    head: str
    sha256: str


def write_bundle(
    path: Path,
    snapshot: Snapshot,
    tables: Mapping[str, Callable[[], Table[Any]]],
    progress: Callable[[int, int], None] | None,
) -> None:
    """`tables` become further CSV files, by their names in the bundle."""
    entries, head = len(snapshot.entries), snapshot.seal
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        writer = _Writer(archive, snapshot.entries[-1].opened.recorded_at.timetuple()[:6])
        writer.add("README.txt", [_README.format(entries=entries, head=head).encode()])
        writer.add("verify.py", [(files(__package__) / "check_seals.py").read_bytes()])
        writer.add(
            EVENTS,
            (
                b'{"version":%d,"topic":"%s","state":%s}\n' % (one.originator_version, one.topic.encode(), one.state)
                for one in sealed_events(snapshot.store, snapshot.entries)
            ),
        )
        for name, rules in _rules(snapshot).items():
            writer.add(f"rules/{name}.json", [_as_json(rules)])
        for name, table in tables.items():
            with writer.open(name) as file, io.TextIOWrapper(file, "utf-8", newline="") as text:
                write_csv(table(), text)
        for name in (name for name in TABLES if snapshot.dates(name)):
            with writer.open(f"facts/{name}.csv") as file, io.TextIOWrapper(file, "utf-8", newline="") as text:
                csv.writer(text, lineterminator="\n").writerows(_facts(snapshot, name, progress))
        manifest = {"format": FORMAT, "program": PROGRAM_VERSION, "entries": entries, "head": head}
        writer.add(MANIFEST, [_as_json(manifest | {"files": dict(writer.hashes)})])


def file_names(indices: Iterable[str]) -> dict[str, str]:
    """For each index, a name that any file system takes and that no other index has, whatever the case."""
    names: dict[str, str] = {}
    taken = {"con", "prn", "aux", "nul", *(f"{port}{number}" for port in ("com", "lpt") for number in range(10))}
    for index in indices:
        name = stem = re.sub(r"[^\w-]", "_", index)[:60]
        while name.casefold() in taken:
            name = f"{stem}_{len(taken)}" if name == stem else f"{name}_"
        taken.add(name.casefold())
        names[index] = name
    return names


def _facts(snapshot: Snapshot, table: str, progress: Callable[[int, int], None] | None) -> Iterator[Sequence[str]]:
    """What `facts --format csv` gives, but a column at a time, which is several times faster."""
    names, total = columns_of(snapshot, table), len(snapshot.dates(table))
    yield [inert(name) for name in names]
    for done, day in enumerate(snapshot.days(table), 1):
        columns = [[day.date] * len(day) if name == "date" else day.column(name) for name in names]
        # The key's columns come first, so this is the order of the keys.
        rows: Iterable[Sequence[str]] = sorted(zip(*columns, strict=True))
        texts = {
            cell
            for name, cells in zip(names, columns, strict=True)
            if not day.table.kind(name).is_numeric
            for cell in cells
        }
        yield from (
            rows if all(inert(text) == text for text in texts) else ([inert(cell) for cell in row] for row in rows)
        )
        if progress:
            progress(done, total)


def _rules(snapshot: Snapshot) -> dict[str, object]:
    definitions = sorted(snapshot.facts("indices"), key=lambda definition: definition.index)
    amendments, names = list(snapshot.facts("amendments")), file_names(found.index for found in definitions)
    return {
        names[found.index]: {
            "index": found.index,
            "settings": json.loads(found.settings),
            "rulebook": json.loads(found.rules or "null"),
            "amendments": {str(one.date): json.loads(one.settings) for one in amendments if one.index == found.index},
        }
        for found in definitions
    }


def _as_json(value: object) -> bytes:
    return f"{json.dumps(value, indent=2, ensure_ascii=False)}\n".encode()


class _Writer:
    def __init__(self, archive: zipfile.ZipFile, time: Any) -> None:
        self._archive, self._time = archive, time
        self.hashes: dict[str, str] = {}

    def add(self, name: str, parts: Iterable[bytes]) -> None:
        with self.open(name) as file:
            file.writelines(parts)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        member = zipfile.ZipInfo(name, self._time)
        member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o100644 << 16
        with self._archive.open(member, "w", force_zip64=True) as packed:
            hashing = _Hashing(packed)
            with io.BufferedWriter(hashing, 1 << 20) as file:
                yield file
        self.hashes[name] = hashing.hashed.hexdigest()


class _Hashing(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.hashed = file, hashlib.sha256()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.hashed.update(data)
        return self._file.write(data)
