"""Small markets written as text, and the command line run in this process."""

import csv
import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from textwrap import dedent

from attrs import frozen

from index_ledger import Ledger
from index_ledger.cli import run

CASES = Path(__file__).parent / "cases"
# For tests that need a process of their own.
COMMAND = [sys.executable, "-m", "index_ledger"]


@frozen
class Outcome:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


def cli(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = run([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def write_files(folder, **files):
    """`indices` becomes indices.toml, and any other keyword a CSV file of that name."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        path = folder / ("indices.toml" if name == "indices" else f"{name}.csv")
        path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
    return folder


def ledger_of(folder, **files):
    """A new ledger in `folder`, whose first entry is these files."""
    write_files(folder / "market", **files)
    ledger = Ledger(folder / "ledger.db")
    ledger.import_(folder / "market")
    return ledger


def near(value, expected, within="1e-25"):
    """Whether a Decimal equals an exact expectation, but for the rounding of 34 digits."""
    return abs(Fraction(value) - Fraction(expected)) <= abs(Fraction(expected)) * Fraction(Decimal(within))
