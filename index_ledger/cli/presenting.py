"""serve and report."""

import sys
from typing import Any

import click

from index_ledger.api.ledger import Ledger
from index_ledger.api.presenting import DEFAULT_HOST, DEFAULT_PORT
from index_ledger.cli.options import command, known_at_option, ledger_argument, series_options, span_options
from index_ledger.cli.output import say, warn
from index_ledger.cli.progress import bar


@command("serve", "serve ledger.db", "serve ledger.db --port 9000")
@ledger_argument
@click.option("--port", type=click.IntRange(0, 65535), default=DEFAULT_PORT, show_default=True, help="0 is any.")
@click.option("--host", default=DEFAULT_HOST, show_default=True, metavar="ADDRESS", help="Where to listen.")
@click.option("--allow-host", "allowed_hosts", multiple=True, metavar="NAME", help="Another name to answer to.")
def serve(ledger: Ledger, host: str, **options: Any) -> None:
    """Explore the ledger in a browser. The server changes nothing."""
    from index_ledger.pages.server import is_loopback

    if not is_loopback(host):
        warn(f"the explorer has no login: whoever can reach {host or 'this machine'} can read the whole ledger")

    def announce(address: str) -> None:
        say(f"The explorer is at {address} (Ctrl-C ends it)")
        sys.stdout.flush()
        bar.switch_off()

    ledger.serve(host=host, on_ready=announce, **options)


@command("report", "report ledger.db DEMO -o report.html", "report ledger.db DEMO -o 2024.html --from 2024-01-01")
@ledger_argument
@click.argument("index")
@click.option("-o", "--output", required=True, metavar="FILE.html", help="The file to write.")
@series_options
@span_options
@known_at_option
def report(ledger: Ledger, index: str, output: str, **options: Any) -> None:
    """Write an index's audit report as one HTML file that prints well."""
    ledger.report(index, output, **options)
    say(f"Wrote {output}.")
