"""Takes the breaks in order of date. Each one that is explained is set right in a what-if, to uncover the next."""

import datetime as dt
import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from attrs import evolve, frozen

from projections.engine.arithmetic import in_working_context
from projections.projection import Projection
from projections.reconciliation import wording
from projections.reconciliation.breaks import Stretch, find_breaks
from projections.reconciliation.comparison import Break, as_break, breaks, in_bp, is_among
from projections.reconciliation.history import Amend, History
from projections.reconciliation.own_levels import LaterEntries
from projections.reconciliation.proposal import words
from projections.reconciliation.scene import Scene
from projections.reconciliation.series import Series, SeriesKey, by_publisher, published_series
from projections.reconciliation.verdict import Verdict, verdicts
from projections.restatement import Earlier

MOST_BREAKS_SEARCHED = 200
_NEVER_CERTAIN = 0.99

Progress = Callable[[int, int], None] | None


@frozen
class Suspect:
    """One suspect of one break, or the break alone, with `rank` None, if nothing stands out.

    `left_bp` is what remains of the break in a replay with the proposal, and `likelihood` its share of the odds.
    """

    date_from: dt.date
    date_to: dt.date
    difference_bp: Decimal | None
    rank: int | None
    security: str | None
    cause: str | None
    proposal: str | None
    left_bp: Decimal | None
    likelihood: Decimal | None
    variant: str
    currency: str
    evidence: str


def suspects(
    projection: Projection,
    chosen: Sequence[Series],
    tolerance: float,
    span: tuple[dt.date, dt.date],
    amend: Amend,
    earlier: Earlier,
    progress: Progress,
) -> list[Suspect]:
    """Of the breaks that reach into a span.

    Each series that this ledger published has a what-if of its own, since it would break wherever bad data is mended.
    """
    if not breaks(projection, chosen, tolerance):
        return []
    witnesses = [one for one in by_publisher(projection, published_series(projection).values()) if not one.is_own]
    keys, rows, known = {one.key for one in chosen}, list[Suspect](), list[Break]()
    independent = [one for one in witnesses if one.key in keys]
    if breaks(projection, independent, tolerance):
        search = Search(History(projection, witnesses, amend), independent, tolerance, known)
        rows += search.suspects(*span, progress)
    for own in by_publisher(projection, chosen):
        if own.is_own and breaks(projection, [own], tolerance, known):
            later = LaterEntries(projection, *own.key, earlier)
            search = Search(History(projection, [*witnesses, own], amend), [own], tolerance, known, later)
            rows += search.suspects(*span, progress)
    return sorted(rows, key=lambda row: row.date_from)


