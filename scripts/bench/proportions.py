"""What else must stay in proportion: the audit commands, many indices, many entries and many trades."""

import csv
import random
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import count, groupby
from pathlib import Path

from bench.processes import Cost, copied, discarded, product, repeated
from bench.ratios import DATED_FILES, a_price_a_year_back, rows_of

FAMILY_SIZE = 30
CORRECTIONS = 500
WORKBOOK_DAYS = 100
TRADES = 1_000_000


def show(name: str, cost: Cost) -> None:
    print(f"{name:44}{cost.seconds:8.2f} s{cost.megabytes:7.0f} MB")


def show_commands(commands: Mapping[str, Sequence[object]], runs: int) -> None:
    for name, command in commands.items():
        show(name, repeated(runs, lambda command=command: product(*command)))  # type: ignore[misc]


def audited_ledger(market: Path, work: Path) -> tuple[Path, list[str]]:
    """A ledger whose levels were published, and the words by which one price then went wrong."""
    ledger = discarded(work / "audited.db")
    product("import", ledger, market)
    product("publish", ledger, "BENCH")
    wrong_price = a_price_a_year_back(ledger, work)
    product("correct", ledger, *wrong_price, "--reason", "benchmark")
    return ledger, wrong_price


def audit(market: Path, work: Path, runs: int) -> None:
    ledger, wrong_price = audited_ledger(market, work)
    commands: dict[str, Sequence[object]] = {
        "verify": ("verify", ledger),
        "explain": ("explain", ledger, "BENCH", wrong_price[1].removeprefix("date=")),
        "reconcile, one break": ("reconcile", ledger, "BENCH"),
        "check": ("check", ledger),
        "levels as known before a correction": ("levels", ledger, "BENCH", "--known-at", 1, "--format", "csv"),
    }
    show_commands(commands, runs)


def evidence(market: Path, work: Path, runs: int) -> None:
    ledger, _ = audited_ledger(market, work)
    since = rows_of(work, "levels", ledger, "BENCH")[-WORKBOOK_DAYS]["date"]
    commands: dict[str, Sequence[object]] = {
        f"workbook of {WORKBOOK_DAYS} days": ("workbook", ledger, "BENCH", "--from", since, "-o", work / "book.xlsx"),
        "export": ("export", ledger, "-o", work / "evidence.zip"),
        "report": ("report", ledger, "BENCH", "-o", work / "report.html"),
    }
    show_commands(commands, runs)


def postgres(market: Path, work: Path, runs: int) -> None:
    """Over TCP, on the tests' server, which does not sync its writes."""
    from tests.stores.server import Server

    server = Server()
    try:
        urls = (server.url(f"run{number}") for number in count())
        show("PostgreSQL: import", repeated(runs, lambda: product("import", next(urls), market)))
        product("import", url := next(urls), market)
        show_commands({"PostgreSQL: levels": ("levels", url, "BENCH", "--format", "csv")}, runs)
        copy = work / "copy.db"
        show("PostgreSQL: backup to a file", repeated(runs, lambda: product("backup", url, discarded(copy))))
    finally:
        server.stop()


def family(market: Path, work: Path, runs: int) -> None:
    """BENCH and its sectors."""
    folder, ledger = work / "family", discarded(work / "family.db")
    folder.mkdir(exist_ok=True)
    definition = (market / "indices.toml").read_text()
    base_date = next(line for line in definition.splitlines() if line.startswith("base_date"))
    sectors = f'[SECTOR]\nparent = "BENCH"\neach = "industry"\n{base_date}\nbase_value = 1000\n'
    (folder / "indices.toml").write_text(definition + sectors)
    industries = (f"{code},I{place % (FAMILY_SIZE - 1)}\n" for place, code in enumerate(_codes(market)))
    (folder / "securities.csv").write_text("security,industry\n" + "".join(industries))
    show(f"{FAMILY_SIZE} indices: import", product("import", ledger, folder, *(market / name for name in DATED_FILES)))
    commands: dict[str, Sequence[object]] = {
        f"{FAMILY_SIZE} indices: rebuild": ("rebuild", ledger),
        f"{FAMILY_SIZE} indices: levels of one": ("levels", ledger, "BENCH", "--format", "csv"),
    }
    show_commands(commands, runs)
    _show_correction(f"{FAMILY_SIZE} indices", ledger, work, runs)


