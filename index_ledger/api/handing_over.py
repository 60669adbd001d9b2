"""The evidence that goes to someone who does not trust this program: a workbook, a signature, a bundle."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from index_ledger.api.arguments import DateLike, KnownAt, PathLike, to_span
from index_ledger.api.base import IndexStopped, find_index, find_series, stop_by
from index_ledger.api.calculating import Calculating
from index_ledger.api.history import History
from index_ledger.api.results import Level
from index_ledger.table import Table
from ledger import seals
from ledger.errors import Damaged, Refused

if TYPE_CHECKING:
    from index_ledger.evidence.bundle.writing import Exported
    from index_ledger.evidence.signatures import Signed


class HandingOver(History, Calculating):
    def workbook(
        self,
        index: str,
        output: PathLike,
        *,
        variant: str | None = None,
        currency: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        known_at: KnownAt = None,
    ) -> Table[Level]:
        """Write an .xlsx file that re-performs an index in live formulas, and return the levels that it holds."""
        from index_ledger.evidence.output_files import written_whole
        from index_ledger.evidence.workbook import days_of, write_workbook

        if Path(output).suffix.lower() != ".xlsx":
            raise Refused(f"expected a name that ends in .xlsx, without which Excel will not open it: {output}")
        projection, (first, last) = self._projection(known_at), to_span(start, end)
        spec = find_index(projection, index)
        series, days = find_series(spec, variant, currency), days_of(projection, spec, first, last)
        if not days and (stop := stop_by(projection, index, last)):
            raise IndexStopped(stop)
        if not days:
            raise Refused(f"{index} has no levels for these dates; `indices` shows how far it is calculated")
        with written_whole(output) as draft:
            write_workbook(draft, projection, spec, series, days, self._progress("Writing"))
        entry = len(projection.snapshot.entries)
        return self.levels(index, variant=variant, currency=currency, start=days[0], end=last, known_at=entry)

    def sign(
        self,
        key: PathLike,
        *,
        output: PathLike | None = None,
        passphrase: str | Callable[[], str] | None = None,
        known_at: KnownAt = None,
    ) -> "Signed":
        """Check every seal, then sign the last one with an Ed25519 key. If there is no file `key`, the key is made.

        `passphrase` unlocks the key, or locks a new one. As a function, it is called only for a locked key.
        """
        from index_ledger.evidence.signatures import path_beside, sign

        snapshot = self._snapshot(known_at)
        if defect := next(seals.defects(snapshot.store), None):
            raise Damaged(f"{self.name} is damaged, and is not signed: {defect}")
        entry = snapshot.entries[-1]
        path = path_beside(self._signatures_lie_beside, entry.number) if output is None else Path(output)
        return sign(entry, Path(key), path, passphrase)

    def export(self, output: PathLike, *, known_at: KnownAt = None) -> "Exported":
        """Write a zip file of the events, facts, rules and levels, with their hashes and a script that checks them."""
        import hashlib

        from index_ledger.evidence.bundle.writing import Exported, file_names, write_bundle
        from index_ledger.evidence.output_files import written_whole

        snapshot = self._snapshot(known_at)
        entry = len(snapshot.entries)
        statuses = self.indices(known_at=entry)
        tables: dict[str, Callable[[], Table[Any]]] = {
            "log.csv": partial(self.log, known_at=entry),
            "sources.csv": partial(self.sources, known_at=entry),
            "indices.csv": lambda: statuses,
        }
        for index, name in file_names(status.index for status in statuses if status.calculated_through).items():
            tables[f"levels/{name}.csv"] = partial(self._every_level, index, entry)
        with written_whole(output) as draft:
            write_bundle(draft, snapshot, tables, self._progress("Exporting"))
            with draft.open("rb") as file:
                sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        return Exported(Path(output), entry, snapshot.seal, sha256)

    def _every_level(self, index: str, entry: int) -> Table[Level]:
        spec = find_index(self._projection(entry), index)
        series = [
            self.levels(index, variant=variant, currency=currency, known_at=entry)
            for variant in spec.rules.variants
            for currency in spec.currencies
        ]
        return Table(series[0].columns, [level for levels in series for level in levels])
