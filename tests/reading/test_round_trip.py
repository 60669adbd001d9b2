"""What `facts` writes is read back as it was, whatever users have typed."""

import pytest

from index_ledger import Ledger
from index_ledger.reading import decode_settings
from ledger.errors import Refused
from tests.reading.support import MON, save
from tests.support import cli

TEXTS = [
    "=SUM(1)",
    "'=x",
    "+1",
    "-5",
    "@a",
    "a,b",
    'say "hi"',
    "Total",
    "Source: us",
    "# c",
    "*x",
    "é;ü|x",
    "Date",
    MON,
]
ROWS = {
    "securities": lambda text: {"name": text, "=attribute": text},
    "prices": lambda text: {"date": MON, "close": "12.340"},
    "status": lambda text: {"date": MON, "status": "fixing", "reason": f"{text}\nsecond line"},
    "actions": lambda text: {"date": MON, "action": "dividend", "amount": "1.234", "ref": text},
    "trades": lambda text: {"time": f"{MON}T09:00:00", "price": "1", "ref": text},
}


@pytest.mark.parametrize("form", ["csv", "json"])
@pytest.mark.parametrize("table", ROWS)
def test_facts_import_back_unchanged(tmp_path, table, form):
    first, second = tmp_path / "first.db", tmp_path / "second.db"
    Ledger(first).import_([{"security": text, "note": text, **ROWS[table](text)} for text in TEXTS], table=table)
    path = save(tmp_path, f"out.{form}", cli("facts", first, table, "--format", form).out)
    assert "no entry was made" in cli("import", first, path).out
    assert cli("import", second, path).err == ""
    facts = list(Ledger(second).facts(table))
    assert facts == list(Ledger(first).facts(table)) and sorted(fact["note"] for fact in facts) == sorted(TEXTS)


def test_settings_have_their_accents_composed_as_tables_do_and_may_not_be_empty():
    assert decode_settings('title = "Socie\u0301te\u0301"'.encode(), "book.toml", None) == 'title = "Soci\xe9t\xe9"'
    with pytest.raises(Refused, match="the file is empty"):
        decode_settings(b"\n", "book.toml", None)
