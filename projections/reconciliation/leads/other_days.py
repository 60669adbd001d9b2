"""A second round: the best suspect on other days. If it leaves a later step, one misdated fact may have made both."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import pairwise, product, takewhile

from attrs import evolve

from projections.reconciliation.frames import Frame
from projections.reconciliation.lead import Lead
from projections.reconciliation.leads import recorded_actions
from projections.reconciliation.proposal import Edit, Proposal
from projections.reconciliation.scene import Scene
from projections.reconciliation.trial import Trial

# In published days.
_FURTHEST = 15
_MOST_DAYS = 3


def leads(scene: Scene, best: Trial) -> Iterator[Lead]:
    later = _days_of_steps_left(scene, best)
    if column := {"missing action": "date", "misdated action": "new_date"}.get(best.lead.cause):
        yield from _while_untraded(scene, best, column)
    if best.lead.subject:
        for one, other in product(scene.points[scene.start].days[-2:], later):
            for source, target in ((one, other), (other, one)):
                if actions := source.day.actions.get(best.lead.security):
                    yield from recorded_actions.moved(scene, actions, target.date)
    elif all("new_date" in edit.cells for edit in best.proposal):
        dates = {scene.history.shifted(frame.date, days) for frame in later for days in (0, 1)}
        yield from (_redated(best, "new_date", date) for date in sorted(dates))


def _days_of_steps_left(scene: Scene, best: Trial) -> Sequence[Frame]:
    points = scene.points[scene.start : scene.start + _FURTHEST + 1]
    gaps = scene.history.gaps(scene.series, [point.at for point in points], best.outcome)
    left = [
        point
        for point, (before, gap) in zip(points[1:], pairwise(gaps), strict=True)
        if abs(gap - before) > 1.5 * point.noise * scene.noisiness
    ]
    # A weight that is wrong for some days ends with the last of them.
    chosen = {point.date: point for point in (*left[: _MOST_DAYS - 1], *left[-1:])}
    return [frame for point in chosen.values() for frame in point.days[-2:]]


def _while_untraded(scene: Scene, best: Trial, column: str) -> Iterator[Lead]:
    """An action makes its step with the next trade, which may be days after its date."""
    place = scene.places.get(dt.date.fromisoformat(best.proposal[0].cells[column]), 0)
    earlier = reversed(scene.frames[max(place - _MOST_DAYS, 1) : place])
    for frame in takewhile(lambda frame: best.lead.security not in frame.traded, earlier):
        yield _redated(best, column, frame.date)


def _redated(best: Trial, column: str, date: dt.date) -> Lead:
    def moved(edits: Proposal) -> Proposal:
        return tuple(Edit(table, {**cells, column: str(date)}) for table, cells in edits)

    lead, proposal = best.lead, best.lead.proposal
    before, _, after = lead.story.rpartition(best.proposal[0].cells[column])
    return evolve(
        lead,
        story=f"{before}{date}{after}",
        cost=lead.cost + 0.5,
        proposal=(lambda value: moved(proposal(value))) if callable(proposal) else moved(proposal),
    )
