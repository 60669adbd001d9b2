"""Replay, audit and correct the history of a stock index. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from ledger.version import PROGRAM_VERSION as __version__

if TYPE_CHECKING:
    from index_ledger.api.base import IndexStopped
    from index_ledger.api.books import rulebook, rulebooks
    from index_ledger.api.ledger import Ledger
    from index_ledger.sample import demo
    from index_ledger.table import Table
    from ledger.errors import BadInput, Damaged, LedgerError, Refused, StoreFailed

__all__ = [
    "BadInput",
    "Damaged",
    "IndexStopped",
    "Ledger",
    "LedgerError",
    "Refused",
    "StoreFailed",
    "Table",
    "__version__",
    "demo",
    "rulebook",
    "rulebooks",
]

# Loaded at first use, so that the command can see to Ctrl-C before anything slow is imported.
_HOMES = {
    "index_ledger.api.base": ("IndexStopped",),
    "index_ledger.api.books": ("rulebook", "rulebooks"),
    "index_ledger.api.ledger": ("Ledger",),
    "index_ledger.sample": ("demo",),
    "index_ledger.table": ("Table",),
    "ledger.errors": ("BadInput", "Damaged", "LedgerError", "Refused", "StoreFailed"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
