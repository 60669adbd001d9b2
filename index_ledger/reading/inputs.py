"""Reads all that one command is given, and lists the faults of every file in one pass."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from index_ledger.reading import names
from index_ledger.reading.containers import grids_of
from index_ledger.reading.content import Content, InputFile, Spool
from index_ledger.reading.decoding import settings_text
from index_ledger.reading.files import describe_failure, files_at, files_in_stream
from index_ledger.reading.frames import frame_grid, frame_library
from index_ledger.reading.grid import Grid, text_of
from index_ledger.reading.headers import column_name
from index_ledger.reading.options import checked, report_unused
from index_ledger.reading.records import record_grids
from index_ledger.reading.remarks import NoTable, Remarks, Unreadable, listed, quoted
from index_ledger.reading.request import Known, ReadOptions, SettingsFile
from index_ledger.reading.sheets import Reading, Sheet, rows_of
from index_ledger.reading.signs import Signs
from index_ledger.reading.values import clean_values
from ledger.errors import Refused, Report
from ledger.rows import Rows, Source
from ledger.tables import table_named

T = TypeVar("T")
Advance = Callable[[float], None]


def read_inputs(
    inputs: Sequence[object],
    options: ReadOptions,
    known: Known,
    report: Report,
    progress: Callable[[int, int], None] | None = None,
) -> Iterator[Rows | SettingsFile]:
    """Paths, folders, "-", open files, frames and lists of dicts. Definitions of indices come before any rows."""
    options = checked(options)
    with Spool() as spool:
        files: list[InputFile] = []
        in_memory = []
        for given in _flattened(inputs):
            if isinstance(given, str | os.PathLike):
                files += files_at(given, options.table, spool, report)
            elif hasattr(given, "read") and not frame_library(given):
                files += files_in_stream(given, options.table, spool, report)
            else:
                in_memory.append(given)
        settings = [file for file in files if _is_settings(file, options)]
        files = _told_apart([file for file in files if not _is_settings(file, options)])
        for file in settings:
            yield from _guarded(_settings_of(file, options, report), Remarks(report, file.name))
        reading = Reading(options, known, Signs(known), set(), len(files) + len(in_memory) > 1)
        for file, advance in zip(files, _shares_of_progress(files, progress), strict=True):
            yield from _guarded(_rows_of_file(file, reading, report, advance), Remarks(report, file.name))
        for place, given in enumerate(in_memory, 1):
            name = ("data frame" if frame_library(given) else "records") + f" {place}" * (len(in_memory) > 1)
            yield from _guarded(_rows_in_memory(given, name, reading, report), Remarks(report, name))
    reading.signs.check()
    report_unused(options, reading.used, report)


def read_assignments(
    table: str, values: Mapping[str, object], options: ReadOptions, known: Known, report: Report
) -> Rows:
    """One fact that was typed as column=value. A column that the table lacks is left for the ledger to refuse."""
    options, source, signs = checked(options), Source("command line"), Signs(known)
    remarks = Remarks(report, source.name)
    cells: dict[str, str] = {}
    try:
        for name, value in {**options.set, **values}.items():
            if cells.setdefault(column_name(name), text_of(value)) != text_of(value):
                raise Unreadable("this column is given twice", column=name)
        cells = clean_values(table_named(table), cells, options, signs, remarks)
    except Unreadable as error:
        remarks.fault(error.message, column=error.column)
    signs.check()
    return Rows.of(table, source, [cells])


def is_evidence_bundle(path: str | Path) -> bool:
    """Whether this is a zip that `export` wrote."""
    content = Content(Path(path))
    try:
        if not Path(path).is_file() or content.start(2) != b"PK":
            return False
    except (OSError, ValueError):
        return False
    from index_ledger.reading.archives import holds_evidence_bundle

    return holds_evidence_bundle(content)


def _flattened(inputs: Sequence[object]) -> Iterator[object]:
    for given in inputs:
        is_paths = isinstance(given, list | tuple) and all(isinstance(one, str | os.PathLike) for one in given)
        yield from given if is_paths and isinstance(given, list | tuple) else [given]


def _is_settings(file: InputFile, options: ReadOptions) -> bool:
    if file.base_name.lower().endswith((".toml", ".toml.txt")):
        return True
    try:
        start = file.content.start(200).lstrip(b"\xef\xbb\xbf \r\n") if options.table == "indices" else b""
    except OSError:
        return False
    return start.startswith((b"[", b"#")) and not start[1:].lstrip().startswith((b"{", b"]"))


def _told_apart(files: list[InputFile]) -> list[InputFile]:
    """Two files of one name get their folders' names too, or a fault could not say which is meant."""
    folders: dict[str, set[Path]] = {}
    for file in files:
        folders.setdefault(file.name, set()).add(file.folder)
    return [
        file._replace(name=f"{file.folder.absolute().name}/{file.name}") if len(folders[file.name]) > 1 else file
        for file in files
    ]


