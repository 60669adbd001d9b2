"""Puts a lead to the test: replays with its proposal, finds the figure that it leaves open, and weighs the result."""

import datetime as dt
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from heapq import nlargest
from itertools import pairwise
from typing import NamedTuple

from attrs import evolve, frozen

from projections.reconciliation.frames import Tracker
from projections.reconciliation.history import Outcome
from projections.reconciliation.lead import HOPELESS, Lead
from projections.reconciliation.odds import best_multiple, misfit, noise_multiple
from projections.reconciliation.proposal import Proposal, words
from projections.reconciliation.scene import Scene, steady_gap
from projections.reconciliation.series import SeriesKey
from projections.reconciliation.unknown import Reading, Unknown

Gaps = Mapping[SeriesKey, Sequence[float]]

_MOST_REPLAYS = 7
# A step that is this many times the noise after a fit belongs to another fault.
_OUTLIER = 4


@frozen
class Trial:
    """`moves` are those of the lead's subject with the proposal, and `relief` how much less surprising they are."""

    lead: Lead
    proposal: Proposal
    outcome: Outcome
    moves: Mapping[dt.date, float]
    relief: float
    reading: Reading | None = None


class _Day(NamedTuple):
    """A gap, what one more of the unknown adds to it, and the published level's rounding."""

    gap: float
    slope: float
    rounding: float


class Court:
    """Judges proposals by every published series of the ledger, from the scene's first day through `last`."""

    def __init__(self, scene: Scene, last: dt.date) -> None:
        self.scene, self.history, self.last = scene, scene.history, last
        self._positions: dict[SeriesKey, list[int]] = {}
        self._rounding: dict[SeriesKey, list[float]] = {}
        self._from_base: set[SeriesKey] = set()
        for key, series in self.history.series.items():
            compared = self.history.compared[key]
            dates = [series.rows[at].date for at in compared]
            low = bisect_left(dates, scene.first)
            if positions := compared[max(low - 1, 0) : bisect_right(dates, last)]:
                self._positions[key] = positions
                self._rounding[key] = [series.rounding[at] for at in positions]
                if not low:
                    # The gap is nought before the first level, which makes that one's gap a step too.
                    self._from_base.add(key)
                    self._rounding[key].insert(0, series.base_rounding)
        self.present = self.gaps(None)

    def gaps(self, outcome: Outcome | None) -> Gaps:
        history = self.history
        return {
            key: [0.0] * (key in self._from_base) + history.gaps(history.series[key], positions, outcome)
            for key, positions in self._positions.items()
        }

    def steps(self, gaps: Gaps, key: SeriesKey) -> list[float]:
        """In multiples of what rounding allows."""
        days = pairwise(zip(gaps[key], self._rounding[key], strict=True))
        return [(gap - before) / (half + earlier) for (before, earlier), (gap, half) in days]

    def gains(self, trials: Sequence[Trial]) -> list[dict[SeriesKey, float]]:
        """For each trial, how much better each series fits. Noise is what even the best of them leaves."""
        outcomes = [self.present, *(self.gaps(trial.outcome) for trial in trials)]
        gains: list[dict[SeriesKey, float]] = [{} for _ in trials]
        for key in self._positions:
            steps = [self.steps(gaps, key) for gaps in outcomes]
            noise = min(map(noise_multiple, steps))
            present, *others = (misfit(step / noise for step in some) for some in steps)
            for gain, other in zip(gains, others, strict=True):
                gain[key] = present - other
        return gains

    def scores(self, trials: Sequence[Trial]) -> list[float]:
        return [
            sum(gains.values()) + trial.relief - trial.lead.cost - (trial.reading.cost if trial.reading else 0)
            for trial, gains in zip(trials, self.gains(trials), strict=True)
        ]

    def heard(
        self, leads: Iterable[Lead], is_relevant: Callable[[Trial], bool], earlier: Sequence[Trial] = ()
    ) -> list[Trial]:
        """The trials of those leads that could come near the best, taken in order of promise, and the `earlier`."""
        trials = {words(trial.proposal): trial for trial in earlier}
        best = max([0.0, *self.scores(earlier)])
        for promise, lead in sorted(((self._promise(lead), lead) for lead in leads), key=lambda pair: -pair[0]):
            needed = best - HOPELESS - promise
            if needed < self._misfit(self.present) and (trial := self.tried(lead, needed)) and is_relevant(trial):
                trials.setdefault(words(trial.proposal), trial)
                best = max(best, *self.scores([trial]))
        return list(trials.values())

    def _promise(self, lead: Lead) -> float:
        """The most that it could score, but for the fit. A fault makes two odd moves at most: there and back."""
        scene, subject = self.scene, lead.subject
        if subject is None:
            return -lead.cost
        reliefs = (scene.relief(subject, date, move, None) for date, move in scene.moves(subject).items())
        return sum(nlargest(2, reliefs)) - lead.cost

    def _misfit(self, gaps: Gaps) -> float:
        return sum(misfit(self.steps(gaps, key)) for key in gaps)

    def tried(self, lead: Lead, needed: float = 0.0) -> Trial | None:
        """It is given up once it is plain that the misfit cannot fall by as much as is `needed`."""
        return self._fitted(lead, lead.unknown, needed) if lead.unknown else self.replayed(lead, None)

    def replayed(self, lead: Lead, reading: Reading | None) -> Trial | None:
        proposal = lead.proposal(reading.value) if reading and callable(lead.proposal) else lead.proposal
        assert not callable(proposal), "a lead with an unknown is replayed with a value"
        scene, subject = self.scene, lead.subject
        tracker = Tracker(scene.spec.name, subject) if subject else None
        outcome = self.history.tried(proposal, scene.date, self.last, tracker)
        if outcome is None:
            return None
        moves, relief = tracker.moves if tracker else {}, 0.0
        if subject:
            before = scene.moves(subject)
            for date in moves.keys() & scene.places.keys():
                relief += scene.relief(subject, date, before.get(date), moves[date])
        return Trial(lead, proposal, outcome, moves, relief, reading)

    def _fitted(self, lead: Lead, unknown: Unknown, needed: float) -> Trial | None:
        """The secant method, each step going to the likeliest value that the replays so far allow."""
        known: dict[float, Gaps] = {}
        if unknown.neutral is not None and not self.scene.stretch.stopped:
            known[unknown.neutral] = self.present
        trials: dict[Decimal, Trial] = {}
        reading = unknown.likeliest(unknown.guess, unknown.guess * 1e-6)
        for _ in range(_MOST_REPLAYS):
            if reading is None or float(reading.value) == unknown.neutral:
                return None
            if reading.value in trials:
                return evolve(trials[reading.value], reading=reading)
            trial = self.replayed(lead, reading)
            if trial is None:
                return None
            value, trials[reading.value] = float(reading.value), trial
            gaps = known[value] = self.gaps(trial.outcome)
            if len(known) == 1:
                reading = unknown.likeliest(value * 0.99, value * 1e-6)
                continue
            other = min(known.keys() - {value}, key=lambda other: abs(other - value))
            estimate = self._estimate(gaps, known[other], value - other)
            if estimate is None:
                # No published level depends on the figure, so the first guess stands.
                return next(iter(trials.values()))
            shift, within = estimate
            part = shift / (value - other)
            if len(trials) > 2 or abs(part) < 0.3:
                foreseen = {
                    key: [gap + part * (gap - theirs) for gap, theirs in zip(gaps[key], known[other][key], strict=True)]
                    for key in gaps
                }
                # Foresight along a straight line is rough, so it gets the benefit of the doubt.
                if self._misfit(self.present) - self._misfit(foreseen) < max(needed / 2, 1):
                    return None
            is_wild = value + shift + within <= 0
            reading = unknown.likeliest(*((value / 10, value * 1e-6) if is_wild else (value + shift, within)))
        return trial

    def _estimate(self, gaps: Gaps, other: Gaps, apart: float) -> tuple[float, float] | None:
        """How far to move the unknown from the value that gave `gaps`, and how far off that may be."""
        series = []
        for key, rounding in self._rounding.items():
            # Levels are nearer to linear in a figure than their logarithms are.
            days = [
                _Day(gap, -math.expm1(theirs - gap) / apart, half)
                for gap, theirs, half in zip(gaps[key], other[key], rounding, strict=True)
                if not math.isnan(gap - theirs)
            ]
            if any(abs(day.slope * apart) > 1e-12 for day in days):
                series.append(days)
        steps = [
            (now.gap - was.gap, now.slope - was.slope, now.rounding + was.rounding)
            for days in series
            for was, now in pairwise(days)
        ]
        shift = best_multiple((math.expm1(-gap), slope, noise) for gap, slope, noise in steps)
        if shift is None:
            return None
        noisiness = noise_multiple([(gap + shift * slope) / noise for gap, slope, noise in steps])
        runs = [list(_runs(days, shift, noisiness)) for days in series]
        return _exactly(runs, apart) or _least_squares(runs, noisiness) or (shift, abs(shift) / 100)


