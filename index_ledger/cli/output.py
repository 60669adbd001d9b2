"""Results go to standard output, and warnings to standard error."""

import sys
from collections.abc import Mapping
from typing import Any

import click

from index_ledger.api.results import Recorded
from index_ledger.cli.progress import bar
from index_ledger.formats import printable, write_aligned, write_csv, write_json
from index_ledger.table import Table

LEVEL_DECIMALS = {"level": 2, "old": 2, "new": 2, "difference_bp": 2}


def say(text: str = "") -> None:
    bar.clear()
    print(printable(text))


def warn(text: object, label: str = "warning") -> None:
    bar.clear()
    sys.stdout.flush()
    print(f"{label}: {printable(str(text))}" if label else printable(str(text)), file=sys.stderr)


def found_something() -> None:
    """End the command with status 1."""
    raise click.exceptions.Exit(1)


def show(table: Table[Any], form: str, decimals: Mapping[str, int] | None = None, hidden: tuple[str, ...] = ()) -> None:
    """Print a table, and end with status 1 if its index stops. `decimals` and `hidden` shape the aligned form only."""
    bar.clear()
    if form == "csv":
        write_csv(table, sys.stdout)
    elif form == "json":
        write_json(table, sys.stdout)
    else:
        write_aligned(Table([name for name in table.columns if name not in hidden], table), sys.stdout, decimals)
    if table.stop:
        for stop in table.stop.split("\n"):
            warn(stop, "stop")
        found_something()


def show_recorded(result: Recorded, form: str = "table", *, with_impact: bool = True) -> None:
    """Say what was recorded and what moved. As csv or json, standard output has the impact alone."""
    tell = say if form == "table" else lambda text="": warn(text, "")
    for warning in result.warnings:
        warn(warning)
    if result.dry_run:
        for source in (source for source in result.sources if source.reading):
            tell(f"{source} was read as:")
            for name, how in source.reading.items():
                tell(f"  {name}: {how}")
    counts = ", ".join(
        f"{count:,} {change} in {table}"
        for table, changes in result.changes.items()
        for change, count in changes.items()
    )
    if not counts:
        tell("Nothing to record: all is in force already, so no entry was made.")
    elif result.copied:
        copied = f"the bundle's {result.copied} entries" if result.copied > 1 else "the bundle's entry"
        tell(f"{'Dry run, nothing recorded. It would copy' if result.dry_run else 'Copied'} {copied}: {counts}.")
        if result.entry:
            tell(f"Seal of entry {result.entry}: {result.hash}")
    elif result.dry_run:
        tell(f"Dry run, nothing recorded. The entry would have {counts}.")
        for table in result.changes if form == "table" else ():
            say()
            facts = [fact for fact in result.first_facts if fact["table"] == table]
            show(Table(result.first_facts.columns, facts), form, hidden=("entry", "rules"))
    else:
        tell(f"Entry {result.entry}: {counts}.")
        tell(f"Seal: {result.hash}")
    if form != "table" or (with_impact and result.impact):
        tell()
        show(result.impact, form, LEVEL_DECIMALS)
    elif with_impact and counts:
        say("No level moved.")
