"""A file's bytes, wherever they are kept, so that each step can read them from the start."""

import hashlib
import io
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

PIECE = 1 << 18
_KEPT_IN_MEMORY = 32 << 20


class Content(NamedTuple):
    stored: bytes | Path

    def open(self) -> IO[bytes]:
        return io.BytesIO(self.stored) if isinstance(self.stored, bytes) else self.stored.open("rb")

    def size(self) -> int:
        return len(self.stored) if isinstance(self.stored, bytes) else self.stored.stat().st_size

    def start(self, length: int) -> bytes:
        with self.open() as stream:
            return stream.read(length)

    def whole(self) -> bytes:
        return self.start(-1)

    def pieces(self) -> Iterator[bytes]:
        with self.open() as stream:
            yield from pieces_of(stream)

    def sha256(self) -> str:
        digest = hashlib.sha256()
        for piece in self.pieces():
            digest.update(piece)
        return digest.hexdigest()

    def stamp(self) -> tuple[int, int]:
        """Differs once the file has been written to."""
        return self.size(), 0 if isinstance(self.stored, bytes) else self.stored.stat().st_mtime_ns


class InputFile(NamedTuple):
    """`sha256` is set for what came out of an archive: it is that of the file that the user gave."""

    name: str
    content: Content
    folder: Path
    table_of_folder: str | None = None
    sha256: str = ""
    packing: str = ""

    @property
    def base_name(self) -> str:
        name = PurePosixPath(self.name).name
        return name[:-3] if name.lower().endswith(".gz") else name


def pieces_of(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    while piece := stream.read(PIECE):
        yield piece


class Spool(ExitStack):
    """Keeps what can be read only once, a pipe or an archive's member: in memory at first, then on disk."""

    def __init__(self) -> None:
        super().__init__()
        self._room = _KEPT_IN_MEMORY

    def new_folder(self) -> Path:
        import tempfile

        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="index-ledger-")))

    def keep(self, pieces: Iterable[bytes]) -> Content:
        remaining = iter(pieces)
        held = bytearray()
        for piece in remaining:
            held += piece
            if len(held) > self._room:
                path = self.new_folder() / "content"
                with path.open("wb") as spilled:
                    spilled.write(held)
                    spilled.writelines(remaining)
                return Content(path)
        self._room -= len(held)
        return Content(bytes(held))
