"""indices, levels, constituents, adjustments, diff and rulebooks."""

import sys
from typing import Any

import click

from index_ledger.api import books
from index_ledger.api.ledger import Ledger
from index_ledger.cli.options import (
    command,
    format_option,
    known_at_option,
    ledger_argument,
    query_options,
    series_options,
    span_options,
    variant_option,
)
from index_ledger.cli.output import LEVEL_DECIMALS, show, warn


@command("indices", "indices ledger.db")
@ledger_argument
@query_options
def indices(ledger: Ledger, known_at: str | None, form: str) -> None:
    """List the indices, and how far each is calculated."""
    found = ledger.indices(known_at=known_at)
    if not found:
        warn("no index is defined: import an indices.toml")
    show(found, form, LEVEL_DECIMALS, hidden=("stop",))


@command("levels", "levels ledger.db DEMO --from 2024-03-01", "levels ledger.db DEMO --known-at 1 --format csv")
@ledger_argument
@click.argument("index")
@series_options
@span_options
@click.option("--decimals", type=int, metavar="N", help="Round the level, halves up. A table shows 2.")
@query_options
def levels(ledger: Ledger, index: str, form: str, decimals: int | None, **options: Any) -> None:
    """Show an index's levels, with the divisor, k and K."""
    found = ledger.levels(index, decimals=decimals, **options)
    if not found and not found.stop:
        warn(f"{index} has no levels for these dates; `indices` shows how far it is calculated")
    show(found, form, {"level": 2 if decimals is None else decimals, "market_value": 2})


@command("constituents", "constituents ledger.db DEMO 2024-03-12")
@ledger_argument
@click.argument("index")
@click.argument("date")
@query_options
def constituents(ledger: Ledger, index: str, date: str, known_at: str | None, form: str) -> None:
    """Show the members at a day's close, with their shares, factors and weights."""
    show(ledger.constituents(index, date, known_at=known_at), form, {"weight": 6})


@command("adjustments", "adjustments ledger.db DEMO --variant gross")
@ledger_argument
@click.argument("index")
@variant_option
@click.option("--security", metavar="CODE", help="Only this security's.")
@span_options
@query_options
def adjustments(ledger: Ledger, index: str, form: str, **options: Any) -> None:
    """Show each adjustment, with the clause or decision that caused it."""
    decimals = {"ex_price": 4, "change_in_capitalisation": 2, "taken_by_level": 2}
    show(ledger.adjustments(index, **options), form, decimals)


@command("diff", "diff ledger.db DEMO --old 1")
@ledger_argument
@click.argument("index")
@click.option("--old", required=True, metavar="ENTRY|TIME", help="The known-at to compare from.")
@click.option("--new", metavar="ENTRY|TIME", help="The known-at to compare with; by default the present.")
@series_options
@known_at_option
@format_option
def diff(ledger: Ledger, index: str, old: str, new: str | None, form: str, **options: Any) -> None:
    """Show the levels that differ between two known-ats."""
    show(ledger.diff(index, old, new, **options), form, LEVEL_DECIMALS)


@command("rulebooks", "rulebooks", "rulebooks psi20 > my-rules.toml")
@click.argument("name", required=False)
@format_option
def rulebooks(name: str | None, form: str) -> None:
    """List the rule books, or print one to copy into a file of your own."""
    if name:
        sys.stdout.write(books.rulebook(name))
    else:
        show(books.rulebooks(), form)
