"""Reads files as people save them, and hands the ledger rows of clean text."""

import csv
import hashlib
import io
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from index_ledger.reading.request import Known, ReadOptions, SettingsFile
from ledger.errors import Refused, Report
from ledger.rows import Rows, Source
from ledger.tables import TABLES, table_named

__all__ = [
    "Known",
    "ReadOptions",
    "SettingsFile",
    "decode_settings",
    "is_evidence_bundle",
    "read_assignments",
    "read_inputs",
]


def read_inputs(
    inputs: Sequence[object],
    options: ReadOptions,
    known: Known,
    report: Report,
    progress: Callable[[int, int], None] | None = None,
) -> Iterator[Rows | SettingsFile]:
    paths: list[Path] = []
    for given in inputs:
        if isinstance(given, list):
            texts = ({key: "" if value is None else str(value) for key, value in row.items()} for row in given)
            yield Rows.of(options.table or "prices", Source("records"), texts)
            continue
        path = Path(str(given))
        if path.is_dir():
            paths += [p for p in sorted(path.iterdir()) if p.name.startswith(tuple(TABLES))]
        elif path.exists() or given == "-":
            paths.append(path)
        else:
            report.fault("there is no such file or folder", str(path))
    for path in sorted(paths, key=lambda path: path.suffix != ".toml"):
        data = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
        source = Source(path.name, hashlib.sha256(data).hexdigest())
        if path.suffix == ".toml":
            yield SettingsFile(source, decode_settings(data, path.name, options.encoding), path.parent)
            continue
        table = table_named(options.table or next((t for t in TABLES if path.name.startswith(t)), path.name))
        header, *rows = csv.reader(io.StringIO(data.decode(), newline=""))
        columns = {
            name: [row[place] for row in rows]
            for place, name in enumerate(header)
            if name in table.columns or table.takes_any_column or name == "retract"
        }
        yield Rows(table.name, source, range(2, len(rows) + 2), columns)


def read_assignments(
    table: str, values: Mapping[str, object], options: ReadOptions, known: Known, report: Report
) -> Rows:
    cells = {name: "" if value is None else str(value) for name, value in values.items()}
    return Rows.of(table_named(table).name, Source("command line"), [cells])


def decode_settings(data: bytes, name: str, encoding: str | None) -> str:
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        raise Refused(f"{name}: {error}") from None


def is_evidence_bundle(path: str | Path) -> bool:
    return False
