"""Levels that this ledger published itself. They were calculated from its own data, so they are no witness to it.

They can only differ from the replay through a later entry, and the ledger knows which.
"""

import datetime as dt
from collections.abc import Set
from functools import cached_property

from attrs import evolve

from ledger.facts import Origin, PublishedLevel
from ledger.snapshot import Snapshot
from projections.projection import Projection
from projections.restatement import Comparison, Earlier, attribute, compare

_PUBLISHING = ("publish", "restate")
_MOST_NAMED = 5


def is_own(snapshot: Snapshot, row: PublishedLevel) -> bool:
    return snapshot.entries[_first_recorded(snapshot, row).entry - 1].opened.command in _PUBLISHING


def _first_recorded(snapshot: Snapshot, row: PublishedLevel) -> Origin:
    """A revert puts back an earlier version, with that version's source."""
    assert row.origin
    if not snapshot.entries[row.origin.entry - 1].opened.command.startswith("revert"):
        return row.origin
    restored = snapshot.trace(row.origin)
    versions = snapshot.versions("published", row.date, row.date, index=row.index)
    return next(one.origin for one in versions if (one.source, one.cells) == (restored.source, restored.cells))


class LaterEntries:
    """What has moved one series' levels since they were published."""

    def __init__(self, projection: Projection, index: str, variant: str, currency: str, earlier: Earlier) -> None:
        self._projection, self._index, self._series, self._earlier = projection, index, (variant, currency), earlier

    @cached_property
    def _comparison(self) -> Comparison:
        spec = self._projection.specs.find(self._index)
        assert spec, "only an index that is defined has a series"
        return compare(self._projection, spec, [self._series], None)

    @cached_property
    def _entries(self) -> dict[dt.date, list[int]]:
        snapshot, comparison = self._projection.snapshot, self._comparison
        changes = [
            one._replace(published=evolve(one.published, origin=_first_recorded(snapshot, one.published)))
            for one in (*comparison.material, *comparison.immaterial)
            if is_own(snapshot, one.published)
        ]
        levels = attribute(self._projection, self._index, changes, self._earlier)
        return {level.date: list(level.by_entry) for level in levels}

    def subjects(self, date: dt.date) -> Set[str]:
        """The securities and pairs of currencies in the entries that moved a level."""
        found: set[str] = set()
        for entry in self._entries.get(date, ()):
            for event in self._projection.snapshot.events_in(entry):
                batch = event.batch
                found.update(batch.column("security"))
                found.update(map("/".join, zip(batch.column("base"), batch.column("quote"), strict=True)))
        return found - {""}

    def told(self, first: dt.date, last: dt.date) -> str:
        entries = self._entries.get(first, [])
        names = ", ".join(map(str, entries[:_MOST_NAMED])) + (" and more" if len(entries) > _MOST_NAMED else "")
        what = f"entries {names} have" if len(entries) > 1 else f"entry {names} has" if entries else "the replay has"
        told = f"This ledger published the level of {first} itself, and {what} moved it since."
        is_material = any(first <= one.published.date <= last for one in self._comparison.material)
        if entries and not is_material:
            return f"{told} That is below the index's materiality, so `restate` leaves it."
        return f"{told} If that is right, nothing is left to correct: `restate` publishes the new levels."
