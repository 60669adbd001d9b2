"""Data that looks wrong by itself, with no published level to compare."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.snapshot import Snapshot
from projections.archive import SnapshotArchive
from projections.checks.actions import Actions
from projections.checks.figures import Figures
from projections.checks.finding import Finding
from projections.checks.jumps import Jumps
from projections.checks.last_trades import differing_closes
from projections.checks.rates import odd_rates
from projections.checks.stale import Stale
from projections.checks.tape import Tape
from projections.definitions import specs_in
from projections.engine.arithmetic import in_working_context
from projections.engine.securities import Securities
from projections.feed import trading_days

__all__ = ["Finding", "findings"]


@in_working_context
def findings(snapshot: Snapshot, threshold: Decimal) -> list[Finding]:
    """Every finding, accepted or not, by date. `threshold` is the largest move that needs no explanation."""
    limit = float(threshold)
    found = [
        *_in_one_pass(snapshot, limit),
        *odd_rates(snapshot.facts("fx"), limit),
        *differing_closes(snapshot),
    ]
    # Two indices can give rise to the same finding.
    return sorted({(one.date, one.security, one.code): one for one in reversed(found)}.values())


def _in_one_pass(snapshot: Snapshot, threshold: float) -> Iterator[Finding]:
    specs = specs_in(snapshot)
    home_currency = next((spec.currency for spec in specs.sound.values()), "")
    tape = Tape(Securities(snapshot.facts("securities")), home_currency)
    jumps, actions, stale = Jumps(tape, threshold), Actions(tape, threshold), Stale(tape, specs)
    figures = Figures(specs, SnapshotArchive(snapshot), threshold)
    for day in trading_days(snapshot, ["close"]):
        tape.play(day)
        stale.look(day)
        figures.look(day)
        if day.quotes:
            jumps.look()
            actions.look(day)
    yield from actions.findings()
    yield from jumps.findings(actions.explained)
    yield from stale.findings()
    yield from figures.findings()
