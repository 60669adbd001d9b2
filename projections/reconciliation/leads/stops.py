"""The index stops, and the engine names the facts that it could not calculate."""

from collections.abc import Iterator

from ledger.actions import Action
from ledger.facts import Decision
from projections.reconciliation.lead import Lead
from projections.reconciliation.leads import recorded_actions
from projections.reconciliation.proposal import changed
from projections.reconciliation.scene import Scene

_MOST_FACTS = 3
# In trading days.
_FURTHEST = 10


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
            yield from _of_a_decision(scene, fact)


def _of_a_decision(scene: Scene, fact: Decision) -> Iterator[Lead]:
    """It was not made, or is early: by itself, or with the day's others, as when a joiner has no price yet."""
    code, history = fact.security, scene.history
    story = f"the decision to {fact.change} {code} on {fact.date}"
    retracted = (changed(fact, retract="yes"),)
    yield Lead(cause="wrong members", security=code, story=f"{story} was not made", cost=3, proposal=retracted)
    rows = [row for row in history.snapshot.day("composition", fact.date).facts() if row.index == fact.index]
    later = [date for date in history.calendar if date > fact.date][:_FURTHEST]
    for whose, group in [("", [fact]), *[(", with the day's others,", rows)] * (len(rows) > 1)]:
        for date in later:
            yield Lead(
                cause="misdated change of members",
                security=code,
                story=f"{story}{whose} would take effect on {date}",
                cost=2,
                proposal=tuple(changed(row, new_date=date) for row in group),
            )
