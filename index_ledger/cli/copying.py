"""backup."""

from typing import Any

import click

from index_ledger.api.ledger import Ledger
from index_ledger.cli.options import command, ledger_argument, query_options
from index_ledger.cli.output import say, show
from index_ledger.table import table_of


@command("backup", "backup ledger.db copy.db", "backup ledger.db copy.db --update")
@ledger_argument
@click.argument("target")
@click.option("--update", is_flag=True, help="Add the new entries to an earlier backup.")
@query_options
def backup(ledger: Ledger, target: str, form: str, **options: Any) -> None:
    """Make a verified copy with the same seals, while others go on writing.

    TARGET is a new file or a postgresql:// URL, so this also moves a ledger between a file and a server.
    Nothing is ever overwritten.
    """
    result = ledger.backup(target, **options)
    if form == "table":
        say(f"Copied {result.copied} of {result.entries} entries to {result.target}, and every seal holds there.")
        say(f"Head: {result.head}")
    else:
        show(table_of(type(result), [result]), form)
