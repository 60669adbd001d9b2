"""Where to look. Each module estimates its kind of fault for every security, and hands on the few that fit."""

from collections.abc import Iterator

from projections.reconciliation.lead import Lead
from projections.reconciliation.leads import actions, figures, members, prices, published, rates, stops
from projections.reconciliation.scene import Scene


def leads(scene: Scene) -> Iterator[Lead]:
    if scene.stretch.stopped:
        yield from stops.leads(scene)
        return
    for kind in (published, prices, rates, actions, members):
        yield from kind.leads(scene)
    if not scene.is_blip:
        yield from figures.leads(scene)
