"""The made-up market of the demo, whose files double as templates."""

from index_ledger.sample.files import MISTYPED, MISTYPED_ON, demo

__all__ = ["MISTYPED", "MISTYPED_ON", "demo"]
