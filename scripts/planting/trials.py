"""Plants one fault in a copy of a clean ledger, and marks what `reconcile` says of it."""

import shlex
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from index_ledger import Ledger, Refused

from .faults import CAUSES, Fault, Planter

SMALLEST_BP = 10
MENDED_WITHIN_BP = 1
MOST_DRAWS = 60

Gaps = Mapping[tuple[Any, ...], Decimal | None]


class Mark(NamedTuple):
    """`mended`: with the first proposal recorded, every gap is within 1 bp of what it is in the clean ledger."""

    fault: Fault
    size: Decimal
    one_break: bool
    culprit: bool
    cause: bool
    mended: bool
    rows: list[Any]


def facts_of(proposal: str) -> list[tuple[str, dict[str, str]]]:
    groups = (list(words) for is_plus, words in groupby(shlex.split(proposal), "+".__eq__) if not is_plus)
    return [(table, dict(word.split("=", 1) for word in words)) for table, *words in groups]


class Bench:
    """A clean ledger. Real data has breaks of its own, and a trial is marked on those over twice their largest."""

    def __init__(self, path: Path, index: str, tolerance: Decimal) -> None:
        self._path, self._index, self._tolerance = path, index, tolerance
        with Ledger(path) as ledger:
            self._planter = Planter(ledger, index)
            self._series = {(row.get("variant"), row.get("currency")) for row in self._planter.rows["published"]}
            self._clean = self._gaps(ledger)
            rows = ledger.reconcile(index, tolerance=tolerance)
        self.clean_breaks = [abs(row.difference_bp or 0) for row in rows if row.rank in (None, 1)]

    def _gaps(self, ledger: Ledger) -> Gaps:
        return {
            (variant, currency, gap.date): gap.difference_bp
            for variant, currency in self._series
            for gap in ledger.gaps(self._index, variant=variant, currency=currency)
        }

    def _moved(self, ledger: Ledger) -> Decimal:
        """The most that a gap differs from the clean one, in basis points. It is infinite if the index stops."""
        gaps = self._gaps(ledger)
        pairs = ((gaps[key], clean) for key, clean in self._clean.items() if clean is not None)
        return max(Decimal("inf") if gap is None else abs(gap - clean) for gap, clean in pairs)

    @contextmanager
    def _copy(self) -> Iterator[Ledger]:
        with TemporaryDirectory() as folder:
            for file in self._path.parent.glob(f"{self._path.name}*"):
                shutil.copy(file, folder)
            with Ledger(Path(folder) / self._path.name) as ledger:
                yield ledger

    def trial(self, cause: str, seed: str, turn: int) -> Mark | None:
        """None if no fault of this cause was found that moves a published level far enough."""
        self._planter.rng.seed(seed)
        for _ in range(MOST_DRAWS):
            with self._copy() as ledger:
                try:
                    fault = CAUSES[cause](self._planter, turn)
                    ledger.correct_facts(fault.facts, reason="planted", by="benchmark")
                except (IndexError, Refused):
                    continue
                if (size := self._moved(ledger)) >= SMALLEST_BP:
                    return self._marked(ledger, cause, fault, size)
        return None

    def _marked(self, ledger: Ledger, cause: str, fault: Fault, size: Decimal) -> Mark:
        rows = ledger.reconcile(self._index, tolerance=self._tolerance)
        floor = min(2 * max(self.clean_breaks, default=0), Decimal(SMALLEST_BP / 2))
        new = [row for row in rows if abs(row.difference_bp or size) > floor]
        breaks = [row for row in new if row.rank in (None, 1)]
        first = breaks[0] if breaks and breaks[0].rank else None
        if first is None:
            return Mark(fault, size, len(breaks) == 1, False, False, False, new)
        is_culprit = (first.security or "") in fault.culprits
        ledger.correct_facts(facts_of(first.proposal), reason="proposed", by="benchmark")
        is_mended = self._moved(ledger) <= MENDED_WITHIN_BP
        return Mark(fault, size, len(breaks) == 1, is_culprit, is_culprit and first.cause == cause, is_mended, new)
