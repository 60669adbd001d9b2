"""The evidence for a suspect, in words."""

import math
from collections.abc import Iterator, Sequence

from projections.checks.finding import change
from projections.reconciliation.comparison import Break
from projections.reconciliation.scene import Scene
from projections.reconciliation.series import SeriesKey
from projections.reconciliation.verdict import Verdict

_STANDS_OUT, _WORTH_NAMING, _WORTH_NAMING_IF_SMALL = 0.7, 0.1, 0.9
_CLEAR_GAIN = 4.0


def is_worth_naming(ranked: Sequence[Verdict], scene: Scene) -> bool:
    return bool(ranked) and _culprits_share(ranked) >= (_WORTH_NAMING_IF_SMALL if scene.is_small else _WORTH_NAMING)


def _culprits_share(ranked: Sequence[Verdict]) -> float:
    """Shares, free float and capping factor are multiplied, so the levels often show whose is wrong but not which."""
    return sum(one.likelihood for one in ranked if one.trial.lead.security == ranked[0].trial.lead.security)


def not_searched(most: int) -> str:
    return f"Not searched, since {most} breaks before it were. Raise the tolerance, or give a later start."


def nothing_stands_out(scene: Scene, found: Break, ranked: Sequence[Verdict]) -> str:
    if scene.stretch.stopped and scene.stop:
        return f"Nothing stands out. The index stops on {scene.stop.date}: {scene.stop.message}."
    if ranked:
        names = ", ".join(f"{verdict.trial.lead.cause} {verdict.trial.lead.security}".strip() for verdict in ranked)
        return f"Nothing stands out. These would fit, but the levels cannot tell them from other errors: {names}."
    if not scene.stretch.first and found.shape == "step":
        return "Nothing stands out. The levels are apart from the first: see to the base value and the variant."
    return "Nothing stands out: no single correction that was tried accounts for this break."


def evidence(scene: Scene, ranked: Sequence[Verdict], rank: int) -> str:
    verdict = ranked[rank - 1]
    sentences = [_story(verdict), *_moves(scene, verdict), *_other_series(scene, verdict), _proof(verdict)]
    if rank == 1 and verdict.likelihood < _STANDS_OUT:
        is_whose_clear = _culprits_share(ranked) >= _STANDS_OUT
        doubt = "the security stands out, but not which fact" if is_whose_clear else "nothing stands out clearly"
        sentences.insert(0, f"{doubt}, so confirm this against a source")
    return " ".join(
        f"{sentence[0].upper() if sentence.startswith(_WORDS) else sentence[0]}{sentence[1:]}."
        for sentence in sentences
    )


# A sentence may also start with a code, which keeps its case.
_WORDS = ("the ", "a ", "nothing ", "it ", "its ", "no ", "replayed ")


def _story(verdict: Verdict) -> str:
    story, reading = verdict.trial.lead.story, verdict.trial.reading
    if reading is None:
        return story
    before, mark, after = story.rpartition("{}")
    return (f"{before}{reading.value:f}{after}" if mark else story) + (f" ({reading.remark})" if reading.remark else "")


def _moves(scene: Scene, verdict: Verdict) -> Iterator[str]:
    trial, subject = verdict.trial, verdict.trial.lead.subject
    if subject:
        before = scene.moves(subject)
        dates = [date for date, move in trial.moves.items() if date in before and abs(move - before[date]) > 1e-9]
        if shown := sorted(dates)[:1] + sorted(dates)[1:][-1:]:
            was = " and ".join(f"{change(math.exp(before[date]))} on {date}" for date in shown)
            now = " and ".join(change(math.exp(trial.moves[date])) for date in shown)
            usual = f"{scene.volatility(subject):.1%}"
            yield f"it moves {was} as recorded, and {now} with the proposal; its usual move is {usual}"
    elif trial.lead.cause == "wrong published level":
        yield "no member's data accounts for it as well" if verdict.likelihood > 0.5 else "it would fit any blip"
    else:
        yield "the gap follows the moves of what the index would then hold, day by day"


def _other_series(scene: Scene, verdict: Verdict) -> Iterator[str]:
    others = {key: gain for key, gain in verdict.gains.items() if key != scene.series.key}
    if mended := [key for key, gain in others.items() if gain > _CLEAR_GAIN]:
        yield f"it also mends {_named(mended)}"
    if broken := [key for key, gain in others.items() if gain < -_CLEAR_GAIN]:
        yield f"it would break {_named(broken)}"


def _named(keys: Sequence[SeriesKey]) -> str:
    more = f" and {len(keys) - 3} more series" if len(keys) > 3 else ""
    return ", ".join(" ".join(key) for key in keys[:3]) + more


def _proof(verdict: Verdict) -> str:
    if verdict.left_from:
        return f"replayed with the proposal, {abs(math.expm1(verdict.left)) * 10_000:.2f} bp of the break is left"
    return "replayed with the proposal, the break is gone"