def _record_day_by_day(market: Path, path: Path) -> int:
    """An entry for each day, and now and then a correction of a price of the last month. Returns their number."""
    from index_ledger import Ledger

    folder, chance = path.with_name("day"), random.Random(1)
    folder.mkdir(exist_ok=True)
    days: dict[str, dict[str, str]] = defaultdict(dict)
    for name in DATED_FILES:
        header, *lines = (market / name).read_text().splitlines(keepends=True)
        for date, of_day in groupby(lines, key=lambda line: line[:10]):
            days[date][name] = header + "".join(of_day)
    dates, codes = sorted(days), _codes(market)
    corrected = set(chance.sample(range(len(dates)), min(CORRECTIONS, len(dates))))
    with Ledger(path) as ledger:
        ledger.import_(market / "indices.toml")
        for place, date in enumerate(dates):
            for name, text in days[date].items():
                (folder / name).write_text(text)
            ledger.import_(*(folder / name for name in days[date]))
            if place in corrected:
                key = {"date": dates[max(0, place - chance.randrange(21))], "security": chance.choice(codes)}
                ledger.correct_facts([("prices", key | {"close": chance.randrange(10, 200)})], reason="benchmark")
        return len(ledger.log())


def daily_entries(market: Path, work: Path, runs: int) -> None:
    path, started = discarded(work / "daily.db"), time.perf_counter()
    # A child's peak of memory starts at its parent's, so this process must stay small.
    with ProcessPoolExecutor(1) as apart:
        entries = apart.submit(_record_day_by_day, market, path).result()
    label = f"{entries:,} entries"
    print(f"{label + ': recorded by one process':44}{time.perf_counter() - started:8.2f} s")
    commands: dict[str, Sequence[object]] = {
        f"{label}: rebuild": ("rebuild", path),
        f"{label}: levels": ("levels", path, "BENCH", "--format", "csv"),
        f"{label}: levels as known half way": ("levels", path, "BENCH", "--known-at", entries // 2),
        f"{label}: verify": ("verify", path),
    }
    show_commands(commands, runs)
    _show_correction(label, path, work, runs)


def trades(market: Path, work: Path, runs: int) -> None:
    plain, ledger, file = discarded(work / "plain.db"), work / "traded.db", work / "trades.csv"
    product("import", plain, market)
    date = rows_of(work, "levels", plain, "BENCH")[-1]["date"]
    closes = [(row["security"], float(row["price"])) for row in rows_of(work, "constituents", plain, "BENCH", date)]
    chance, session = random.Random(1), 8.5 * 3600
    with open(file, "w") as out:
        out.write("time,security,price,volume\n")
        for number in range(TRADES):
            (code, close), (minutes, seconds) = chance.choice(closes), divmod(number * session / TRADES, 60)
            clock = f"{9 + int(minutes) // 60:02}:{int(minutes) % 60:02}:{seconds:06.3f}"
            out.write(f"{date}T{clock},{code},{close * chance.uniform(0.99, 1.01):.3f},{chance.randrange(1, 999)}\n")
    show(f"{TRADES:,} trades: import", repeated(runs, lambda: product("import", copied(plain, ledger), file)))
    commands: dict[str, Sequence[object]] = {
        f"{TRADES:,} trades: intraday": ("intraday", ledger, "BENCH", date),
        f"{TRADES:,} trades: rebuild": ("rebuild", ledger),
    }
    show_commands(commands, runs)


def _show_correction(label: str, ledger: Path, work: Path, runs: int) -> None:
    words = [*a_price_a_year_back(ledger, work), "--reason", "benchmark"]
    show(f"{label}: correct", repeated(runs, lambda: product("correct", copied(ledger, work / "scratch.db"), *words)))


def _codes(market: Path) -> list[str]:
    with open(market / "prices.csv") as file:
        _, first_day = next(groupby(csv.DictReader(file), key=lambda row: row["date"]))
        return [row["security"] for row in first_day]
