"""The ledger as the search has amended it so far, and replays of it with one more proposal. Nothing is recorded.

Levels are calculated by the engine, in decimals. They are compared as floats.
"""

import datetime as dt
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from itertools import groupby
from typing import Any

from attrs import Factory, define

from ledger.day import Day
from ledger.snapshot import Snapshot
from projections import checkpoints
from projections.archive import SnapshotArchive
from projections.engine.family import Family
from projections.engine.market import TradingDay
from projections.engine.securities import Securities
from projections.feed import has_closes, trading_days
from projections.projection import Projection
from projections.reconciliation.proposal import Edit, Proposal
from projections.reconciliation.series import Series, SeriesKey, calculated_levels, gap

# The snapshot with a proposal as one more entry, or None if `correct` would refuse it or find nothing to do.
Amend = Callable[[Snapshot, Proposal], Snapshot | None]
Levels = dict[SeriesKey, dict[dt.date, float]]
# Looks at the family after each opening (False) and each close (True).
Watcher = Callable[[Family, TradingDay, bool], None]

# A proposal has run its course once every level has kept its ratio to the present one for this many days.
_DAYS_IN_STEP = 3
_DAYS_BETWEEN_CHECKPOINTS = 64


@define
class Outcome:
    """The levels with a proposal, from `first` through `last`. After that they are the present ones times `scales`,
    or not known if that is None."""

    snapshot: Snapshot
    first: dt.date = dt.date.max
    last: dt.date = dt.date.min
    levels: Levels = Factory(dict)
    scales: Mapping[SeriesKey, float] | None = None
    published: Levels = Factory(dict)


