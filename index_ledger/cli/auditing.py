"""check, accept and reconcile."""

import shutil
import textwrap
from itertools import groupby
from typing import Any

import click

from index_ledger.api.ledger import Ledger
from index_ledger.cli.options import command, ledger_argument, query_options, recording_options, span_options
from index_ledger.cli.output import found_something, say, show, show_recorded, warn
from index_ledger.formats import shown
from index_ledger.table import Table
from ledger.tables import VARIANTS

_LONGEST_PROPOSAL_SHOWN = 2000

_threshold_option = click.option(
    "--threshold", default="30", metavar="PERCENT", help="The largest move that needs no cause; by default 30."
)


@command("check", "check ledger.db", "check ledger.db --security AAA --threshold 15")
@ledger_argument
@_threshold_option
@click.option("--security", metavar="CODE", help="Only this security's findings.")
@span_options
@query_options
def check(ledger: Ledger, form: str, **options: Any) -> None:
    """List data that looks wrong; it needs no published levels.

    Ends with status 1 if there is a finding. Mend one with `correct`, or `accept` it.
    """
    findings = ledger.check(**options)
    if findings or form != "table":
        show(findings, form)
    else:
        say("No findings.")
    if findings:
        found_something()


@command("accept", 'accept ledger.db 2024-03-12 AAA unexplained_move --reason "A profit warning"')
@ledger_argument
@click.argument("date")
@click.argument("security")
@click.argument("code", required=False)
@_threshold_option
@recording_options(needs_reason=True)
def accept(ledger: Ledger, date: str, security: str, code: str | None, **options: Any) -> None:
    """Accept a finding of `check`, so that it is not raised again.

    Without CODE it accepts all of that date and security. `facts LEDGER acceptances` lists what is accepted, and
    `revert` of the entry raises the finding again.
    """
    show_recorded(ledger.accept(date, security, code, **options), with_impact=False)


@command("reconcile", "reconcile ledger.db DEMO", "reconcile ledger.db DEMO --tolerance 0.5 --format csv")
@ledger_argument
@click.argument("index")
@click.option("--tolerance", default="0", metavar="BP", help="Basis points allowed on top of the published rounding.")
@click.option("--variant", type=click.Choice(VARIANTS), help="By default every one that is published.")
@click.option("--currency", metavar="CODE", help="By default every one that is published.")
@span_options
@query_options
def reconcile(ledger: Ledger, index: str, form: str, **options: Any) -> None:
    """Compare with the published levels, and name each break's likely cause.

    A proposal is the words that follow `index-ledger correct LEDGER`. Each is proved by a replay, and nothing is
    recorded. Ends with status 1 if there is a break.
    """
    suspects = ledger.reconcile(index, **options)
    if form == "table":
        _tell(suspects, index)
    else:
        show(suspects, form)
    if form == "table" and suspects.stop:
        warn(suspects.stop, "stop")
    if suspects or suspects.stop:
        found_something()


def _tell(suspects: Table[Any], index: str) -> None:
    """Proposals and evidence are too long for columns, so a break is a paragraph."""
    if not suspects:
        say(f"No breaks: {index} agrees with its published levels.")
    width = min(max(shutil.get_terminal_size().columns, 60), 120)
    by_break = groupby(suspects, lambda row: (row.date_from, row.date_to, row.difference_bp, row.variant, row.currency))
    for number, ((first, last, size, variant, currency), rows) in enumerate(by_break, 1):
        days = f"on {first}" if first == last else f"from {first} to {last}"
        how = "the index stops" if size is None else f"{shown(size, 2)} bp"
        if number > 1:
            say()
        say(f"Break {number}, {days}: {how} ({variant}, {currency})")
        for row in rows:
            if row.rank:
                whose = f", {row.security}" if row.security else ""
                say(f"  {row.rank}. {row.cause}{whose}: {row.likelihood:.0%} likely, leaves {shown(row.left_bp, 2)} bp")
                is_long = len(row.proposal) > _LONGEST_PROPOSAL_SHOWN
                say(f"     proposal: {'too long to show; --format json has it' if is_long else row.proposal}")
            for line in textwrap.wrap(
                row.evidence, width, initial_indent=" " * 5, subsequent_indent=" " * 5, break_on_hyphens=False
            ):
                say(line)
