"""The explorer and the report."""

import os
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, cast

from index_ledger.api.arguments import DateLike, KnownAt
from index_ledger.api.base import LedgerBase

if TYPE_CHECKING:
    from index_ledger.api.ledger import Ledger

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8420


class Presenting(LedgerBase):
    def serve(
        self,
        *,
        host: str = DEFAULT_HOST,
        port: int = DEFAULT_PORT,
        allowed_hosts: Collection[str] = (),
        on_ready: Callable[[str], None] = print,
    ) -> None:
        """Run the read-only explorer until it is interrupted. `on_ready` gets its address; port 0 is any free one."""
        from index_ledger.pages import server

        server.serve(cast("Ledger", self), host, port, allowed_hosts, on_ready)

    def report(
        self,
        index: str,
        output: str | os.PathLike[str],
        *,
        variant: str | None = None,
        currency: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt = None,
    ) -> None:
        """Write an index's audit report as one HTML file that needs nothing else."""
        from index_ledger.evidence.output_files import written_whole
        from index_ledger.pages.report import report

        asked = {"variant": variant, "currency": currency, "from": start, "to": end}
        query = {name: str(value) for name, value in asked.items() if value is not None}
        with written_whole(output) as draft:
            draft.write_text(report(cast("Ledger", self), index, query, known_at), encoding="utf-8")
