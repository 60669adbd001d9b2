#!/usr/bin/env python3
"""Plant one fault in each of many seeded trials, and count how often `reconcile` ranks the culprit first.

docs/finding-bad-data.md has the method and the figures.
"""

import argparse
import random
import sys
import tempfile
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from itertools import chain, count, cycle
from pathlib import Path

from planting import market
from planting.faults import CAUSES
from planting.trials import Bench, Mark

from index_ledger import Ledger, rulebooks

MARKS = {"culprit": "culprit first", "cause": "and its cause", "mended": "mended", "one_break": "one break"}
MARKETS = 28


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="a market with published levels; by default, made-up ones")
    parser.add_argument("--index", help="the folder's index; by default its first")
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--tolerance", type=Decimal, default=Decimal(0), metavar="BP")
    parser.add_argument("--cause", action="append", choices=CAUSES, help="only this cause")
    parser.add_argument("--verbose", action="store_true", help="show each trial that falls short")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        benches = Benches(Path(scratch), given)
        marks: dict[str, list[Mark]] = {}
        for cause, where, mark in trials(benches, given):
            marks.setdefault(cause, []).append(mark)
            if given.verbose and not (mark.culprit and mark.mended and mark.one_break):
                tell(cause, where, mark)
    print(f"| cause | trials | {' | '.join(MARKS.values())} |\n|{' --- |' * (len(MARKS) + 2)}")
    for cause, some in [*marks.items(), ("all", list(chain.from_iterable(marks.values())))]:
        counts = " | ".join(str(sum(getattr(mark, name) for mark in some)) for name in MARKS)
        print(f"| {cause} | {len(some)} | {counts} |")
    clean_breaks = sum(len(bench.clean_breaks) for bench in benches.made)
    print(f"\nBreaks before planting: {clean_breaks}, in {len(benches.made)} ledgers")


class Benches:
    """The folder's ledger, or made-up markets that go round the rule books."""

    def __init__(self, scratch: Path, given: argparse.Namespace) -> None:
        self.made: list[Bench] = []
        self.size = 1 if given.folder else MARKETS
        self._scratch, self._given = scratch, given
        self.numbered = cache(self._make)

    def _make(self, number: int) -> tuple[str, Bench]:
        given, path = self._given, self._scratch / f"{number:03}.db"
        if given.folder:
            with Ledger(path) as ledger:
                ledger.import_(given.folder, by="benchmark")
                name = index = given.index or ledger.indices()[0].index
        else:
            rng, books = random.Random(f"{given.seed} {number}"), [row["rulebook"] for row in rulebooks()]
            book, size, index = books[number % len(books)], rng.choice((15, 20, 30, 40, 60)), market.INDEX
            market.record(path, rng, book, size, 250)
            name = f"market {number}, {book}, {size} members"
        self.made.append(Bench(path, index, given.tolerance))
        return name, self.made[-1]


def trials(benches: Benches, given: argparse.Namespace) -> Iterator[tuple[str, str, Mark]]:
    """The causes take turns. One that no market allows, such as a rate in a market of one currency, drops out."""
    causes, done = list(given.cause or CAUSES), 0
    for turn in count():
        for cause in list(causes):
            seed = f"{given.seed} {cause} {turn}"
            numbers = random.Random(seed).sample(range(benches.size), benches.size)
            for attempt, number in zip(range(max(benches.size, 5)), cycle(numbers)):
                name, bench = benches.numbered(number)
                if mark := bench.trial(cause, f"{seed} {attempt}", turn):
                    done += 1
                    yield cause, f"turn {turn}, {name}", mark
                    break
            else:
                causes.remove(cause)
            if done == given.trials or not causes:
                return


def tell(cause: str, where: str, mark: Mark) -> None:
    failed = ", ".join(label for name, label in MARKS.items() if not getattr(mark, name))
    lines = [
        f"{cause} ({mark.fault.kind}), {where}, {mark.size:.1f} bp; not: {failed}",
        f"  planted {mark.fault.facts[0]}",
    ]
    for row in mark.rows[:4]:
        found = (
            row.date_from,
            row.difference_bp,
            row.rank,
            row.likelihood,
            row.left_bp,
            (row.proposal or row.evidence)[:150],
        )
        lines.append("  " + " ".join(map(str, found)))
    print("\n".join(lines), file=sys.stderr)


if __name__ == "__main__":
    main()
