"""The index stops, and the engine names the facts that it could not calculate."""

from collections.abc import Iterator

from ledger.actions import Action
from ledger.facts import Decision
from projections.reconciliation.lead import Lead
from projections.reconciliation.leads import recorded_actions
from projections.reconciliation.proposal import changed
from projections.reconciliation.scene import Scene

_MOST_FACTS = 3


def leads(scene: Scene) -> Iterator[Lead]:
    snapshot = scene.history.snapshot
    for origin in scene.stop.origins[:_MOST_FACTS] if scene.stop else ():
        version = snapshot.trace(origin)
        if version.table not in ("actions", "composition"):
            continue
        (fact,) = (found for found in snapshot.day(version.table, version.date).facts() if found.origin == origin)
        if isinstance(fact, Action):
            yield recorded_actions.retracted(scene, fact)
            yield from recorded_actions.in_other_units(scene, fact)
        elif isinstance(fact, Decision):
            story = f"the decision to {fact.change} {fact.security} on {fact.date}"
            code, later = fact.security, [date for date in scene.history.calendar if date > fact.date][:3]
            yield Lead(
                cause="wrong members",
                security=code,
                story=f"{story} was not made",
                cost=3,
                proposal=(changed(fact, retract="yes"),),
            )
            for date in later:
                proposal = (changed(fact, new_date=date),)
                yield Lead(
                    cause="misdated change of members",
                    security=code,
                    story=f"{story} would take effect on {date}",
                    cost=2,
                    proposal=proposal,
                )
