"""The product beside the pandas baseline, on one market."""

import csv
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from bench.processes import Cost, copied, discarded, product, run, typical

BASELINE = Path(__file__).with_name("pandas_baseline.py")
DATED_FILES = ("prices.csv", "actions.csv", "composition.csv")
TRADING_DAYS_IN_A_YEAR = 252
# The baseline multiplies 2,520 binary floats together.
AGREEMENT = 1e-9

TARGETS = {
    500: {"import": 3, "rebuild": 1, "levels": 0.4, "one more day": 0.6, "correct": 0.75},
    5000: {"import": 5, "rebuild": 1.5, "levels": 0.15, "one more day": 0.25, "correct": 0.4, "memory": 0.33},
}


def compare(market: Path, size: int, work: Path, runs: int) -> None:
    ledger, earlier, scratch = work / "ledger.db", work / "earlier.db", work / "scratch.db"
    last_day = _split_off_last_day(market, work / "before", work / "last")
    product("import", discarded(earlier), work / "before")
    product("import", discarded(ledger), market)
    wrong_price = a_price_a_year_back(ledger, work)
    steps: dict[str, Callable[[], Cost]] = {
        "import": lambda: product("import", discarded(scratch), market),
        "rebuild": lambda: product("rebuild", ledger),
        "levels": lambda: product("levels", ledger, "BENCH", "--format", "csv"),
        "one more day": lambda: product("import", copied(earlier, scratch), last_day),
        "correct": lambda: product("correct", copied(ledger, scratch), *wrong_price, "--reason", "benchmark"),
    }
    costs: dict[str, list[Cost]] = defaultdict(list)
    ratios: dict[str, list[float]] = defaultdict(list)
    # In turns, so that a busy moment of the machine falls on both sides of a ratio.
    for _ in range(runs):
        costs["baseline"].append(run(sys.executable, BASELINE, market, output=work / "baseline.csv"))
        for name, step in steps.items():
            costs[name].append(step())
            ratios[name].append(costs[name][-1].seconds / costs["baseline"][-1].seconds)
    baseline, targets = typical(costs["baseline"]), TARGETS.get(size, {})
    print(f"{'':14}{'seconds':>9}{'MB':>7}{'ratio':>8}{'target':>8}")
    print(f"{'baseline':14}{baseline.seconds:9.2f}{baseline.megabytes:7.0f}")
    for name in steps:
        cost, ratio = typical(costs[name]), statistics.median(ratios[name])
        print(f"{name:14}{cost.seconds:9.2f}{cost.megabytes:7.0f}{_verdict(ratio, targets.get(name))}")
    peak = max(typical(costs[name]).megabytes for name in steps)
    print(f"{'memory':23}{peak:7.0f}{_verdict(peak / baseline.megabytes, targets.get('memory'))}")
    print(f"levels agree within {_largest_gap(ledger, work):.0e}")
    files = sum(file.stat().st_size for file in market.iterdir())
    stored, model = ledger.stat().st_size, Path(f"{ledger}.readmodel").stat().st_size
    print(f"files {files / 1e6:.1f} MB, ledger {stored / 1e6:.1f} MB, read model {model / 1e6:.1f} MB")


def a_price_a_year_back(ledger: Path, work: Path) -> list[str]:
    """The words of a correction that doubles a member's close."""
    date = rows_of(work, "levels", ledger, "BENCH")[-TRADING_DAYS_IN_A_YEAR]["date"]
    member = rows_of(work, "constituents", ledger, "BENCH", date)[0]
    return ["prices", f"date={date}", f"security={member['security']}", f"close={2 * float(member['price']):.3f}"]


def _verdict(ratio: float, target: float | None) -> str:
    return f"{ratio:8.2f}" + ("" if target is None else f"{target:8}  {'met' if ratio <= target else 'MISSED'}")


def rows_of(work: Path, *command: object) -> list[dict[str, str]]:
    product(*command, "--format", "csv", output=work / "rows.csv")
    with open(work / "rows.csv") as file:
        return list(csv.DictReader(file))


def _split_off_last_day(market: Path, before: Path, last: Path) -> Path:
    with open(market / "prices.csv", "rb") as prices:
        prices.seek(-100, 2)
        date = prices.readlines()[-1][:10]
    for folder in (before, last):
        folder.mkdir(exist_ok=True)
    (before / "indices.toml").write_bytes((market / "indices.toml").read_bytes())
    for name in DATED_FILES:
        with open(market / name, "rb") as whole, open(before / name, "wb") as early, open(last / name, "wb") as late:
            header = whole.readline()
            early.write(header)
            late.write(header)
            for line in whole:
                (late if line.startswith(date) else early).write(line)
    return last


def _largest_gap(ledger: Path, work: Path) -> float:
    with open(work / "baseline.csv") as file:
        expected = list(csv.DictReader(file))
    gap = 0.0
    for variant in ("price", "gross"):
        for ours, theirs in zip(rows_of(work, "levels", ledger, "BENCH", "--variant", variant), expected, strict=True):
            gap = max(gap, abs(float(ours["level"]) / float(theirs[variant]) - 1))
    if gap > AGREEMENT:
        sys.exit(f"the levels differ from the baseline's by {gap:.1e}")
    return gap
