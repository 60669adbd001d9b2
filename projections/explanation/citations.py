"""Turns the facts that were used into inputs: each once, with its entry, file and row, and what it was before."""

import datetime as dt
from collections.abc import Iterable

from attrs import Factory, define

from ledger.day import Key
from ledger.events import FactsRetracted
from ledger.facts import Origin
from ledger.snapshot import Snapshot, Version
from ledger.tables import TABLES
from projections.explanation.model import Input, Mark

# The whole rule book, which `facts` shows.
_LEFT_OUT = ("rules",)


@define
class _Use:
    securities: set[str] = Factory(set)
    purposes: dict[str, None] = Factory(dict)
    marks: dict[Mark, str] = Factory(dict)


class Citations:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._uses: dict[Origin, _Use] = {}

    def cite(self, origin: Origin | None, security: str, purpose: str, mark: Mark | None = None, why: str = "") -> None:
        if origin is None:
            return
        if origin not in self._uses:
            self._uses[origin] = _Use()
        use = self._uses[origin]
        use.securities.add(security)
        use.purposes[purpose] = None
        if mark:
            use.marks[mark] = why

    def has(self, origin: Origin | None) -> bool:
        return origin in self._uses

    def inputs(self) -> list[Input]:
        """By security, those of the whole index first."""
        versions = self._snapshot.trace_all(self._uses)
        earlier = _replaced(self._snapshot, [one for one in versions.values() if one.change != "recorded"])
        found = [self._input(versions[origin], use, earlier.get(origin)) for origin, use in self._uses.items()]
        return sorted(found, key=lambda one: one.security)

    def _input(self, version: Version, use: _Use, earlier: Version | None) -> Input:
        marks, opened = dict(use.marks), self._snapshot.entries[version.origin.entry - 1].opened
        reason = f": {opened.reason}" if opened.reason else ""
        if earlier:
            mark: Mark = "retracted" if version.change == "retracted" else "corrected"
            marks[mark] = f"was {_value(earlier, version)} ({earlier.place}), {mark} by {opened.by}{reason}"
        elif opened.command.startswith(("correct", "revert")):
            marks["corrected"] = f"added by {opened.by}{reason}"
        key = TABLES[version.table].key
        return Input(
            security=next(iter(use.securities)) if len(use.securities) == 1 and version.table != "fx" else "",
            used_for=", ".join(use.purposes),
            table=version.table,
            date=dt.date.fromisoformat(version.date) if version.date else None,
            key=" ".join(version.cells[name] for name in key if name in version.cells),
            value=_value(version),
            entry=version.origin.entry,
            file=version.source.name,
            sheet=version.source.sheet,
            row=version.row,
            marks=tuple(marks),
            remark="; ".join(marks.values()),
            applies_to=tuple(sorted(use.securities - {""})),
        )


def retracted(snapshot: Snapshot, table: str, date: str) -> Iterable[Version]:
    """The retractions of one date's facts that no later event has undone."""
    standing: dict[Key, Origin] = {}
    for entry, event in snapshot.events_on(table, date):
        is_retraction = isinstance(event, FactsRetracted)
        for place, key in enumerate(
            event.batch.keys(TABLES[table].key_within_day) if is_retraction or standing else ()
        ):
            if is_retraction:
                standing[key] = Origin(entry, event.originator_version, place)
            else:
                standing.pop(key, None)
    return snapshot.trace_all(standing.values()).values()


def _replaced(snapshot: Snapshot, versions: Iterable[Version]) -> dict[Origin, Version]:
    """For each correction or retraction, the version that it took the place of."""
    by_day: dict[tuple[str, str], dict[Key, Origin]] = {}
    for version in versions:
        key = tuple(version.cells.get(name, "") for name in TABLES[version.table].key_within_day)
        by_day.setdefault((version.table, version.date), {})[key] = version.origin
    before: dict[Origin, Origin] = {}
    for (table, date), wanted in by_day.items():
        for entry, event in snapshot.events_on(table, date):
            for key, place in event.batch.places_of(wanted, TABLES[table].key_within_day).items():
                if event.originator_version < wanted[key].event:
                    before[wanted[key]] = Origin(entry, event.originator_version, place)
    traced = snapshot.trace_all(before.values())
    return {origin: traced[earlier] for origin, earlier in before.items()}


def _value(version: Version, unlike: Version | None = None) -> str:
    """The cells beside the key or, of those, the ones in which another version differs."""
    hidden = (*TABLES[version.table].key, *_LEFT_OUT)
    cells = {name: cell for name, cell in version.cells.items() if name not in hidden}
    if unlike:
        differing = {name: cells.get(name, "") for name in {**cells, **unlike.cells} if name not in hidden}
        cells = {name: cell for name, cell in differing.items() if cell != unlike.cells.get(name, "")} or cells
    declared = [name for name in TABLES[version.table].columns if name in cells]
    return " ".join(f"{name}={cells[name]}" for name in dict.fromkeys([*declared, *cells]))
