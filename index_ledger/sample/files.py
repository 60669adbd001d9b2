"""The demo's files: the market, what its exchange decided and published, and one mistyped close."""

import datetime as dt
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from index_ledger.api.ledger import Ledger
from index_ledger.formats import write_csv
from index_ledger.sample import market
from index_ledger.table import Table
from ledger.errors import Refused

MISTYPED_ON, MISTYPED = dt.date(2024, 3, 12), "ALDE"


def demo(folder: str | os.PathLike[str]) -> None:
    """Write the demo's market into a new folder, ready for `Ledger.import_`. One of its closes is wrong."""
    folder = Path(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refused(f"{folder} is there already, and the demo overwrites nothing: name a new folder")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "indices.toml").write_text(market.INDICES, encoding="utf-8")
    tables = market.tables()
    for name, rows in tables.items():
        _write(folder, name, rows)
    # The exchange works from the true prices.
    with tempfile.TemporaryDirectory() as scratch, Ledger(Path(scratch, "exchange.db")) as exchange:
        exchange.import_(folder, by="exchange")
        exchange.maintain(market.LAST_DAY, by="exchange")
        _write(folder, "composition", [{**row, "note": None} for row in exchange.facts("composition")])
        levels = exchange.levels("DEMO", decimals=2)
        _write(folder, "published", [{"date": one.date, "index": one.index, "level": one.level} for one in levels])
    row = next(row for row in tables["prices"] if (row["date"], row["security"]) == (MISTYPED_ON, MISTYPED))
    close = str(row["close"])
    row["close"] = close[1] + close[0] + close[2:]
    _write(folder, "prices", tables["prices"])


def _write(folder: Path, table: str, rows: Sequence[Mapping[str, object]]) -> None:
    with open(folder / f"{table}.csv", "w", encoding="utf-8", newline="") as file:
        write_csv(
            Table(dict.fromkeys(name for row in rows for name, cell in row.items() if cell is not None), rows), file
        )
