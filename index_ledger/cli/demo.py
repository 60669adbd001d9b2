"""demo: an audit of a made-up market, by commands that the user can type again."""

import shlex
from itertools import count
from pathlib import Path

import click

from index_ledger.api.ledger import Ledger
from index_ledger.cli import run
from index_ledger.cli.options import command
from index_ledger.cli.output import say
from ledger.errors import LedgerError

_FOLDER = "index-ledger-demo"


@command("demo", "demo", "demo my-demo")
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
def demo(folder: Path | None) -> None:
    """Write a made-up market's files, and walk through an audit of it.

    The files double as templates. Nothing is overwritten: if FOLDER has files, a new one is made inside it.
    """
    from index_ledger import sample

    folder = _free_folder(folder)
    market, ledger, report = (_word(folder / name) for name in ("market", "ledger.db", "report.html"))
    sample.demo(market)
    day = str(sample.MISTYPED_ON)

    _tell(f"A made-up exchange's files are in {market}, with the levels that it published for its index DEMO.")
    _run("import", ledger, market, "--by", "administrator", "--reason", "Files from the exchange")
    _run("indices", ledger)
    _tell("We run the sector index BANKS from the same data, and publish it. One price in it is wrong.")
    _run("publish", ledger, "BANKS", "--variant", "price", "--currency", "EUR", "--by", "administrator")
    _tell("An auditor compares the replay of DEMO with what the exchange published.")
    _run("reconcile", ledger, "DEMO")
    with Ledger(ledger) as opened:
        proposal = shlex.split(opened.reconcile("DEMO")[0].proposal or "")
    _tell("The first proposal is a correction as it stands. It reaches every index, and the old price stays on record.")
    _run("correct", ledger, *proposal, "--by", "auditor", "--reason", "Two digits were swapped")
    _run("reconcile", ledger, "DEMO")
    _tell("The level as it was known before the correction, and as it is known now.")
    for known_at in (("--known-at", "2"), ()):
        _run("levels", ledger, "BANKS", "--from", day, "--to", day, *known_at)
    _tell("BANKS was published with the wrong price, so it is restated.")
    _run("restate", ledger, "BANKS", "--by", "administrator", "--reason", "A mistyped close")
    _tell("Every entry is sealed to the one before it.")
    _run("verify", ledger)
    _tell("The report is one file to hand over.")
    _run("report", ledger, "DEMO", "-o", report)
    _tell("Next, open the report in a browser, derive the level, or explore the ledger:")
    say(_spelt("explain", ledger, "DEMO", day, "--security", sample.MISTYPED))
    say(_spelt("serve", ledger))


def _free_folder(named: Path | None) -> Path:
    if named and not (named.exists() and any(named.iterdir())):
        return named
    names = (f"{_FOLDER}-{number}" if number > 1 else _FOLDER for number in count(1))
    return next(path for path in (Path(named or "", name) for name in names) if not path.exists())


def _word(path: Path) -> str:
    """A path that cannot be taken for an option."""
    return f"./{path}" if str(path).startswith("-") else str(path)


def _spelt(*words: str) -> str:
    return "$ index-ledger " + shlex.join(words)


def _tell(text: str) -> None:
    say()
    click.secho(f"# {text}", bold=True)


def _run(*words: str) -> None:
    say(_spelt(*words))
    status = run(words)
    if status > 2:
        raise click.exceptions.Exit(status)
    # Status 1 is the break that the demo is there to find.
    if status and (status, words[0]) != (1, "reconcile"):
        raise LedgerError(f"the demo ends here, since {words[0]} failed")
