"""explain, publish, restate, workbook, sign and export."""

from typing import Any

import click

from index_ledger.api.ledger import Ledger
from index_ledger.cli.options import (
    command,
    format_option,
    ledger_argument,
    query_options,
    recording_options,
    series_options,
    together,
)
from index_ledger.cli.output import say, show, show_recorded, warn
from ledger.tables import VARIANTS

_narrowing_options = together(
    click.option("--variant", type=click.Choice(VARIANTS), help="Only this one; by default all."),
    click.option("--currency", metavar="CODE", help="Only this one; by default all."),
)


@command(
    "explain",
    "explain ledger.db DEMO 2024-03-12 --security AAA",
    "explain ledger.db PSI20 2024-03-12 --at 11:42:15",
)
@ledger_argument
@click.argument("index")
@click.argument("date")
@click.argument("time", required=False)
@series_options
@click.option("--security", metavar="CODE", help="Only this member's figures, adjustments and inputs.")
@click.option("--at", metavar="TIME", help="A time during the day, in place of the close; the same as TIME.")
@query_options
def explain(ledger: Ledger, index: str, date: str, time: str | None, at: str | None, form: str, **options: Any) -> None:
    """Derive one level, down to the rows of the source files.

    It shows the divisor before and after, each member's contribution in points, each adjustment with its formula
    and clause, and every input with its entry, file and row. As csv or json, `section` says what a row is.
    """
    from index_ledger.evidence.derivation import as_table, as_text

    if time and at:
        raise click.UsageError("give the time once: after the date, or with --at")
    found = ledger.explain(index, date, at=time or at, **options)
    for warning in found.warnings:
        warn(warning)
    if form == "table":
        for line in as_text(found):
            say(line)
    else:
        show(as_table(found), form)


@command("publish", "publish ledger.db DEMO --through 2024-03-28")
@ledger_argument
@click.argument("index")
@click.option("--through", metavar="DATE", help="The last date; by default the last that is calculated.")
@_narrowing_options
@recording_options()
def publish(ledger: Ledger, index: str, **options: Any) -> None:
    """Record the calculated levels as the published ones.

    They are rounded to the index's setting decimals. A level that is already published stays: see `restate`.
    """
    show_recorded(ledger.publish(index, **options), with_impact=False)


@command("restate", 'restate ledger.db DEMO --reason "A slipped decimal in the close of AAA" -o notice.txt')
@ledger_argument
@click.argument("index")
@_narrowing_options
@click.option("-o", "--output", "notice", metavar="FILE", help="Write the notice to this file too.")
@recording_options(needs_reason=True)
@format_option
def restate(ledger: Ledger, index: str, form: str, **options: Any) -> None:
    """Publish again after corrections, and write the notice.

    The notice has the dates, the old and new levels, the change in basis points and each correcting entry's part
    in it. A level that has changed by less than the index's setting materiality_bp stays as published.
    """
    result = ledger.restate(index, **options)
    for warning in result.recorded.warnings:
        warn(warning)
    if form == "table":
        for line in result.notice.split("\n")[:-1]:
            say(line)
        return
    if result.recorded.entry:
        warn(f"Entry {result.recorded.entry}, with the seal {result.recorded.hash}", "")
    else:
        warn("Dry run, nothing recorded." if result.levels else "No level is restated, so no entry was made.", "")
    show(result.to_table(), form)
