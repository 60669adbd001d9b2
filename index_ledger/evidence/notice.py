"""A restatement, and the notice that tells of it."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from attrs import asdict, fields_dict, frozen

from index_ledger.api.results import Recorded
from index_ledger.evidence.derivation import aligned
from index_ledger.formats import printable, shown
from index_ledger.table import Table, table_of
from ledger.snapshot import Snapshot
from projections.restatement import RestatedLevel

_BP = 2


@frozen
class Cause:
    """An entry that moved restated levels: how many, and by how much at most."""

    entry: int
    recorded_at: dt.datetime
    by: str
    reason: str
    levels: int
    largest_on: dt.date
    largest_bp: Decimal


@frozen
class Restatement:
    """`levels` are by series, the main one first. `immaterial` counts changed levels below the index's threshold."""

    index: str
    reason: str
    by: str
    known_at: int
    levels: Table[RestatedLevel]
    causes: Table[Cause]
    immaterial: int
    recorded: Recorded

    @property
    def notice(self) -> str:
        return "".join(f"{printable(line)}\n" for line in _lines(self))

    def to_table(self) -> Table[dict[str, Any]]:
        """The levels, with a column for each entry's part."""
        parts = {cause.entry: f"entry_{cause.entry}_bp" for cause in self.causes}
        columns = [name for name in fields_dict(RestatedLevel) if name not in ("by_entry", "other_bp")]
        rows = [asdict(level) | {parts[entry]: part for entry, part in level.by_entry.items()} for level in self.levels]
        return Table([*columns, *parts.values(), "other_bp"], rows)


def causes_of(snapshot: Snapshot, levels: Sequence[RestatedLevel]) -> Table[Cause]:
    causes = []
    for entry in sorted({entry for level in levels for entry in level.by_entry}):
        moved, opened = [level for level in levels if entry in level.by_entry], snapshot.entries[entry - 1].opened
        largest = max(moved, key=lambda level: level.by_entry[entry].copy_abs())
        extent = len(moved), largest.date, largest.by_entry[entry]
        causes.append(Cause(entry, opened.recorded_at, opened.by, opened.reason or opened.command, *extent))
    return table_of(Cause, causes)


def _lines(found: Restatement) -> Iterator[str]:
    recorded = found.recorded
    yield f"Notice of restatement: {found.index}"
    yield f"Reason: {found.reason}"
    if recorded.entry:
        yield f"Recorded by {found.by} as entry {recorded.entry}, with the seal {recorded.hash}"
    elif found.levels:
        yield "A draft: nothing was recorded."
    yield ""
    if not found.levels:
        yield f"No level is restated, as known at entry {found.known_at}."
    for (variant, currency), grouped in groupby(found.levels, key=lambda level: (level.variant, level.currency)):
        levels = list(grouped)
        largest = max(levels, key=lambda level: level.difference_bp.copy_abs())
        yield (
            f"{variant} in {currency}: {_levels(len(levels))} from {levels[0].date} to {levels[-1].date}; "
            f"the largest change is {shown(largest.difference_bp, _BP)} bp, on {largest.date}."
        )
    if found.immaterial:
        yield f"Below the materiality threshold, and left as published: {_levels(found.immaterial)}."
    if found.causes:
        yield from ("", "Correcting entries")
        yield from aligned(found.causes.columns, found.causes, {"largest_bp": _BP})
    if found.levels:
        table = found.to_table()
        yield from ("", "Levels")
        yield from aligned(table.columns, table, {name: _BP for name in table.columns if name.endswith("_bp")})
        yield ""
        yield "other_bp is the rounding, and whatever the old level differed from the replay by when it was recorded."


def _levels(count: int) -> str:
    return f"{count:,} level{'s' * (count != 1)}"
