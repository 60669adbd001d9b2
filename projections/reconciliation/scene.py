"""The days around one break: what the published series says is missing, and how each price usually moves."""

import datetime as dt
import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from projections.reconciliation.breaks import Stretch
from projections.reconciliation.frames import Camera, Frame, Subject
from projections.reconciliation.history import History
from projections.reconciliation.odds import noise_multiple, surprise
from projections.reconciliation.series import Series

# In trading days.
_BEFORE, _AFTER, _AFTER_A_BLIP, _LONGEST = 35, 45, 10, 140
_FEWEST_POINTS = 8
# In a break this small, the error of any one price is lost in its ordinary moves.
_SMALL = 5e-4
_SMALLEST_VOLATILITY = 0.001
# A security's own days count for this much less than their number, against the market's usual volatility.
_DAYS_OF_THE_USUAL = 10


class Point(NamedTuple):
    """A published day. `days` are the frames since the one before, and `at` is its position in the series.

    The calculated level's change since then is too small by the fraction `missing`, give or take `noise`.
    """

    date: dt.date
    at: int
    gap: float
    missing: float
    noise: float
    days: Sequence[Frame]


class Scene:
    """`points[start]` is the first day of the break, and `points[onset]` the first on which the gap began to move."""

    def __init__(self, history: History, series: Series, stretch: Stretch) -> None:
        self.history, self.series, self.stretch = history, series, stretch
        spec = history.specs.find(series.key.name)
        assert spec, "only an index that is defined has a series"
        compared = history.compared[series.key]
        dates = [series.rows[at].date for at in compared]
        self.spec, self.date = spec, dates[stretch.first]
        self.rules, self.is_small = spec.rules_on(self.date), abs(stretch.size) < _SMALL
        # A one-day break that began at once, and is not the edge of a drift.
        gaps = history.gaps(series, compared[max(stretch.first - 1, 0) : stretch.last + 2])
        is_undone = len(gaps) == 3 and abs(gaps[2] - gaps[0]) < abs(gaps[1] - gaps[0]) / 3
        self.is_blip = not stretch.lasting and stretch.last == stretch.first and is_undone
        end = dates[min(stretch.last + 3, len(dates) - 1)]
        least = history.shifted(self.date, _AFTER_A_BLIP if self.is_blip else _AFTER)
        enough = dates[min(stretch.first + _FEWEST_POINTS, len(dates) - 1)]
        self.last = min(max(least, enough, end if not stretch.lasting else least), history.shifted(self.date, _LONGEST))
        before = dates[max(stretch.first - 3, 0)] if stretch.first else spec.base_date
        self.first = max(min(history.shifted(self.date, -_BEFORE), before), history.shifted(self.date, -_LONGEST))
        camera = Camera(spec.name)
        history.watch(self.first, self.last, camera)
        self.frames, self.stop = camera.frames, camera.stop
        self.places = {frame.date: place for place, frame in enumerate(self.frames)}
        low = bisect_left(dates, self.first)
        self.points = self._points(compared[max(low - 1, 0) : bisect_right(dates, self.last)], low > 0)
        self.start = bisect_left(self.points, self.date, key=lambda point: point.date)
        self._volatilities: dict[Subject, float] = {}

    def _points(self, positions: list[int], has_earlier: bool) -> list[Point]:
        series, frames = self.series, self.frames
        known = list(zip(positions, self.history.gaps(series, positions), strict=True))
        points, place = [], 0
        for (earlier, was), (at, gap) in pairwise(known if has_earlier else [(positions[0], 0.0), *known]):
            if not math.isnan(gap):
                date, noise = series.rows[at].date, series.rounding[at] + series.rounding[earlier]
                days, place = frames[place : self.places[date] + 1], self.places[date] + 1
                points.append(Point(date, at, gap, math.expm1(was - gap), noise, days))
        return points

    @property
    def deciders(self) -> list[str]:
        """The indices whose rows in `composition` shape this one: first the one that gives its figures."""
        top = self.history.specs.find(self.spec.parent) or self.spec
        return [top.name, *filter(None, [top.members_of])]

    @cached_property
    def noisiness(self) -> float:
        """How many times their rounding the levels before the break are apart anyway."""
        return noise_multiple([point.missing / point.noise for point in self.points[: self.start]])

    @cached_property
    def onset(self) -> int:
        """With a tolerance, a gap can grow for days before it is a break."""
        onset = self.start
        while onset and any(abs(point.missing) > point.noise for point in self.points[max(onset - 2, 0) : onset]):
            onset -= 1
        return next(at for at in range(onset, self.start + 1) if at == self.start or self.is_astir(at))

    def is_astir(self, at: int) -> bool:
        return abs(self.points[at].missing) > self.points[at].noise

    @cached_property
    def steps(self) -> list[int]:
        """The points at which the fault may have struck at once: the first of the break, and a larger one near it."""
        near = range(max(self.onset, self.start - 10), min(self.start + 3, len(self.points)))
        largest = max(near, key=lambda at: abs(self.points[at].missing))
        is_larger = abs(self.points[largest].missing) > 1.5 * abs(self.points[self.start].missing)
        return [self.start, largest] if is_larger else [self.start]

    def is_abrupt(self, at: int) -> bool:
        """Whether a step stands out from those after it, as that of a wrong price or a missing action does."""
        later = sorted(abs(point.missing) for point in self.points[at + 1 : at + 8])
        return len(later) < 3 or abs(self.points[at].missing) > 2.5 * later[(len(later) - 1) // 2]

    def base(self, at: int) -> tuple[float, float]:
        """The gap before a point, and how far off that may be."""
        earlier = self.points[max(at - 20, 0) : at]
        if not earlier:
            return self.stretch.base, self.series.base_rounding
        return steady_gap([point.gap for point in earlier], [self.series.rounding[point.at] for point in earlier])

    def run(self, at: int) -> Sequence[Point]:
        """The points from one on, until the gap is back where it was. There are none if that does not happen."""
        base, peak = self.base(at)[0], 0.0
        for end, point in enumerate(self.points[at:], at):
            apart = abs(point.gap - base)
            is_back = apart <= max(point.noise * self.noisiness, peak / 30)
            if (
                end > at
                and is_back
                and all(
                    abs(then.gap - base) <= apart + 2 * then.noise * self.noisiness
                    for then in self.points[end + 1 : end + 2]
                )
            ):
                return self.points[at:end]
            peak = max(peak, apart)
        return self.points[at:] if self.last == self.history.calendar[-1] else ()

    @cached_property
    def _market_moves(self) -> dict[dt.date, float]:
        """The members' median move. A sample of them gives it well enough, and too few do not give it at all."""
        moves = {}
        for frame in self.frames:
            members = list(frame.units)[:: max(1, len(frame.units) // 100)]
            known = [move for code in members if (move := frame.move(code)) is not None]
            moves[frame.date] = median(known) if len(known) > 6 else 0.0
        return moves

    def moves(self, subject: Subject) -> dict[dt.date, float]:
        if isinstance(subject, str):
            return {frame.date: move for frame in self.frames if (move := frame.move(subject)) is not None}
        rates = [(frame.date, frame.rates[subject].rate) for frame in self.frames if subject in frame.rates]
        return {date: math.log(float(rate) / float(before)) for (_, before), (date, rate) in pairwise(rates)}

    def own_move(self, subject: Subject, date: dt.date, move: float) -> float:
        return move - self._market_moves.get(date, 0.0) if isinstance(subject, str) else move

    def _spread(self, subject: Subject) -> tuple[float, int]:
        sizes = [abs(self.own_move(subject, date, move)) for date, move in self.moves(subject).items() if move]
        # The median of the distribution that `surprise` takes is 0.74 of its scale.
        return (median(sizes) / 0.74 if sizes else 0.0), len(sizes)

    @cached_property
    def usual_volatility(self) -> float:
        members = list(self.frames[-1].units) if self.frames else []
        spreads = [spread for spread, days in map(self._spread, members[:: max(1, len(members) // 40)]) if days > 2]
        return max(median(spreads), _SMALLEST_VOLATILITY) if spreads else 0.015

    def volatility(self, subject: Subject) -> float:
        if subject not in self._volatilities:
            (spread, days), usual = self._spread(subject), self.usual_volatility if isinstance(subject, str) else 0.004
            blended = (spread * days + usual * _DAYS_OF_THE_USUAL) / (days + _DAYS_OF_THE_USUAL)
            self._volatilities[subject] = max(blended, _SMALLEST_VOLATILITY)
        return self._volatilities[subject]

    def relief(
        self, subject: Subject, date: dt.date, was: float | None, now: float | None, *, roughly: bool = False
    ) -> float:
        """How much less surprising a day's move is `now` than it `was`. `roughly` is quicker, for a first sifting."""
        scale = self.usual_volatility if roughly else self.volatility(subject)
        before, after = (0.0 if move is None else self.own_move(subject, date, move) for move in (was, now))
        return surprise(before / scale) - surprise(after / scale)


def steady_gap(gaps: Sequence[float], rounding: Sequence[float]) -> tuple[float, float]:
    """The one gap that the last of some days share, and how far off it may be. Zero is exact, if they allow it."""
    low, high, agreeing = -math.inf, math.inf, 0
    for gap, half in zip(reversed(gaps), reversed(rounding), strict=True):
        if not (gap - half <= high and gap + half >= low):
            break
        low, high, agreeing = max(low, gap - half), min(high, gap + half), agreeing + 1
    if low <= 0 <= high and agreeing == len(gaps):
        return 0.0, 0.0
    if agreeing < min(3, len(gaps)):
        return median(gaps[-5:]), rounding[-1] / 2
    return (low + high) / 2, (high - low) / 2
