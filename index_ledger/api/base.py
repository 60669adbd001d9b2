"""What every part of the `Ledger` class stands on: the store, the read model, and naming an index."""

import datetime as dt
import os
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from index_ledger.api.arguments import KnownAt, as_known_at
from ledger.errors import LedgerError, Refused
from ledger.journal import Journal
from ledger.snapshot import Snapshot
from ledger.store import open_store
from ledger.tables import did_you_mean

if TYPE_CHECKING:
    from projections.definitions import IndexSpec
    from projections.engine.stop import Stop
    from projections.projection import Projection
    from projections.projector import Projector


class IndexStopped(LedgerError):
    """The index has no level on the day asked for, because it stops on or before it."""


class LedgerBase:
    def __init__(
        self, location: str | os.PathLike[str], *, progress: Callable[[str, int, int], None] | None = None
    ) -> None:
        """`location` is a file's path or a `postgresql://` URL. Only `import_` creates a ledger there.

        `progress(task, done, total)` is called now and then during long work.
        """
        self._journal = Journal(open_store(os.fspath(location)))
        self._on_progress = progress

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Ledger({self.name!r})"

    @property
    def name(self) -> str:
        """Its path or URL, without any password."""
        return self._journal.store.name

    def close(self) -> None:
        self._journal.store.close()

    @cached_property
    def _projector(self) -> "Projector":
        from projections.projector import Projector

        path = getattr(self._journal.store, "path", None)
        return Projector(self._journal, path if isinstance(path, Path) else None)

    def _progress(self, task: str) -> Callable[[int, int], None] | None:
        return partial(self._on_progress, task) if self._on_progress else None

    def _snapshot(self, known_at: KnownAt = None) -> Snapshot:
        return as_known_at(self._journal.head(), known_at)

    def _projection(self, known_at: KnownAt = None) -> "Projection":
        return self._projection_of(self._snapshot(known_at))

    def _projection_of(self, snapshot: Snapshot) -> "Projection":
        return self._projector.at(snapshot, self._progress("Replaying"))


def find_index(projection: "Projection", index: str) -> "IndexSpec":
    stops = projection.stops()
    spec = projection.specs.find(index)
    if spec and index in stops:
        return spec
    if spec and spec.each:
        made = [name for name in stops if name.startswith(f"{index}:")]
        raise Refused(f"{index} makes an index for each {spec.each}: {', '.join(made) or 'none so far'}")
    if stop := stops.get(index):
        raise IndexStopped(describe_stop(projection.snapshot, index, stop))
    defined = f"the indices are {', '.join(stops)}" if stops else "none is defined: import an indices.toml"
    raise Refused(f"there is no index {index!r}{did_you_mean(index, stops)}; {defined}")


def find_series(spec: "IndexSpec", variant: str | None, currency: str | None) -> tuple[str, str]:
    """The variant and currency asked for, by default the index's own."""
    variant, currency = variant or spec.main_variant, (currency or spec.currency).upper()
    if variant not in spec.rules.variants:
        raise Refused(f"{spec.name} has no {variant} variant; its setting variants is {', '.join(spec.rules.variants)}")
    if currency not in spec.currencies:
        has = ", ".join(spec.currencies)
        raise Refused(f"{spec.name} is calculated in {has}, not {currency}; add that to its setting currencies")
    return variant, currency


def describe_stop(snapshot: Snapshot, index: str, stop: "Stop") -> str:
    places = "; ".join(version.place for version in snapshot.trace_all(stop.origins[:5]).values())
    when = f" on {stop.date}" if stop.date else ""
    return f"{index} stops{when}: {stop.message}" + (f" ({places})" if places else "")


def stop_by(projection: "Projection", index: str, last: dt.date | None) -> str | None:
    """Why an index stops, if it does so on or before a day."""
    stop = projection.stops().get(index)
    if stop and (last is None or stop.date is None or stop.date <= last):
        return describe_stop(projection.snapshot, index, stop)
    return None


def no_level(projection: "Projection", spec: "IndexSpec", date: dt.date) -> LedgerError:
    """The error that says why an index has no level on a day."""
    if stop := stop_by(projection, spec.name, date):
        return IndexStopped(stop)
    query = 'SELECT max(date) FROM levels WHERE "index" = ? AND date < ?'
    (before,) = projection.select(query, [spec.name, str(date)])[0]
    why = f"it is not a trading day in this ledger; the last before it is {before}"
    return Refused(f"{spec.name} has no level on {date}: {why if before else f'its base date is {spec.base_date}'}")
