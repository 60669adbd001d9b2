"""gzip and zip, unpacked within limits. A zip is read as a folder is."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from index_ledger.reading import limits, names
from index_ledger.reading.content import Content, InputFile, Spool, pieces_of
from index_ledger.reading.remarks import Unreadable, listed
from ledger.errors import Report

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_BUNDLE_PARTS = {"manifest.json", "events.jsonl"}
# zipfile raises RuntimeError for an unknown method, and ValueError or OSError for a bad offset.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError, OSError, OverflowError)


def holds_evidence_bundle(content: Content) -> bool:
    try:
        with opened_zip(content) as archive:
            return _BUNDLE_PARTS.issubset(archive.namelist())
    except Unreadable:
        return False


@contextmanager
def opened_zip(content: Content) -> Iterator[zipfile.ZipFile]:
    with _damage_explained(), content.open() as stream, zipfile.ZipFile(stream) as archive:
        yield archive


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise Unreadable(f"it cannot be unpacked, and may be damaged or cut short: {error}") from None


def unpack(file: InputFile, table: str | None, spool: Spool, report: Report) -> list[InputFile]:
    """The files in an archive. A workbook is a zip too, and comes back as it is."""
    unpacker = _Unpacker(file.content.size(), table, spool, report)
    return list(unpacker.unpack(file._replace(sha256=file.content.sha256()), depth=1))


class _Unpacker:
    def __init__(self, packed_size: int, table: str | None, spool: Spool, report: Report) -> None:
        by_ratio = max(limits.UNPACKED_ALLOWANCE, packed_size * limits.HIGHEST_PACKING_RATIO)
        self._most = min(by_ratio, limits.LARGEST_UNPACKED)
        self._unpacked = 0
        self._members = 0
        self._table = table
        self._spool = spool
        self._report = report

    def unpack(self, file: InputFile, depth: int) -> Iterator[InputFile]:
        start = file.content.start(4)
        if start.startswith(b"\x1f\x8b"):
            members = [self._gunzip(file)]
        elif start in (b"PK\x03\x04", b"PK\x05\x06") and not self._is_workbook(file):
            members = self._unzip(file)
        else:
            yield file
            return
        if depth > limits.DEEPEST_ARCHIVE:
            raise Unreadable(f"archives are nested more than {limits.DEEPEST_ARCHIVE} deep")
        for member in members:
            yield from self.unpack(member, depth + 1)

    def _count(self, size: int) -> None:
        self._unpacked += size
        if self._unpacked > self._most:
            raise Unreadable(f"it unpacks to more than {self._most >> 20} MB, the limit for its size; unpack it first")

    def _counted(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        for piece in pieces:
            self._count(len(piece))
            yield piece

    def _gunzip(self, file: InputFile) -> InputFile:
        with _damage_explained(), file.content.open() as packed, gzip.GzipFile(fileobj=packed, mode="rb") as stream:
            return file._replace(content=self._spool.keep(self._counted(pieces_of(stream))), packing="gzip")

    def _is_workbook(self, file: InputFile) -> bool:
        with opened_zip(file.content) as archive:
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return False
            self._count(sum(member.file_size for member in archive.infolist()))
            return True

    def _unzip(self, file: InputFile) -> list[InputFile]:
        with opened_zip(file.content) as archive:
            if _BUNDLE_PARTS.issubset(archive.namelist()):
                raise Unreadable("this is an exported ledger: import it by its path, alone, into a new ledger")
            self._members += len(archive.infolist())
            if self._members > limits.MOST_ARCHIVE_MEMBERS:
                raise Unreadable(f"the archive has more than {limits.MOST_ARCHIVE_MEMBERS:,} files")
            members = [
                (path, member)
                for member in sorted(archive.infolist(), key=lambda member: member.filename)
                if (path := PurePosixPath(member.filename.replace("\\", "/").lstrip("/"))).name
                and not member.is_dir()
                and not any(map(names.is_clutter, path.parts))
            ]
            if any(member.flag_bits & 1 for _, member in members):
                raise Unreadable("the archive has a password; unpack it first")
            table_of_archive = names.table_at_start(file.base_name) or file.table_of_folder
            taken = self._choose([path for path, _ in members], file.name, table_of_archive)
            # zipfile never gives more than a member's stated size.
            self._count(sum(member.file_size for path, member in members if path in taken or path.suffix == ".toml"))
            folder = self._with_rule_books(archive, members) or file.folder
            files = []
            for path, member in members:
                if path in taken:
                    with archive.open(member) as stream:
                        content = self._spool.keep(pieces_of(stream))
                    table = names.table_named_exactly(path.parent.name) or table_of_archive
                    name = f"{file.name}/{path}"
                    files.append(InputFile(name, content, folder / path.parent, table, file.sha256, "zip"))
            return files

    def _choose(self, paths: list[PurePosixPath], archive: str, table: str | None) -> set[PurePosixPath]:
        taken = {
            path
            for path in paths
            if names.is_taken_from_folder(
                path.name, self._table or table or names.table_named_exactly(path.parent.name)
            )
        }
        # A publisher's download has no file named after a table: its columns must tell.
        taken = taken or {path for path in paths if not names.is_not_data(path.name)}
        if not taken:
            raise Unreadable("the archive holds no data file")
        if skipped := [str(path) for path in paths if path not in taken]:
            self._report.warn(f"skipped, as not named after a table: {listed(skipped, 50)}", archive)
        return taken

    def _with_rule_books(
        self, archive: zipfile.ZipFile, members: list[tuple[PurePosixPath, zipfile.ZipInfo]]
    ) -> Path | None:
        """A folder with the archive's TOML files, since indices.toml may name a rule book beside it."""
        settings = [(path, member) for path, member in members if path.suffix == ".toml"]
        if len(settings) < 2:
            return None
        folder = self._spool.new_folder()
        for _, member in settings:
            archive.extract(member, folder)
        return folder
