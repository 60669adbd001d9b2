"""explain, publish, restate, workbook, sign and export."""

import os
import sys
from typing import Any

import click

from index_ledger.api.ledger import Ledger
from index_ledger.cli.options import (
    command,
    format_option,
    known_at_option,
    ledger_argument,
    query_options,
    recording_options,
    series_options,
    span_options,
    together,
)
from index_ledger.cli.output import found_something, say, show, show_recorded, warn
from ledger.tables import VARIANTS

_narrowing_options = together(
    click.option("--variant", type=click.Choice(VARIANTS), help="Only this one; by default all."),
    click.option("--currency", metavar="CODE", help="Only this one; by default all."),
)


@command(
    "explain",
    "explain ledger.db DEMO 2024-03-12 --security ALDE",
    "explain ledger.db DEMO 2024-03-13 --at 11:42:15",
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


@command("restate", 'restate ledger.db DEMO --reason "A mistyped close of ALDE" -o notice.txt')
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


@command("workbook", "workbook ledger.db DEMO -o demo.xlsx --from 2024-03-01 --to 2024-03-28")
@ledger_argument
@click.argument("index")
@click.option("-o", "--output", required=True, metavar="FILE.xlsx", help="The workbook to write.")
@series_options
@span_options
@known_at_option
def workbook(ledger: Ledger, index: str, output: str, **options: Any) -> None:
    """Write a workbook that re-performs an index in Excel.

    The inputs are values, and capitalisation, divisor and level are live formulas. It has a row for each member
    on each day, and holds 1,000,000 of them.
    """
    levels = ledger.workbook(index, output, **options)
    say(f"Wrote {output}: {index} from {levels[0].date} to {levels[-1].date}.")
    if levels.stop:
        warn(levels.stop, "stop")
        found_something()


@command("sign", "sign ledger.db --key audit.key")
@ledger_argument
@click.option("--key", required=True, metavar="FILE", help="An Ed25519 private key. If there is none, it is made.")
@click.option("-o", "--output", metavar="FILE", help="The signature; by default LEDGER.ENTRY.sig.")
@known_at_option
def sign(ledger: Ledger, key: str, **options: Any) -> None:
    """Sign the head's seal with Ed25519, for `verify --public-key` to check.

    A new key is readable by you alone, and its public key is written to FILE.pub. No file is ever overwritten.
    INDEX_LEDGER_PASSPHRASE locks a new key or unlocks one; without it, a terminal is asked for a locked key's.
    """
    signed = ledger.sign(key, passphrase=os.environ.get("INDEX_LEDGER_PASSPHRASE") or _asked_passphrase, **options)
    if signed.new_key:
        say(f"There was no key {key}, so a new one was made. Keep it secret, and hand out {signed.new_key}.")
    say(f"Signed entry {signed.entry}, whose seal is {signed.seal}")
    say(f"Key: {signed.fingerprint}")
    say(f"Signature: {signed.signature}")


def _asked_passphrase() -> str:
    return str(click.prompt("Passphrase", hide_input=True, err=True)) if sys.stdin and sys.stdin.isatty() else ""


@command("export", "export ledger.db -o evidence.zip")
@ledger_argument
@click.option("-o", "--output", required=True, metavar="FILE.zip", help="The bundle to write.")
@known_at_option
def export(ledger: Ledger, output: str, known_at: str | None) -> None:
    """Write the events, facts, rules and levels to one zip file.

    It has a manifest of hashes, and a script that checks the seals with Python alone. `import` of it into a new
    ledger gives the same entries and seals.
    """
    exported = ledger.export(output, known_at=known_at)
    say(f"Wrote {output}, as known at entry {exported.entries}.")
    say(f"Head: {exported.head}")
    say(f"SHA-256 of the file: {exported.sha256}")