def _shares_of_progress(files: list[InputFile], progress: Callable[[int, int], None] | None) -> Iterator[Advance]:
    try:
        sizes = [file.content.size() for file in files] if progress else [0] * len(files)
    except OSError:
        sizes = [1] * len(files)
    done, total = 0, sum(sizes)
    for size in sizes:

        def advance(share: float, before: int = done, size: int = size) -> None:
            if progress and total:
                progress(before + int(size * min(share, 1)), total)

        yield advance
        done += size


def _guarded(items: Iterable[T], remarks: Remarks) -> Iterator[T]:
    """What stops the reading of one file is a fault, and the next file is read all the same."""
    try:
        yield from items
    except Unreadable as error:
        remarks.fault(error.message, error.row, error.column)
    except (OSError, UnicodeError) as error:
        remarks.fault(describe_failure(error))


def _settings_of(file: InputFile, options: ReadOptions, report: Report) -> Iterator[SettingsFile]:
    text, encoding = settings_text(file.content, options.encoding)
    if encoding.is_guess:
        _warn_of_guess(encoding.name, Remarks(report, file.name))
    source = Source(file.name, file.sha256 or file.content.sha256(), reading={"encoding": encoding.name})
    yield SettingsFile(source, text, file.folder, options.encoding)


def _warn_of_guess(encoding: str, remarks: Remarks) -> None:
    remarks.warn("encoding", f"the file is not UTF-8, and is read as {encoding}; if that is wrong, use --encoding")


def _rows_of_file(file: InputFile, reading: Reading, report: Report, advance: Advance) -> Iterator[Rows]:
    options, remarks, stamp = reading.options, Remarks(report, file.name), file.content.stamp()
    sha256 = file.sha256 or file.content.sha256()
    grids = _chosen_sheets(grids_of(file, options, reading.known.correcting, remarks), reading, remarks)
    stem, skipped = names.stem_of(file.base_name), []
    for grid in grids:
        of_sheet = names.table_at_start(grid.sheet)
        table = options.table or of_sheet or names.table_at_start(stem) or file.table_of_folder
        account = {**({"packing": file.packing} if file.packing else {}), **grid.reading}
        source = Source(file.name, sha256, grid.sheet, account)
        # The account grows as the file is read, and is sealed only with the entry.
        about = Remarks(report, str(source), account)
        if grid.encoding_is_guess:
            _warn_of_guess(account["encoding"], about)
        try:
            yield from rows_of(Sheet(grid, source, stem, table), reading, about, advance)
        except Unreadable as error:
            if isinstance(error, NoTable) and len(grids) > 1 and not of_sheet:
                skipped.append((grid.sheet, error))
            else:
                about.fault(error.message, error.row, error.column)
    if skipped and len(skipped) == len(grids):
        raise Unreadable(f"no sheet holds a table. In sheet {skipped[0][0]}, {skipped[0][1].message}")
    if skipped:
        remarks.warn("sheets", f"skipped sheets that hold no known table: {listed(name for name, _ in skipped)}")
    if file.content.stamp() != stamp:
        raise Unreadable("the file changed while it was read; import it again when it is complete")
    advance(1)


def _chosen_sheets(grids: list[Grid], reading: Reading, remarks: Remarks) -> list[Grid]:
    wanted, table, sheets = reading.options.sheet, reading.options.table, [grid.sheet for grid in grids]
    if wanted is not None and any(sheets):
        reading.used.add(("sheet", ""))
        chosen = [grid for grid in grids if grid.sheet == wanted]
        chosen = chosen or [grid for grid in grids if grid.sheet.strip().casefold() == wanted.strip().casefold()]
        if not chosen:
            raise Unreadable(f"there is no sheet {quoted(wanted)} with anything in it; there are {listed(sheets)}")
        return chosen
    named = [grid for grid in grids if names.table_at_start(grid.sheet) == table]
    if table and named and len(named) < len(grids):
        others = [sheet for sheet in sheets if names.table_at_start(sheet) != table]
        remarks.warn("other sheets", f"skipped sheets that are not named {table}, as --as is: {listed(others)}")
        return named
    return grids


def _rows_in_memory(given: object, name: str, reading: Reading, report: Report) -> Iterator[Rows]:
    if frame_library(given):
        grids = [frame_grid(given)]
    elif isinstance(given, Iterable) and not isinstance(given, bytes | bytearray):
        records = (
            given.to_dicts() if hasattr(given, "to_dicts") else [given] if isinstance(given, Mapping) else [*given]
        )
        grids = record_grids(records, range(1, len(records) + 1), {}, reading.known.correcting)
    else:
        raise Refused(f"expected a path, a data frame or a list of dicts, not {type(given).__name__}")
    for grid in grids:
        account = dict(grid.reading)
        sheet = Sheet(grid, Source(name, reading=account), "", reading.options.table)
        yield from rows_of(sheet, reading, Remarks(report, name, account), lambda share: None)
