"""What a caller tells the reader, and what it gets back besides rows."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from ledger.rows import Source


class ReadOptions(NamedTuple):
    """The options that settle what a file leaves open: `--as`, `--map`, `--set` and the rest."""

    table: str | None = None
    map: Mapping[str, str] = {}
    set: Mapping[str, str] = {}
    sheet: str | None = None
    encoding: str | None = None
    date_format: str | None = None
    decimal: str | None = None


class Known(NamedTuple):
    """What the ledger already holds, asked for only when a file needs it."""

    indices: Callable[[], Collection[str]] = tuple
    currency_of: Callable[[str], str | None] = lambda security: None
    # In a correction a row may give only its key and what changes, and may have a `retract` column.
    correcting: bool = False


class SettingsFile(NamedTuple):
    """A decoded `indices.toml`. A rule book that it names by path is looked for in `folder`."""

    source: Source
    text: str
    folder: Path
    encoding_given: str | None = None
