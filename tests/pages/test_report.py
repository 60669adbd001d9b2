import html
import re
import shlex

from tests.pages import markets
from tests.support import cli


def text_of(path):
    page = re.sub(r"<(script|style)\b.*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def test_it_tells_who_corrected_what_and_why_and_what_that_moved(tmp_path):
    ledger = markets.corrected(tmp_path)
    ledger.report("X", tmp_path / "now.html")
    text = text_of(tmp_path / "now.html")
    assert "by auditor" in text and "Slipped decimal" in text and "close=4.12 close=41.20" in text
    assert f"{markets.WRONG_LEVEL} {markets.RIGHT_LEVEL} 5729.30" in text
    assert "There is no break" in text and ledger.log()[-1].hash in text


def test_a_past_report_knows_nothing_later_and_its_own_commands_write_it_again(tmp_path, monkeypatch):
    ledger = markets.corrected(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert cli("report", ledger.name, "X", "-o", "then.html", "--known-at", 1, "--to", "2024-03-12").status == 0
    text = text_of(tmp_path / "then.html")
    assert "there is one break" in text and "2 trading days" in text and "auditor" not in text
    for command in re.findall(r">index-ledger ((?:verify|report) [^<]*)<", (tmp_path / "then.html").read_text()):
        assert cli(*shlex.split(html.unescape(command))).status == 0
    assert (tmp_path / "report.html").read_bytes() == (tmp_path / "then.html").read_bytes()


def test_a_late_import_that_moved_a_level_counts_as_a_correction(tmp_path):
    ledger = markets.corrected(tmp_path)
    ledger.import_([{"date": "2024-03-14", "security": "BBB", "close": "5"}], table="prices", reason="Next day")
    split = {"date": "2024-03-14", "security": "BBB", "action": "split", "new": "2", "old": "1"}
    ledger.import_([split], table="actions", reason="Missed split")
    ledger.report("X", tmp_path / "report.html")
    text = text_of(tmp_path / "report.html")
    assert "Missed split" in text and "720.00 1020.00" in text and "Next day" not in text


def test_a_refused_report_leaves_no_file(tmp_path):
    ledger = markets.corrected(tmp_path)
    assert cli("report", ledger.name, "Y", "-o", tmp_path / "report.html").status == 2
    assert cli("report", ledger.name, "X", "-o", ledger.name).status == 2
    assert not list(tmp_path.glob("*report*")) and ledger.verify().ok
