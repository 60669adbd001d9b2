import csv
import shlex

from index_ledger import Ledger
from ledger.tables import TABLES
from tests.support import cli


def test_the_demo_finds_its_bad_price_and_its_commands_can_be_typed_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my files").mkdir()
    (tmp_path / "my files" / "notes.txt").write_text("mine")
    outcome, folder = cli("demo", "my files"), tmp_path / "my files" / "index-ledger-demo"
    assert (outcome.status, outcome.err) == (0, "")
    assert (tmp_path / "my files" / "notes.txt").read_text() == "mine"
    assert {file.stem for file in (folder / "market").iterdir()} == TABLES.keys() - {"amendments", "acceptances"}

    with open(folder / "market" / "prices.csv") as file:
        wrong = next(row for row in csv.DictReader(file) if (row["date"], row["security"]) == ("2024-03-12", "ALDE"))
    with Ledger(folder / "ledger.db") as ledger:
        assert [entry.command for entry in ledger.log()] == ["import", "publish", "correct", "restate"]
        (change,) = ledger.changes(3)
        assert change["was"] == f"close={wrong['close']}"
        assert change["now"] == f"close={int(wrong['turnover']) / int(wrong['volume']):.2f}"
        assert not ledger.reconcile("BANKS") and not ledger.check() and not ledger.departures("DEMO")

    (folder / "ledger.db").unlink()
    (folder / "report.html").unlink()
    *typed, last = (shlex.split(line)[2:] for line in outcome.out.splitlines() if line.startswith("$ "))
    assert [words[0] for words in typed if cli(*words).status] == ["reconcile"]
    assert last[0] == "serve" and (folder / "report.html").exists()
