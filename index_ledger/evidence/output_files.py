"""Files that are written whole or not at all, and never over a ledger or a key."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from index_ledger.api.arguments import PathLike
from ledger.errors import Refused

_PRECIOUS = {b"SQLite format 3\0": "a database", b"PRIVATE KEY-----": "a private key"}


@contextmanager
def written_whole(location: PathLike) -> Iterator[Path]:
    """A new empty file, which takes the place of `location` if all goes well."""
    path = Path(location)
    _check_replaceable(path)
    path = path.resolve()
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        try:
            draft.touch(exist_ok=False)
        except FileNotFoundError:
            raise Refused(f"cannot write {location}: its folder does not exist") from None
        yield draft
        draft.replace(path)
    except OSError as error:
        raise Refused(f"cannot write {location}: {error.strerror or error}") from error
    finally:
        if os.path.exists(draft):
            draft.unlink()


def _check_replaceable(path: Path) -> None:
    try:
        if not path.exists():
            return
        if not path.is_file():
            raise Refused(f"{path} is {'a folder' if path.is_dir() else 'not a plain file'}: name a file to write")
        with path.open("rb") as file:
            start = file.read(100)
    except OSError as error:
        raise Refused(f"cannot write {path}: {error.strerror or error}") from error
    for mark, what in _PRECIOUS.items():
        if mark in start:
            raise Refused(f"{path} is {what}, and is not overwritten: name another file")
