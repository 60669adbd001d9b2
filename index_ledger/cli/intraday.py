"""intraday."""

from typing import Any

import click

from index_ledger.api.ledger import Ledger
from index_ledger.cli.options import command, ledger_argument, query_options, series_options
from index_ledger.cli.output import show, warn


@command("intraday", "intraday ledger.db DEMO 2024-03-13", "intraday ledger.db DEMO 2024-03-13 --at 11:42:15")
@ledger_argument
@click.argument("index")
@click.argument("date")
@series_options
@click.option("--at", metavar="TIME", help="One moment, on the rule book's clock.")
@click.option("--interval", metavar="SECONDS", help="Such as 15 or 5m; by default the rule book's.")
@click.option("--decimals", type=int, metavar="N", help="Round the level, halves up. A table shows 2.")
@query_options
def intraday(ledger: Ledger, index: str, date: str, form: str, decimals: int | None, **options: Any) -> None:
    """Replay a day from its trades: the level at each of the rule book's intervals.

    The day starts from the opening state, after its adjustments, and each member stands at its last trade.
    A rule book that publishes only a close needs --interval or --at.
    """
    levels = ledger.intraday(index, date, decimals=decimals, **options)
    for warning in levels.warnings:
        warn(warning)
    show(levels, form, {"level": 2 if decimals is None else decimals})
