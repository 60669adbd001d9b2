"""log, facts, rebuild and verify."""

from typing import Any

import click

from index_ledger.api.ledger import Ledger
from index_ledger.cli.options import command, format_option, ledger_argument, query_options, span_options
from index_ledger.cli.output import LEVEL_DECIMALS, found_something, say, show, warn
from index_ledger.table import Table


@command("log", "log ledger.db", "log ledger.db 2")
@ledger_argument
@click.argument("entry", type=int, required=False)
@click.option("--sources", is_flag=True, help="List the files, their SHA-256 and how they were read.")
@click.option("--impact", is_flag=True, help="Show only what the entry moved in every index.")
@query_options
def log(ledger: Ledger, entry: int | None, sources: bool, impact: bool, known_at: str | None, form: str) -> None:
    """List the entries, oldest first, or one entry's facts.

    Under an entry's facts, a table also shows the levels that it moved, unless that takes a long replay.
    """
    if impact and (sources or entry is None):
        raise click.UsageError("--impact needs an entry's number, and does not go with --sources")
    if sources:
        show(ledger.sources(entry, known_at=known_at), form)
    elif entry is None:
        show(ledger.log(known_at=known_at), form, hidden=("sha256", "program"))
    elif impact:
        _show_impact(ledger, entry, known_at, form)
    else:
        show(ledger.entry(entry, known_at=known_at), form, hidden=("rules",))
        if form == "table" and ledger._impact_is_quick(entry):
            say()
            _show_impact(ledger, entry, known_at, form)
        elif form == "table":
            warn("--impact replays the indices to show what this entry moved", "note")


def _show_impact(ledger: Ledger, entry: int, known_at: str | None, form: str) -> None:
    moved = ledger.impact(entry, known_at=known_at)
    if moved or form != "table":
        show(moved, form, LEVEL_DECIMALS)
    else:
        say("No closing level moved.")


@command("facts", "facts ledger.db prices --security ALDE --history", "facts ledger.db actions --format csv")
@ledger_argument
@click.argument("table")
@click.option("--history", is_flag=True, help="Add every earlier version, with its entry, file and row.")
@click.option("--security", metavar="CODE", help="Only this security's.")
@click.option("--index", metavar="NAME", help="Only this index's.")
@span_options
@query_options
def facts(ledger: Ledger, table: str, form: str, **options: Any) -> None:
    """Show a table's facts in force.

    As csv or json, `import` accepts them.
    """
    show(ledger.facts(table, **options), form, hidden=("rules",))


@command("rebuild", "rebuild ledger.db")
@ledger_argument
@format_option
def rebuild(ledger: Ledger, form: str) -> None:
    """Discard the read model and replay every index from the first event."""
    show(ledger.rebuild(), form, LEVEL_DECIMALS, hidden=("stop",))


@command(
    "verify",
    "verify ledger.db --head 5d41402abc4b2a76b9719d911017c592",
    "verify ledger.db --public-key audit.key.pub --signature ledger.db.7.sig",
)
@ledger_argument
@click.option("--head", metavar="HASH", help="A seal noted earlier, which must still be in the chain.")
@click.option("--public-key", "--key", "public_key", metavar="FILE", help="The signer's, to check a signature with.")
@click.option("--signature", metavar="FILE", help="By default those that `sign` wrote beside the ledger.")
@format_option
def verify(ledger: Ledger, form: str, **options: Any) -> None:
    """Check every seal, and the read model against a fresh replay.

    Only a seal or a signature kept outside the ledger can show that its last entries were cut off, or all of it
    written anew.
    """
    result = ledger.verify(**options)
    if form != "table":
        summary = {"ok": result.ok, "entries": result.entries, "head": result.head, "signed": result.signed}
        show(Table([*summary, "problem"], [summary | {"problem": one} for one in result.problems or [None]]), form)
    elif result.ok:
        count = f"{result.entries} entries" if result.entries > 1 else "1 entry"
        say(f"Sound: {count}, every seal holds, and the read model equals a fresh replay.")
        say(f"Head: {result.head}")
        if result.signed:
            later = f"; entries after it, {result.entries - result.signed} in all, are not" * (
                result.signed < result.entries
            )
            say(f"Signed with this key through entry {result.signed}{later}.")
    for problem in result.problems if form == "table" else ():
        say(f"Damaged: {problem}")
    if not result.ok:
        warn(f"{ledger.name} does not verify: {result.problems[0]}", "error")
        found_something()
