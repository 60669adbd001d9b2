"""Verified copies of a ledger."""

import os
from contextlib import closing
from typing import TYPE_CHECKING

from index_ledger.api.arguments import KnownAt
from index_ledger.api.writing import Writing
from ledger.errors import Refused
from ledger.store import open_store

if TYPE_CHECKING:
    from ledger.backup import Backup


class Copying(Writing):
    def backup(self, target: str | os.PathLike[str], *, update: bool = False, known_at: KnownAt = None) -> "Backup":
        """Copy the ledger to a new file or `postgresql://` URL with the same seals, and verify the copy.

        With `update`, the target may be an earlier backup, and gets the entries that it lacks.
        """
        from ledger.backup import back_up
        from projections.projector import SUFFIX

        with closing(open_store(os.fspath(target))) as store:
            if store.name.endswith(SUFFIX):
                raise Refused(f"{store.name} would be taken for a read model, and discarded: choose another name")
            return back_up(self._snapshot(known_at), store, update=update, progress=self._progress("Copying"))
