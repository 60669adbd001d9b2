"""import, correct, retract and revert."""

import os
from itertools import groupby
from typing import Any

import click

from index_ledger.api.ledger import Ledger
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


def _typed_facts(words: tuple[str, ...]) -> list[tuple[str, dict[str, str]]]:
    """The facts in `TABLE column=value... [+ TABLE column=value...]`, or none if the words are paths."""
    if not any("=" in word and not os.path.exists(word) for word in words):
        return []
    groups = [list(group) for is_plus, group in groupby(words, "+".__eq__) if not is_plus]
    if any("=" in table for table, *_ in groups):
        raise click.UsageError("expected a table's name, such as prices, before column=value")
    return [(table, assignments(pairs)) for table, *pairs in groups]


@command(
    "correct",
    'correct ledger.db prices date=2024-03-12 security=ALDE close=53.79 --reason "Two digits swapped"',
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
    withdraws its fact. Earlier versions stay in the ledger. Among typed values, new_date=DATE moves a fact
    to another day, and a lone + starts the next fact of the same entry.
    """
    facts = _typed_facts(words)
    show_recorded(ledger.correct_facts(facts, **options) if facts else ledger.correct(*words, **options), form)


@command("retract", 'retract ledger.db actions date=2023-10-09 security=CEDA action=split --reason "Never took place"')
@ledger_argument
@click.argument("words", metavar="(PATH... | TABLE COLUMN=VALUE...)", nargs=-1, required=True)
@reading_options
@recording_options(needs_reason=True)
@format_option
def retract(ledger: Ledger, words: tuple[str, ...], form: str, **options: Any) -> None:
    """Withdraw facts by their keys, and show what moved."""
    facts = _typed_facts(words)
    show_recorded(ledger.retract_facts(facts, **options) if facts else ledger.retract(*words, **options), form)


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
