"""Ranks the trials of one break, and measures what each leaves of it."""

import datetime as dt
import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence, Set

from attrs import evolve, frozen

from projections.reconciliation.breaks import find_breaks
from projections.reconciliation.leads import leads, other_days
from projections.reconciliation.odds import shares, surprise
from projections.reconciliation.scene import Scene
from projections.reconciliation.series import FINEST, SeriesKey
from projections.reconciliation.trial import Court, Trial

MOST_SUSPECTS = 5
_LEAST_LIKELIHOOD = 0.005
# Of its break, a suspect leaves no more than this.
_MOST_LEFT = 0.6
_LEAST_RELIEF = -3.0
# So many suspects, within so much of the best, are followed to the end of the history if they drift that far.
_FINALISTS, _CLOSE = 3, 12.0
# The score of a cause that no lead covers. It is nought for a small break, of which real data has many.
_UNKNOWN_CAUSE = -2.0


@frozen
class Verdict:
    """`left` is the largest gap that remains of the break, and `left_from` its start if that is still a break.

    `gains` says how much better each published series fits.
    """

    trial: Trial
    likelihood: float
    gains: Mapping[SeriesKey, float]
    left: float
    left_from: dt.date | None
    explains: bool


def verdicts(scene: Scene, tolerance: float, among: Set[str] | None) -> list[Verdict]:
    """The suspects that account for most of the break, the likeliest first.

    `among` is given for the ledger's own levels: the securities in the entries that moved them.
    """
    court, size = Court(scene, scene.last), math.inf if scene.stretch.stopped else abs(scene.stretch.size)

    def is_relevant(trial: Trial) -> bool:
        """What mends a later fault fits well too, and would crowd out the suspects of this one."""
        if among is not None and trial.relief < _LEAST_RELIEF:
            # Undoing a correction fits the ledger's own levels, right or wrong. The prices say that this one was right.
            return False
        left, left_from = _left(scene, scene.last, trial, tolerance)
        is_most = abs(left) < size * _MOST_LEFT or not left_from
        return is_most and _bears_on_the_start(scene, trial) and scene.history.accepts(trial.proposal)

    trials = court.heard((lead for lead in leads(scene) if among is None or lead.security in among), is_relevant)
    if trials and not scene.stretch.stopped:
        _, likeliest = max(zip(court.scores(trials), trials, strict=True), key=lambda pair: pair[0])
        trials = court.heard(other_days.leads(scene, likeliest), is_relevant, trials)
    scores, unknown_cause = court.scores(trials), 0.0 if scene.is_small else _UNKNOWN_CAUSE
    best = max(scores, default=0.0)
    ranked = sorted(zip(scores, trials, strict=True), key=lambda pair: -pair[0])
    trials = [trial for score, trial in ranked if score > max(best - _CLOSE, 2 * unknown_cause)]
    if scene.last < scene.history.calendar[-1] and any(trial.outcome.scales is None for trial in trials):
        court, trials = _to_the_end(court, trials)
    found, scores = [], court.scores(trials)
    likelihoods = shares(scores, max(unknown_cause, _any_blip(scene, trials, scores)))
    for trial, gains, share in zip(trials, court.gains(trials), likelihoods, strict=True):
        left, left_from = _left(scene, court.last, trial, tolerance)
        if abs(left) < size * _MOST_LEFT or not left_from:
            found.append(Verdict(trial, share, gains, left, left_from, not left_from or abs(left) < size / 4))
    found.sort(key=lambda verdict: -verdict.likelihood)
    return found[:1] + [verdict for verdict in found[1:MOST_SUSPECTS] if verdict.likelihood >= _LEAST_LIKELIHOOD]


def _bears_on_the_start(scene: Scene, trial: Trial) -> bool:
    if scene.stretch.stopped:
        return True
    point = scene.points[scene.start]
    (gap,) = scene.history.gaps(scene.series, [point.at], trial.outcome)
    return abs(gap - point.gap) > FINEST


def _any_blip(scene: Scene, trials: Sequence[Trial], scores: Sequence[float]) -> float:
    """The score of small errors in several prices at once. They fit a blip as well as a wrong published level does,
    unless it is too large to hide among the day's moves, or another series of the index would show them too."""
    history, key = scene.history, scene.series.key
    if sum(other.name == key.name for other in history.series) == 1:
        for trial, score in zip(trials, scores, strict=True):
            if trial.proposal[0].table == "published":
                frame = scene.points[scene.start].days[-1]
                hidden = scene.usual_volatility * math.hypot(*(frame.weights(code)[1] for code in frame.units)) / 4
                return score - trial.lead.pattern - surprise(scene.stretch.size / hidden)
    return -math.inf


def _to_the_end(near: Court, trials: Sequence[Trial]) -> tuple[Court, list[Trial]]:
    """More days fix a figure more finely, and a later review may restate one figure and not another."""
    far = Court(near.scene, near.history.calendar[-1])
    kept = [trial for trial in trials if trial.outcome.scales is not None]
    for trial in [trial for trial in trials if trial.outcome.scales is None][:_FINALISTS]:
        lead, reading = trial.lead, trial.reading
        again = (
            far.tried(evolve(lead, unknown=evolve(lead.unknown, guess=float(reading.value))))
            if lead.unknown and reading
            else None
        )
        if again:
            # A later fault can pull the figure away from what the days of the break itself say.
            now, before = (sum(gains.values()) for gains in near.gains([again, trial]))
            again = again if now > before - 3 else None
        if again := again or far.replayed(lead, reading):
            kept.append(again)
    return far, kept


def _left(scene: Scene, through: dt.date, trial: Trial, tolerance: float) -> tuple[float, dt.date | None]:
    """A later break that starts with a jump of its own is another fault's."""
    series, stretch, history = scene.series, scene.stretch, scene.history
    compared = history.compared[series.key]
    dates = [series.rows[at].date for at in compared]
    first = bisect_left(dates, scene.date)
    positions = compared[first : bisect_right(dates, through)]
    rounding = [series.rounding[at] for at in positions]
    gaps = history.gaps(series, positions, trial.outcome)
    if math.isnan(gaps[0]):
        return math.nan, scene.date
    # The break may have been riding on the drift of another, or have begun before the tolerance showed it.
    bases = [stretch.base, *history.gaps(series, compared[max(first - 1, 0) : first], trial.outcome)]
    base = min(bases, key=lambda base: abs(gaps[0] - base))
    slack = series.base_rounding if not base else rounding[0]
    gaps = [gap - base for gap in gaps]
    end = len(gaps) if stretch.lasting else stretch.last - stretch.first + 2
    for later in find_breaks(gaps, rounding, slack, tolerance):
        step = abs(gaps[later.first] - gaps[later.first - 1])
        is_gradual = step <= tolerance + 3 * rounding[later.first]
        if later.first < end and (
            later.first == 0 or (not later.stopped and (is_gradual or (later.first < 3 and later.drift)))
        ):
            return later.size, dates[first + later.first]
        end = min(end, later.first)
    return max(gaps[:end], key=abs), None