class Search:
    """It passes over the breaks that are `known` from earlier searches, and adds its own to them."""

    def __init__(
        self,
        history: History,
        chosen: Sequence[Series],
        tolerance: float,
        known: list[Break],
        later: LaterEntries | None = None,
    ) -> None:
        self._history, self._chosen, self._tolerance = history, chosen, tolerance
        self._known, self._known_before, self._later = known, list(known), later
        self._dates = {one.key: [one.rows[at].date for at in history.compared[one.key]] for one in chosen}
        # For each series, the position up to which its breaks are dealt with.
        self._done: dict[SeriesKey, int] = dict.fromkeys(self._dates, -1)
        self._slack = {one.key: one.base_rounding for one in chosen}
        self._stretches = self._find()

    @in_working_context
    def suspects(self, start: dt.date, end: dt.date, progress: Progress) -> list[Suspect]:
        rows: list[Suspect] = []
        searched = 0
        while (waiting := self._waiting()) and waiting[0][0].date_from <= end:
            found, series, stretch = waiting[0]
            self._done[series.key] = stretch.first
            self._known.append(found)
            if found.date_to >= start and searched < MOST_BREAKS_SEARCHED:
                if progress:
                    progress(searched, searched + len(waiting))
                searched += 1
                rows += [row for row in self._investigate(found, series, stretch) if row.date_to >= start]
                continue
            self._pass_over(found, series)
            if found.date_to >= start:
                rows.append(_row(found, wording.not_searched(MOST_BREAKS_SEARCHED)))
        return rows

    def _find(self) -> dict[SeriesKey, list[Stretch]]:
        found = {}
        for series in self._chosen:
            positions = self._history.compared[series.key]
            gaps, rounding = self._history.gaps(series, positions), [series.rounding[at] for at in positions]
            found[series.key] = find_breaks(gaps, rounding, self._slack[series.key], self._tolerance)
        return found

    def _waiting(self) -> list[tuple[Break, Series, Stretch]]:
        waiting = [
            (as_break(series.key, self._dates[series.key], stretch), series, stretch)
            for series in self._chosen
            for stretch in self._stretches[series.key]
            if stretch.first > self._done[series.key]
            and not is_among(self._known_before, self._dates[series.key], stretch)
        ]
        return sorted(waiting, key=lambda found: found[0].date_from)

    def _pass_over(self, found: Break, shown_in: Series) -> None:
        """A break that stays is not raised again for the other series."""
        for _, series, stretch in self._waiting():
            if series is not shown_in and is_among([found], self._dates[series.key], stretch):
                self._done[series.key] = stretch.first

    def _investigate(self, found: Break, series: Series, stretch: Stretch) -> Iterator[Suspect]:
        scene = Scene(self._history, series, stretch)
        later = None if stretch.stopped else self._later
        ranked = verdicts(scene, self._tolerance, later.subjects(found.date_from) if later else None)
        is_named = wording.is_worth_naming(ranked, scene)
        if is_named and ranked[0].explains:
            found = self._set_right(found, series, ranked[0])
        self._pass_over(found, series)
        moved = later.told(found.date_from, found.date_to) if later else ""
        if not is_named:
            row = _row(found, moved or wording.nothing_stands_out(scene, found, ranked))
            yield evolve(row, cause="not restated") if moved else row
            return
        for rank, verdict in enumerate(ranked, 1):
            lead, evidence = verdict.trial.lead, wording.evidence(scene, ranked, rank)
            yield evolve(
                _row(found, f"{moved} If not: {evidence}" if moved and rank == 1 else evidence),
                rank=rank,
                security=lead.security or None,
                cause=lead.cause,
                proposal=words(verdict.trial.proposal),
                left_bp=in_bp(verdict.left),
                likelihood=Decimal(f"{min(verdict.likelihood, _NEVER_CERTAIN):.2f}"),
            )

    def _set_right(self, found: Break, series: Series, verdict: Verdict) -> Break:
        """Adopt a proposal. What it changes is the break's true extent, which its shape could only suggest."""
        history, dates = self._history, self._dates[series.key]
        positions, first = history.compared[series.key], bisect_left(dates, found.date_from)
        before = history.gaps(series, positions)
        history.adopt(verdict.trial.proposal, verdict.trial.outcome)
        if found.shape != "blip" and verdict.trial.reading:
            # A figure that is fitted to rounded levels leaves the later ones off by as much, which is no new break.
            for one in self._chosen:
                self._slack[one.key] = one.base_rounding + series.rounding[positions[first]]
        self._stretches = self._find()
        if verdict.left_from:
            self._done[series.key] = max(first, bisect_left(dates, verdict.left_from))
        effects = [was - now for was, now in zip(before, history.gaps(series, positions), strict=True)]
        apart = [
            at for at in range(first, len(dates)) if abs(effects[at]) > self._tolerance + series.rounding[positions[at]]
        ]
        if verdict.left_from or not apart or any(map(math.isnan, effects[first : first + 1])):
            return found
        return evolve(found, date_to=dates[apart[-1]], difference_bp=in_bp(max((effects[at] for at in apart), key=abs)))


def _row(found: Break, evidence: str) -> Suspect:
    span = found.date_from, found.date_to, found.difference_bp
    return Suspect(*span, None, None, None, None, None, None, found.variant, found.currency, evidence)
