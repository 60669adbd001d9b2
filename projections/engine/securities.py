"""Each security's attributes through time."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Mapping

from ledger.facts import Description


class Securities:
    def __init__(self, descriptions: Iterable[Description]) -> None:
        self._timelines: dict[str, list[tuple[dt.date, Mapping[str, str]]]] = {}
        self._changes: list[tuple[dt.date, Description]] = []
        self.attributes_given: set[str] = set()
        for found in sorted(descriptions, key=lambda found: (found.date or dt.date.min, found.security)):
            timeline = self._timelines.setdefault(found.security, [])
            earlier = timeline[-1][1] if timeline else {}
            timeline.append((found.date or dt.date.min, {**earlier, **found.attributes}))
            self.attributes_given.update(found.attributes)
            if found.date:
                self._changes.append((found.date, found))

    def codes(self) -> list[str]:
        return sorted(self._timelines)

    def on(self, date: dt.date, code: str) -> Mapping[str, str]:
        if code in self._timelines:
            for since, attributes in reversed(self._timelines[code]):
                if since <= date:
                    return attributes
        return {}

    def changed(self, after: dt.date, through: dt.date) -> dict[str, Description]:
        """Each security's latest dated row in this span."""
        if not self._changes:
            return {}
        start, end = (bisect_right(self._changes, date, key=lambda change: change[0]) for date in (after, through))
        return {found.security: found for _, found in self._changes[start:end]}
