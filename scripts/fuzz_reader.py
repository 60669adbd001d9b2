"""Imports damaged files through the command line, and fails on a traceback, a hang or a partial entry.

    python scripts/fuzz_reader.py --runs 3000 --seed 1

It needs the project's test extra. A run is named by its seed and number, and `--only N` repeats one.
"""

import argparse
import os
import random
import signal
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from index_ledger import Ledger
from tests.random_markets import RandomMarket, definitions
from tests.reading.dialects import FORMS, saved
from tests.reading.test_exports import EXPORTS, SIDE_BY_SIDE, WIDE
from tests.support import cli

SECONDS_ALLOWED = 30
PIECES = [
    *(",", ";", "\t", "|", '"', "\n", "\r", " ", "\0", ".", "-", "%", "'", "=", "#", "{", "[", "]", "}", ":", "\\"),
    *("1e999999", "9" * 5000, "1,234", "²", "٣", "NaN", "\ufeff", "é", "Дата", "收盤", "sep=;\n", "\\ud800", "Total"),
    *("date", "time", "close", "Adj Close", "Ticker", "USD", "EUR/USD", "units", "retract", "(%)", "(millions)"),
    *("31/02/24", "01/02/2024", "113/05/06", "45418.5", "0000-00-00", "25:61", "1700000000", "\n\n", " " * 5000),
    *("####", "\nTicker: B\n", ",Date,", "16:00", "Code", "Currency", "```\n", "(thousands)", "A US Equity", "No,"),
]
OPTIONS = [
    *(("--as", table) for table in ("prices", "fx", "published", "trades", "securities", "actions", "indices")),
    *(("--set", pair) for pair in ("security=S1", "date=2024-01-15", "base=EUR", "quote=USD", "index=IX", "close=x")),
    *(("--set", pair) for pair in ("currency=USD", "pair=EURUSD", "units=100", "time=09:00", "security=")),
    *(("--map", pair) for pair in ("close=3", "date=1", "date=", "security=Ticker", "level=2", "time=1", "rate=2")),
    *(("--date-format", form) for form in ("%d/%m/%Y", "roc", "%Y-%d-%m")),
    *(("--encoding", name) for name in ("utf-16", "big5", "cp1251", "utf-7", "unicode_escape", "hex")),
    *(("--decimal", mark) for mark in ",."),
    ("--sheet", "Sheet1"),
]
LAYOUTS = {
    "prices.csv": "Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,\n2024-01-15,1.5,2,100,200\n",
    "prices_wide.csv": "Closes\nDate;A;B\n15/01/2024;1,5;-\n16/01/2024;1.200,5;2\nSource: us\n",
    "fx.csv": "Date, EUR/USD, EUR/JPY, \n15 January 2024, 1.1, 160.5, \n",
    "fx_bank.csv": "Date,Pair,Units,Rate\n2024-01-15,JPYEUR,100,0.62\n",
    "trades.csv": "Date,Time,Ticker,Price,Qty\n15/01/2024,09:00:01.50,A,$1.5,100\n15/01/2024,9:05 am,A,$2,5\n",
    "quotes_20240115.csv": '資料日期:113/01/15\n代號,收盤,成交股數\n="0050","1,010.5","45,000"\n共1筆\n',
    "published.json": '{"history": {"columns": ["date", "index", "level"], "data": [["2024-01-15", "IX", 1000.5]]}}',
    "AAA.txt": "Date        Close  Adj Close\n2024-01-15   10.5       10.1\n2024-01-16     11       10.6\n",
    "indices.toml": definitions("psi20"),
    "published_of_one.csv": "Date,Index Value,High\n2024-01-15,0,0\n2024-01-16,9.5,10\n",
    **{f"download_{number}.csv": text for number, (text, _) in enumerate(EXPORTS.values())},
    **{f"prices_{number}.csv": text for number, text in enumerate([*SIDE_BY_SIDE.values(), *WIDE.values()])},
}


class Hang(BaseException):
    pass


def sample(rng, tables):
    if rng.random() < 0.6:
        name = rng.choice(list(LAYOUTS))
        return name, LAYOUTS[name].encode()
    table = rng.choice(list(tables))
    return saved(rng, table, tables[table][:12], rng.choice(["text"] * 20 + list(FORMS)))


def damaged(rng, content):
    for _ in range(rng.choice([0, 1, 1, 2, 3, 8])):
        start = rng.randrange(len(content) + 1)
        stop = start + rng.choice([0, 0, 1, 2, 8, 40])
        lines = content.split(b"\n")
        content = rng.choice(
            [
                *[content[:start] + rng.choice(PIECES).encode() + content[stop:]] * 5,
                content[:start] + rng.randbytes(stop - start) + content[stop:],
                content[:start] + content[stop:],
                content[:stop] + content[start:],
                content[:start],
                b"\n".join(rng.sample(lines, len(lines))),
            ]
        )
    return content


def run_once(rng, tables, folder):
    """Imports one damaged file beside a sound one, and returns the exit status."""
    name, content = sample(rng, tables)
    (folder / name).write_bytes(damaged(rng, content))
    options = [word for option in rng.sample(OPTIONS, rng.choice([0, 0, 0, 1, 2, 3])) for word in option]
    sound = folder / "calendar.csv"
    sound.write_text("date,open\n2024-12-25,no\n")
    ledger = folder / "ledger.db"
    command = ["import", ledger, folder / name, *(options or [sound])]
    outcome = cli(*command)
    assert outcome.status in (0, 2), outcome.err
    if outcome.status == 2:
        assert "error: " in outcome.err.lower(), outcome.err
        assert not ledger.exists(), "a refusal left a ledger behind"
    elif ledger.exists():
        assert "no entry was made" in cli(*command).out, "a second import found more to record"
        with Ledger(ledger) as opened:
            assert len(opened.log()) == 1 and not opened.verify().problems
    return outcome.status


def give_up(*_):
    raise Hang


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", type=int, metavar="N", help="repeat one run")
    arguments = parser.parse_args()
    os.environ["INDEX_LEDGER_DEBUG"] = "1"
    signal.signal(signal.SIGALRM, give_up)
    tables = {table: rows for table, rows in RandomMarket(random.Random(0)).run(20).tables.items() if rows}
    counts = Counter(recorded=0, refused=0, failed=0)
    for number in range(arguments.runs) if arguments.only is None else [arguments.only]:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["XDG_CACHE_HOME"] = folder
            signal.alarm(SECONDS_ALLOWED)
            try:
                status = run_once(random.Random(f"{arguments.seed} {number}"), tables, Path(folder))
                counts["refused" if status else "recorded"] += 1
            except (Exception, Hang):
                counts["failed"] += 1
                print(f"run {number} failed:\n{traceback.format_exc(limit=-3)}")
            signal.alarm(0)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