def _runs(days: Sequence[_Day], shift: float, noisiness: float) -> Iterator[list[_Day]]:
    """The days between the steps that the shift does not account for."""
    run = [days[0]]
    for was, now in pairwise(days):
        left = now.gap - was.gap + shift * (now.slope - was.slope)
        if abs(left) > _OUTLIER * noisiness * (now.rounding + was.rounding):
            yield run
            run = []
        run.append(now)
    yield run


def _exactly(series: Sequence[Sequence[Sequence[_Day]]], apart: float) -> tuple[float, float] | None:
    """The shifts that bring every level within its rounding, up to the next fault, if there are any."""
    low, high = -math.inf, math.inf
    for run in (run for runs in series for run in runs):
        first = next((at for at, day in enumerate(run) if abs(day.slope * apart) > 1e-12), 0)
        if first:
            base, slack = steady_gap([day.gap for day in run[:first]], [day.rounding for day in run[:first]])
            for gap, slope, rounding in run[first:]:
                if abs(slope * apart) > 1e-12:
                    ends = [math.expm1(base - gap + side * (rounding + slack)) / slope for side in (-1, 1)]
                    low, high = max(low, min(ends)), min(high, max(ends))
    return ((low + high) / 2, (high - low) / 2) if -math.inf < low <= high else None


def _least_squares(series: Sequence[Sequence[Sequence[_Day]]], noisiness: float) -> tuple[float, float] | None:
    """With a height of its own for each run, and three and a half standard errors either way."""
    product = square = 0.0
    for run in (run for runs in series for run in runs):
        gap, slope = sum(day.gap for day in run) / len(run), sum(day.slope for day in run) / len(run)
        variance = (noisiness * max(day.rounding for day in run)) ** 2 / 3
        if variance:
            product += sum((day.gap - gap) * (day.slope - slope) for day in run) / variance
            square += sum((day.slope - slope) ** 2 for day in run) / variance
    return (-product / square, 3.5 / math.sqrt(square)) if square > 1e-200 else None
