"""import, correct, retract and revert."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from index_ledger.api.ledger import Ledger
from index_ledger.api.results import Recorded
from index_ledger.cli.options import (
    assignments,
    command,
    format_option,
    ledger_argument,
    reading_options,
    recording_options,
)
from index_ledger.cli.output import show_recorded


@command("import", "import ledger.db market/", "import ledger.db AAPL.csv --as prices --set security=AAPL")
@ledger_argument
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@reading_options
@recording_options()
def import_(ledger: Ledger, paths: tuple[str, ...], **options: Any) -> None:
    """Record files and folders as one entry, all or nothing.

    Makes the ledger if there is none. A row already in force is skipped, and one that contradicts a fact is
    refused. Of a folder it takes indices.toml and the files whose names start with a table's. - is standard input.
    """
    result = ledger.import_(*paths, **options)
    show_recorded(result, with_impact=bool(result.impact))


def _by_files_or_values(
    words: tuple[str, ...], of_files: Callable[..., Recorded], of_fact: Callable[..., Recorded], options: dict[str, Any]
) -> Recorded:
    if any("=" in word and not Path(word).exists() for word in words[1:]):
        options.pop("table")
        return of_fact(words[0], assignments(words[1:]), **options)
    return of_files(*words, **options)


@command(
    "correct",
    'correct ledger.db prices date=2024-03-12 security=AAA close=41.2 --reason "Slipped decimal"',
    'correct ledger.db prices-fixed.csv --reason "Vendor\'s notice of 14 March"',
)
@ledger_argument
@click.argument("words", metavar="(PATH... | TABLE COLUMN=VALUE...)", nargs=-1, required=True)
@reading_options
@recording_options(needs_reason=True)
@format_option
def correct(ledger: Ledger, words: tuple[str, ...], form: str, **options: Any) -> None:
    """Amend or add to the facts in force, and show what moved.

    A column that is not given keeps its value, and an empty cell clears it. A row with retract = yes
    withdraws its fact. Earlier versions stay in the ledger.
    """
    show_recorded(_by_files_or_values(words, ledger.correct, ledger.correct_fact, options), form)


@command("retract", 'retract ledger.db actions date=2024-03-12 security=AAA action=split --reason "Never took place"')
@ledger_argument
@click.argument("words", metavar="(PATH... | TABLE COLUMN=VALUE...)", nargs=-1, required=True)
@reading_options
@recording_options(needs_reason=True)
@format_option
def retract(ledger: Ledger, words: tuple[str, ...], form: str, **options: Any) -> None:
    """Withdraw facts by their keys, and show what moved."""
    show_recorded(_by_files_or_values(words, ledger.retract, ledger.retract_fact, options), form)


@command("revert", 'revert ledger.db 7 --reason "The wrong file"')
@ledger_argument
@click.argument("entry", type=int)
@recording_options(needs_reason=True)
@format_option
def revert(ledger: Ledger, entry: int, form: str, **options: Any) -> None:
    """Undo an earlier entry by a new one, and show what moved.

    It is refused if a later entry has changed one of the same facts again.
    """
    show_recorded(ledger.revert(entry, **options), form)
