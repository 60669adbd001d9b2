"""Replay, audit and correct the history of a stock index. Only the names in `__all__` are public."""

from index_ledger.api.base import IndexStopped
from index_ledger.api.books import rulebook, rulebooks
from index_ledger.api.ledger import Ledger
from index_ledger.table import Table
from ledger.errors import BadInput, Damaged, LedgerError, Refused, StoreFailed
from ledger.version import PROGRAM_VERSION as __version__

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
    "rulebook",
    "rulebooks",
]
