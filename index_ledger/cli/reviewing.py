"""review, maintain and schedule."""

from typing import Any

import click

from index_ledger.api.ledger import Ledger
from index_ledger.cli.options import command, format_option, ledger_argument, query_options, recording_options
from index_ledger.cli.output import found_something, say, show, show_recorded, warn
from index_ledger.table import Table


@command(
    "review",
    "review ledger.db DEMO 2024-03 --all",
    "review ledger.db DEMO 2024-03 --record",
    "review ledger.db DEMO --compare",
)
@ledger_argument
@click.argument("index")
@click.argument("month", metavar="[YYYY-MM]", required=False)
@click.option("--all", "everyone", is_flag=True, help="Add the securities that are passed over.")
@click.option("--compare", is_flag=True, help="List where the recorded composition differs; status 1 if it does.")
@click.option("--record", is_flag=True, help="Record the proposal as an entry.")
@query_options
@recording_options()
def review(
    ledger: Ledger,
    index: str,
    month: str | None,
    everyone: bool,
    compare: bool,
    record: bool,
    known_at: str | None,
    form: str,
    **recording: Any,
) -> None:
    """Re-perform the review of a month from the data of its cut-off.

    Shows a row of composition for every member afterwards and every leaver, with its rank and reason. Without
    a month, --compare goes through every past review and deadline.
    """
    if everyone + compare + record > 1:
        raise click.UsageError("give only one of --all, --compare and --record")
    if record and known_at:
        raise click.UsageError("--record works on the present ledger, and takes no --known-at")
    if not record and any(recording.values()):
        raise click.UsageError("--by, --reason, --received and --dry-run go with --record")
    if compare and month:
        _show_departures(ledger.compare_review(index, month, known_at=known_at), form)
    elif compare:
        _show_departures(ledger.departures(index, known_at=known_at), form)
    elif not month:
        raise click.UsageError("expected the month of the review, such as 2024-03; `schedule` lists them")
    elif record:
        show_recorded(ledger.record_review(index, month, **recording), form)
    else:
        rows = ledger.review(index, month, include_passed_over=everyone, known_at=known_at)
        show(rows, form, hidden=("index",))
        for warning in rows.warnings:
            warn(warning)


def _show_departures(found: Table[Any], form: str) -> None:
    for warning in found.warnings:
        warn(warning)
    if found or found.stop or form != "table":
        show(found, form)
    else:
        say("The recorded composition agrees with the rule book.")
    if found:
        found_something()


@command("maintain", "maintain ledger.db --through 2024-12-31")
@ledger_argument
@click.option("--through", required=True, metavar="DATE", help="The last day on which a change is to take effect.")
@click.option("--index", metavar="NAME", help="Only this index.")
@recording_options()
@format_option
def maintain(ledger: Ledger, through: str, form: str, **options: Any) -> None:
    """Record every review and deadline that falls due, in order.

    It makes one entry, and is safe to repeat: a decision that is already recorded for a date stands. If a
    review lacks data, nothing is recorded.
    """
    show_recorded(ledger.maintain(through, **options), form)


@command("schedule", "schedule ledger.db DEMO 2025")
@ledger_argument
@click.argument("index")
@click.argument("year", type=int)
@query_options
def schedule(ledger: Ledger, index: str, year: int, known_at: str | None, form: str) -> None:
    """List a year's reviews with their cut-off, announcement and effective dates.

    Trading days come from the prices. Beyond them they are suggested by the exchange's holidays, which the
    table calendar overrides.
    """
    found = ledger.schedule(index, year, known_at=known_at)
    if not found:
        warn(f"{index} has no periodic reviews in {year}")
    show(found, form)
