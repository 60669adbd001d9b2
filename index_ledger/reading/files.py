"""From the paths that a user gives to the files that are read."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from index_ledger.reading import names
from index_ledger.reading.content import Content, InputFile, Spool, pieces_of
from index_ledger.reading.remarks import Unreadable, listed
from ledger.errors import Report
from ledger.tables import TABLES

STANDARD_INPUT = "standard input"


def files_at(given: str | os.PathLike[str], table: str | None, spool: Spool, report: Report) -> list[InputFile]:
    """The files at a path, with archives unpacked. `table` is that of `--as`."""
    try:
        found = _find(given, table, spool, report)
    except (OSError, ValueError, Unreadable) as error:
        report.fault(describe_failure(error), _printable(os.fspath(given)))
        return []
    return _all_unpacked(found, table, spool, report)


def files_in_stream(stream: Any, table: str | None, spool: Spool, report: Report) -> list[InputFile]:
    """An open file, of bytes or of text."""
    name, data = getattr(stream, "name", None), stream.read()
    name = _printable(Path(name).name) if isinstance(name, str) else "stream"
    content = Content(data.encode("utf-8-sig", "replace") if isinstance(data, str) else bytes(data))
    return _all_unpacked([InputFile(name, content, Path())], table, spool, report)


def _all_unpacked(found: list[InputFile], table: str | None, spool: Spool, report: Report) -> list[InputFile]:
    files: list[InputFile] = []
    for file in found:
        try:
            files += _unpacked(file, table, spool, report)
        except (OSError, Unreadable) as error:
            report.fault(describe_failure(error), file.name)
    return files


def describe_failure(error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return "there is no such file or folder"
    if isinstance(error, OSError):
        return f"it cannot be read: {error.strerror or error}"
    return str(error)


def _find(given: str | os.PathLike[str], table: str | None, spool: Spool, report: Report) -> list[InputFile]:
    if os.fspath(given) == "-":
        if sys.stdin is None:
            raise Unreadable("standard input is closed")
        return [InputFile(STANDARD_INPUT, spool.keep(pieces_of(sys.stdin.buffer)), Path())]
    if not os.fspath(given):
        raise Unreadable("a path is empty")
    path = Path(given)
    if path.is_dir():
        return _of_folder(path, table, report)
    if path.is_file():
        return [InputFile(_printable(path.name), Content(path), path.parent)]
    with path.open("rb") as pipe:
        return [InputFile(_printable(path.name), spool.keep(pieces_of(pipe)), Path())]


def _of_folder(folder: Path, table: str | None, report: Report) -> list[InputFile]:
    files, skipped = [], []
    for path in _paths_in(folder, table):
        name = _printable(path.relative_to(folder).as_posix())
        table_of_folder = names.table_named_exactly(path.parent.absolute().name)
        is_file = path.is_file() or not path.exists()  # A broken link is a fault, not something to skip.
        if is_file and names.is_taken_from_folder(path.name, table or table_of_folder) and not _is_database(path):
            files.append(InputFile(name, Content(path), path.parent, table_of_folder))
        else:
            skipped.append(name + "/" * path.is_dir())
    if not files:
        raise Unreadable(
            "the folder has no indices.toml and no file whose name starts with a table's, such as prices.csv"
            + (f"; it holds {listed(skipped)}. With --as TABLE every file is read" if skipped else "")
        )
    if skipped:
        report.warn(f"skipped, as not named after a table: {listed(skipped, 50)}", _printable(str(folder)))
    return sorted(files, key=_in_order_of_tables)


def _paths_in(folder: Path, table: str | None) -> Iterator[Path]:
    """A folder's entries, and those of a subfolder that is named after a table."""
    for path in _entries(folder):
        table_of_subfolder = names.table_named_exactly(path.name) if path.is_dir() else None
        if table_of_subfolder and table in (None, table_of_subfolder):
            yield from _entries(path)
        else:
            yield path


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not names.is_clutter(path.name))


def _in_order_of_tables(file: InputFile) -> int:
    """Securities come before prices, whose currency signs are checked against them."""
    table = names.table_at_start(file.base_name) or file.table_of_folder
    return list(TABLES).index(table) if table else len(TABLES)


def _is_database(path: Path) -> bool:
    try:
        return Content(path).start(16) == b"SQLite format 3\0"
    except OSError:
        return False


def _unpacked(file: InputFile, table: str | None, spool: Spool, report: Report) -> list[InputFile]:
    if not file.content.start(4).startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        return [file]
    from index_ledger.reading.archives import unpack

    return sorted(unpack(file, table, spool, report), key=_in_order_of_tables)


def _printable(name: str) -> str:
    """A name that the system could not decode must still be storable as UTF-8."""
    return name.encode(errors="surrogateescape").decode(errors="replace")
