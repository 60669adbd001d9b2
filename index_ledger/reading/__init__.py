"""Reads files as people save them, and hands the ledger rows of clean text.

The steps, in order: `files` and `containers` (with `decoding`) make a grid of cells; `layout` finds its header;
`recognition` and `arrangement` say which table it is and where each column comes from; `body` picks the rows of
data; and `values` cleans their cells. `sheets` and `inputs` tie the steps together.
"""

from index_ledger.reading.decoding import decode_settings
from index_ledger.reading.inputs import is_evidence_bundle, read_assignments, read_inputs
from index_ledger.reading.request import Known, ReadOptions, SettingsFile

__all__ = [
    "Known",
    "ReadOptions",
    "SettingsFile",
    "decode_settings",
    "is_evidence_bundle",
    "read_assignments",
    "read_inputs",
]
