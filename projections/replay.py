"""Sets the engine to work on a snapshot, from the first fact or from a checkpoint."""

import datetime as dt
from collections.abc import Iterator

from ledger.snapshot import Snapshot
from projections import checkpoints
from projections.archive import SnapshotArchive
from projections.definitions import specs_in
from projections.engine.family import Family
from projections.engine.market import TradingDay
from projections.engine.securities import Securities
from projections.feed import trading_days


class Replay:
    """For each of `days()`, the caller opens and then closes `family`."""

    def __init__(self, snapshot: Snapshot, checkpoint: bytes | None = None) -> None:
        self.snapshot = snapshot
        self.family = Family(specs_in(snapshot), Securities(snapshot.facts("securities")), SnapshotArchive(snapshot))
        if checkpoint:
            checkpoints.restore(self.family, checkpoint, snapshot)

    def days(self, through: dt.date | None = None) -> Iterator[TradingDay]:
        market = self.family.market
        return trading_days(self.snapshot, market.books, market.previous if self.family.days_closed else None, through)
