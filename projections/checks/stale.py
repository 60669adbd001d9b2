"""Members whose close has not moved, or not come, for weeks."""

import datetime as dt
from collections.abc import Iterator
from itertools import groupby

from attrs import define

from ledger.actions import Merger, SpinOff
from projections.checks.finding import Finding, figure
from projections.checks.tape import Tape
from projections.definitions import Specs
from projections.engine.market import TradingDay

STALE_AFTER = 20


@define
class _Run:
    security: str
    first: dt.date
    last: dt.date
    close: float | None
    days: int = 0
    absent: int = 0


class Stale:
    """It follows membership by itself, since the bad data that is looked for may well stop an index."""

    def __init__(self, tape: Tape, specs: Specs) -> None:
        self._tape = tape
        self._specs = [spec for spec in specs.sound.values() if not (spec.parent or spec.members_of)]
        self._members: dict[str, set[str]] = {spec.name: set() for spec in self._specs}
        self._runs: dict[str, _Run] = {}
        self._long: list[_Run] = []

    def look(self, day: TradingDay) -> None:
        self._follow_members(day)
        if not day.quotes:
            return
        tape, earlier, self._runs = self._tape, self._runs, {}
        members = [self._members[spec.name] for spec in self._specs if spec.base_date <= day.date]
        traded = tape.sessions[-1].positions
        for code in set[str]().union(*(some.difference(traded) | (some & tape.unchanged) for some in members)):
            run = self._runs[code] = earlier.get(code) or _Run(code, day.date, day.date, tape.last(code))
            run.last = day.date
            run.days += 1
            run.absent += code not in traded
            if run.days == STALE_AFTER:
                self._long.append(run)

    def _follow_members(self, day: TradingDay) -> None:
        for spec in self._specs:
            members = self._members[spec.name]
            for action in (action for code, actions in day.actions.items() if code in members for action in actions):
                rules = spec.rules_on(day.date)
                if isinstance(action, SpinOff) and action.other and rules.spin_off == "joins":
                    members.add(action.other)
                elif isinstance(action, Merger):
                    members.discard(action.security)
            for _, rows in groupby(day.decisions.get(spec.name, ()), key=lambda decision: decision.date):
                changes = {row.security: row.change for row in rows if row.security}
                if "member" in changes.values():
                    members.intersection_update(changes)
                members.update(code for code, change in changes.items() if change in ("add", "member"))
                members.difference_update(code for code, change in changes.items() if change == "remove")

    def findings(self) -> Iterator[Finding]:
        for run in self._long:
            span = f"for {run.days} trading days, through {run.last}"
            if run.absent == run.days or run.close is None:
                yield Finding(run.first, run.security, "missing_price", f"a member has no close {span}")
            else:
                absent = f"; on {run.absent} of them it has none" if run.absent else ""
                message = f"a member's close stays at {figure(run.close)} {span}{absent}"
                yield Finding(run.first, run.security, "stale_price", message)
