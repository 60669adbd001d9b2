"""The arguments and options that many commands share."""

import sys
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from index_ledger.api.ledger import Ledger
from index_ledger.cli.progress import bar
from index_ledger.formats import FORMATS
from ledger.tables import VARIANTS

F = TypeVar("F", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def command(name: str, *examples: str) -> Callable[[Callable[..., Any]], click.Command]:
    """A command whose help ends with examples, each given without the program's name."""
    lines = "\n".join(f"  index-ledger {example}" for example in examples)
    epilog = f"\b\nExample{'s' * (len(examples) > 1)}:\n{lines}"

    def decorate(function: Callable[..., Any]) -> click.Command:
        # Left to itself, click cuts the summary short in the list of commands.
        summary = (function.__doc__ or "").partition("\n")[0]
        return click.command(name, epilog=epilog, short_help=summary)(function)

    return decorate


def _open(context: click.Context, _: click.Parameter, location: str) -> Ledger:
    context.call_on_close(bar.clear)
    ledger = Ledger(location, progress=bar if sys.stderr.isatty() else None)
    context.ensure_object(list).append(ledger._journal)
    return context.with_resource(ledger)


def assignments(words: Iterable[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not (name and equals):
            raise click.UsageError(f"expected column=value, found {word!r}")
        if pairs.setdefault(name, value) != value:
            raise click.UsageError(f"{name} is given twice, as {pairs[name]!r} and {value!r}")
    return pairs


def _pairs(context: click.Context, parameter: click.Parameter, words: Iterable[str]) -> dict[str, str]:
    return assignments(words)


ledger_argument = click.argument("ledger", callback=_open)
format_option = click.option(
    "--format", "form", type=click.Choice(FORMATS), default="table", help="csv and json have every digit."
)
known_at_option = click.option(
    "--known-at", metavar="ENTRY|TIME", help="As known at an entry, a UTC time, or the end of a date."
)
query_options = together(known_at_option, format_option)
span_options = together(
    click.option("--from", "start", metavar="DATE", help="The first date."),
    click.option("--to", "end", metavar="DATE", help="The last date."),
)
variant_option = click.option("--variant", type=click.Choice(VARIANTS), help="By default the index's main one.")
series_options = together(
    variant_option, click.option("--currency", metavar="CODE", help="By default the index's own.")
)


def recording_options(*, needs_reason: bool = False) -> Callable[[F], F]:
    """They reach the command as `by`, `reason`, `received` and `dry_run`, the names that the API takes."""
    reason: dict[str, Any] = {"required": True} if needs_reason else {"default": ""}
    return together(
        click.option("--reason", help="Why; the entry keeps it.", **reason),
        click.option("--by", metavar="NAME", help="Who records this; by default the login name."),
        click.option("--received", metavar="TIME", help="When the data first came in, if that was earlier."),
        click.option("--dry-run", is_flag=True, help="Show what would be recorded, and record nothing."),
    )


reading_options = together(
    click.option("--as", "table", metavar="TABLE", help="The table that the files hold."),
    click.option("--map", multiple=True, callback=_pairs, metavar="COLUMN=HEADER", help="Where a column is."),
    click.option("--set", multiple=True, callback=_pairs, metavar="COLUMN=VALUE", help="One value for every row."),
    click.option("--sheet", metavar="NAME", help="The one sheet of a workbook to read."),
    click.option("--encoding", metavar="NAME", help="Such as windows-1251 or big5."),
    click.option("--date-format", metavar="FORMAT", help="Such as %d/%m/%Y."),
    click.option("--decimal", metavar="MARK", help="The decimal mark: a point or a comma."),
)
