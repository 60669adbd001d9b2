"""An action is missing, or one that is recorded is doubled, invented, misdated or has wrong terms."""

import math
from collections.abc import Iterator
from heapq import nlargest

from ledger.actions import Merger, SpinOff
from projections.reconciliation.lead import Lead, most_promising
from projections.reconciliation.leads import missing_actions, recorded_actions
from projections.reconciliation.leads.steps import Step, steps_at
from projections.reconciliation.scene import Scene

_SIFTED = 40


def leads(scene: Scene) -> Iterator[Lead]:
    for at in scene.steps:
        steps = list(steps_at(scene, scene.points[at]))
        yield from _recorded_then(scene, at, steps)
        yield from _recorded_later(scene, at, steps)
        yield from _handing_over(scene, at)
        if not scene.is_blip and scene.is_abrupt(at):
            yield from missing_actions.leads(scene, at, nlargest(_SIFTED, steps, key=lambda step: step.rough_relief))


def _recorded_then(scene: Scene, at: int, steps: list[Step]) -> Iterator[Lead]:
    scored = []
    for step in steps:
        if actions := recorded_actions.in_effect(scene, step):
            is_undone = step.is_near(-step.frame.adjustment(step.code))
            scored.append((step.relief(scene) + 4 * is_undone, (step, actions)))
    for step, actions in most_promising(scored, 4):
        for action in actions:
            yield from recorded_actions.leads(scene, at, step, action)


def _handing_over(scene: Scene, at: int) -> Iterator[Lead]:
    """The ratio of a merger or a demerger sets another security's holding, so no move of its own price shows it."""
    for frame in scene.points[at].days:
        for actions in frame.day.actions.values():
            for action in actions:
                if isinstance(action, Merger | SpinOff) and action.other in frame.units and action.new and action.old:
                    yield recorded_actions.with_another_ratio(action, float(action.new / action.old) / 2)


def _recorded_later(scene: Scene, at: int, steps: list[Step]) -> Iterator[Lead]:
    """The step is what an action of a later day would make."""
    by_code: dict[str, list[Step]] = {}
    for step in steps:
        by_code.setdefault(step.code, []).append(step)
    undoing, scored = recorded_actions.undoing_days(scene, at), []
    for frame in scene.frames[scene.places[scene.points[at].date] + 1 :]:
        for code in frame.day.actions.keys() & by_code.keys():
            adjustment = frame.adjustment(code)
            step = max(by_code[code], key=lambda step: step.rough_relief)
            if step.is_near(adjustment):
                score = step.relief(scene) + 8 * (frame in undoing) - 5 * step.distance(adjustment)
                scored.append((score - math.log(len(by_code[code])), (step, frame)))
    for step, frame in most_promising(scored, 3):
        yield from recorded_actions.moved(scene, frame.day.actions[step.code], step.frame.date)