class History:
    """`series` are those by which a proposal is judged."""

    def __init__(self, projection: Projection, series: Iterable[Series], amend: Amend) -> None:
        self.snapshot, self.specs = projection.snapshot, projection.specs
        self.series = {one.key: one for one in series}
        self.levels: Levels = {
            key: {date: float(level) for date, level in calculated_levels(projection, key).items()}
            for key in self.series
        }
        self.calendar = _trading_dates(projection)
        self.securities = Securities(self.snapshot.facts("securities"))
        self._projection, self._amend = projection, amend
        self._archive = SnapshotArchive(self.snapshot)
        self._amended_from = dt.date.max
        self._published: Levels = {}
        self._checkpoints: dict[dt.date, bytes] = {}
        self._days: dict[dt.date, TradingDay] = {}
        self._places: dict[str, dict[str, list[tuple[Day, int]]]] = {}
        is_trading = set(self.calendar).__contains__
        # For each series, the positions of its levels that fall on trading days.
        self.compared = {
            key: [at for at, row in enumerate(series.rows) if is_trading(row.date)]
            for key, series in self.series.items()
        }

    def gaps(self, series: Series, positions: list[int], outcome: Outcome | None = None) -> list[float]:
        key, rows = series.key, [series.rows[at] for at in positions]
        published = self._published.get(key, {}) | (outcome.published.get(key, {}) if outcome else {})
        return [gap(self.level(key, row.date, outcome), published.get(row.date) or float(row.level)) for row in rows]

    def level(self, key: SeriesKey, date: dt.date, outcome: Outcome | None = None) -> float | None:
        if outcome and outcome.first <= date <= outcome.last:
            return outcome.levels[key].get(date)
        level = self.levels[key].get(date)
        if level and outcome and date > outcome.last and outcome.scales:
            return level * outcome.scales.get(key, 1)
        return level

    def shifted(self, date: dt.date, days: int) -> dt.date:
        """So many trading days later, within the calendar."""
        return self.calendar[max(0, min(bisect_left(self.calendar, date) + days, len(self.calendar) - 1))]

    def facts(self, table: str, code: str) -> list[Any]:
        """A security's facts in a table, by date."""
        if table not in self._places:
            places = self._places[table] = {}
            for day in self.snapshot.days(table):
                for position, security in enumerate(day.column("security")):
                    places.setdefault(security, []).append((day, position))
        found = self._places[table].get(code, ())
        return [day.fact(*(day.cells(at).get(name, "") for name in day.table.key_within_day)) for day, at in found]

    def watch(self, first: dt.date, last: dt.date, watcher: Watcher) -> None:
        """Replay some days as they stand, and keep them at hand for the proposals that follow."""
        family, days = self._family_before(first, self.snapshot), {}
        for day in self._feed(self.snapshot, family, last, set()):
            _run(family, day, watcher)
            days[day.date] = day
        self._days = days

    def tried(self, proposal: Proposal, after: dt.date, through: dt.date, watcher: Watcher | None) -> Outcome | None:
        """Replay with a proposal, at least until `after`. It ends early once the proposal has run its course."""
        snapshot = self._amend(self.snapshot, proposal)
        if snapshot is None:
            return None
        outcome = Outcome(snapshot, published=self._published_by(proposal))
        dates = sorted({date for edit in proposal if edit.table != "published" for date in edit.dates})
        if not dates:
            outcome.scales = {}
            return outcome
        outcome.first, outcome.levels = dates[0], {key: {} for key in self.series}
        family, edited = self._family_before(dates[0], snapshot), {self.shifted(date, 0) for date in dates}
        scales: dict[SeriesKey, float] = {}
        in_step = 0
        for day in self._feed(snapshot, family, through, edited):
            levels = self._kept(_run(family, day, watcher), day.date, outcome.levels)
            outcome.last = day.date
            earlier, scales = scales, {key: level / self.levels[key].get(day.date, math.nan) for key, level in levels}
            is_in_step = bool(scales) and all(
                abs(now - earlier.get(key, 0)) < 1e-13 * now for key, now in scales.items()
            )
            in_step = in_step + 1 if is_in_step and day.date > max(after, dates[-1]) else 0
            if in_step == _DAYS_IN_STEP:
                outcome.scales = scales
                break
        return outcome

    def accepts(self, proposal: Proposal) -> bool:
        """Whether `correct` takes it on the ledger itself, where nothing that the search has adopted is recorded."""
        recorded = self._projection.snapshot
        return self.snapshot is recorded or self._amend(recorded, proposal) is not None

    def adopt(self, proposal: Proposal, outcome: Outcome) -> None:
        """Go on as if a proposal had been recorded."""
        for key, levels in outcome.published.items():
            self._published.setdefault(key, {}).update(levels)
        self.snapshot = outcome.snapshot
        if outcome.first == dt.date.max:
            return
        self._amended_from = min(self._amended_from, outcome.first)
        self._checkpoints = {date: state for date, state in self._checkpoints.items() if date < outcome.first}
        self._days, self._archive = {}, SnapshotArchive(self.snapshot)
        for edit in proposal:
            self._places.pop(edit.table, None)
        is_known = outcome.scales is not None and not any(map(self._may_leave_a_trace, proposal))
        if not is_known and outcome.last < self.calendar[-1]:
            outcome = Outcome(self.snapshot, outcome.first, dt.date.max, {key: {} for key in self.series})
            for date, levels_ in self._advance(self._family_before(outcome.first, self.snapshot), None):
                self._kept(levels_, date, outcome.levels)
        self.levels = {
            key: {date: level for date in self.calendar if (level := self.level(key, date, outcome))}
            for key in self.series
        }

    def _may_leave_a_trace(self, edit: Edit) -> bool:
        """Listed shares, and figures that an issue's divisor absorbs, can matter long after the levels are in step."""
        if edit.table in ("prices", "fx") or edit.cells.get("action") in ("dividend", "special_dividend"):
            return False
        absorbs = any(spec.rules.adjusts == "issue_divisor" for spec in self.specs.sound.values())
        return absorbs or bool(self.snapshot.dates("shares") or self.snapshot.dates("free_float"))

    def _published_by(self, proposal: Proposal) -> Levels:
        levels: Levels = {}
        for table, cells in proposal:
            if table == "published" and (spec := self.specs.find(cells["index"])):
                key = SeriesKey(
                    spec.name, cells.get("variant", spec.main_variant), cells.get("currency", spec.currency)
                )
                levels.setdefault(key, {})[dt.date.fromisoformat(cells["date"])] = float(cells["level"])
        return levels

    def _kept(self, closed: list[Any], date: dt.date, into: Levels) -> list[tuple[SeriesKey, float]]:
        levels = [(level[1:4], float(level.level)) for level in closed if level[1:4] in into]
        for key, level in levels:
            into[key][date] = level
        return levels

    def _family_before(self, date: dt.date, snapshot: Snapshot) -> Family:
        """A family that has closed the last trading day before a date, and reads on in `snapshot`."""
        place = bisect_left(self.calendar, date)
        previous = self.calendar[place - 1] if place else None
        if previous and previous not in self._checkpoints:
            family = self._restored(self._latest_state(date), self._archive)
            for _ in self._advance(family, previous):
                pass
            self._checkpoints[previous] = checkpoints.dump(family)
        state = self._checkpoints[previous] if previous else self._latest_state(date)
        is_amended = snapshot is not self.snapshot and snapshot.dates("free_float")
        return self._restored(state, SnapshotArchive(snapshot) if is_amended else self._archive)

    def _latest_state(self, before: dt.date) -> bytes | None:
        own = max((date for date in self._checkpoints if date < before), default=None)
        if own and own >= min(self.shifted(before, -_DAYS_BETWEEN_CHECKPOINTS), self._amended_from):
            return self._checkpoints[own]
        stored = self._projection.replay_before(min(before, self._amended_from)).family
        if own and own >= stored.market.previous:
            return self._checkpoints[own]
        return checkpoints.dump(stored) if stored.days_closed else None

    def _restored(self, state: bytes | None, archive: SnapshotArchive) -> Family:
        family = Family(self.specs, self.securities, archive)
        if state:
            checkpoints.restore(family, state, self.snapshot)
        return family

    def _advance(self, family: Family, through: dt.date | None) -> Iterator[tuple[dt.date, list[Any]]]:
        for day in self._feed(self.snapshot, family, through or self.calendar[-1], set()):
            yield day.date, _run(family, day, None)
            if day.quotes and family.days_closed % _DAYS_BETWEEN_CHECKPOINTS == 0:
                self._checkpoints[day.date] = checkpoints.dump(family)

    def _feed(self, snapshot: Snapshot, family: Family, through: dt.date, edited: Set[dt.date]) -> Iterator[TradingDay]:
        """The days that a family has yet to close: those at hand unless `edited`, and the rest from the snapshot."""
        market = family.market
        dates = self.calendar[bisect_right(self.calendar, market.previous) : bisect_right(self.calendar, through)]
        for is_at_hand, run in groupby(
            dates, lambda date: date in self._days and date not in edited and date != self.calendar[0]
        ):
            if is_at_hand:
                yield from map(self._days.__getitem__, run)
            else:
                yield from trading_days(
                    snapshot, market.books, market.previous if family.days_closed else None, max(run)
                )


def _run(family: Family, day: TradingDay, watcher: Watcher | None) -> list[Any]:
    family.open(day)
    if watcher:
        watcher(family, day, False)
    levels = family.close(day)
    if watcher:
        watcher(family, day, True)
    return levels


def _trading_dates(projection: Projection) -> list[dt.date]:
    """From the first base date on, those after an index's stop included."""
    snapshot = projection.snapshot
    first = min(spec.base_date for spec in projection.specs.sound.values())
    calculated = {date for (date,) in projection.select("SELECT DISTINCT date FROM levels")}
    dates = snapshot.dates("prices", first)
    return [dt.date.fromisoformat(day) for day in dates if day in calculated or has_closes(snapshot.day("prices", day))]
