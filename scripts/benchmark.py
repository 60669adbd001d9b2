#!/usr/bin/env python3
"""Measure the product beside the pandas baseline, as whole processes. docs/speed.md has the figures."""

import argparse
import compileall
import os
import sys
import tempfile
from pathlib import Path

from bench import pages, proportions, ratios
from bench.processes import run

import index_ledger
import ledger
import projections

PARTS = {
    "audit": proportions.audit,
    "evidence": proportions.evidence,
    "postgres": proportions.postgres,
    "family": proportions.family,
    "entries": proportions.daily_entries,
    "trades": proportions.trades,
    "pages": pages.pages,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"ratios, the default, or any of {', '.join(PARTS)}")
    parser.add_argument("--securities", type=int, default=500)
    parser.add_argument("--days", type=int, default=2520)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--market", type=Path, help="a folder that make_market.py has written at this size")
    given = parser.parse_args()
    if unknown := set(given.parts) - {"ratios", *PARTS}:
        parser.error(f"there is no part {min(unknown)}")
    # An installed package has its bytecode, as pandas has; a checkout may not.
    for package in (ledger, projections, index_ledger):
        compileall.compile_dir(package.__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        # A server's read models would otherwise stay in the user's cache.
        os.environ["XDG_CACHE_HOME"] = folder
        market = given.market or work / "market"
        if not given.market:
            run(sys.executable, ratios.BASELINE.with_name("make_market.py"), market, given.securities, given.days)
        print(f"{given.securities:,} securities x {given.days:,} days, medians of {given.runs} runs")
        for part in given.parts or ["ratios"]:
            if part == "ratios":
                ratios.compare(market, given.securities, work, given.runs)
            else:
                PARTS[part](market, work, given.runs)


if __name__ == "__main__":
    main()
