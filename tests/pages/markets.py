"""A two-member index whose every figure can be worked out by hand, and one whose names are all hostile."""

from index_ledger import Ledger
from tests.support import ledger_of

# 500,000 of AAA and 3,000,000 of BBB are worth 50,000,000 on the 11th, so the divisor is 50,000. On the 12th they are
# worth 32,360,000 with AAA at 4.12, and 50,900,000 at 41.20. AAA splits on the 13th: 1,000,000 x 21 + 30,000,000.
WRONG_LEVEL, RIGHT_LEVEL, LAST_LEVEL = "647.20", "1018.00", "1020.00"

HOSTILE = "</script><img src=x onerror=alert(1)>{{7*7}}'&#<a href=//x>/../y"


def corrected(folder):
    ledger = ledger_of(
        folder,
        indices="""
            [X]
            rulebook = "cap-weighted"
            base_date = 2024-03-11
            base_value = 1000
            currency = "EUR"
        """,
        composition="""
            date,security,shares,free_float
            2024-03-11,AAA,1000000,0.5
            2024-03-11,BBB,3000000,1
        """,
        prices="""
            date,security,close
            2024-03-11,AAA,40.00
            2024-03-11,BBB,10.00
            2024-03-12,AAA,4.12
            2024-03-12,BBB,10.10
            2024-03-13,AAA,21.00
            2024-03-13,BBB,10.00
        """,
        actions="""
            date,security,action,new,old
            2024-03-13,AAA,split,2,1
        """,
        published="""
            date,level
            2024-03-11,1000.00
            2024-03-12,1018.00
            2024-03-13,1020.00
        """,
        trades="""
            time,security,price
            2024-03-13T10:00:00,AAA,20.80
            2024-03-13T16:00:00,AAA,21.00
            2024-03-13T16:00:00,BBB,10.00
        """,
    )
    fact = {"date": "2024-03-12", "security": "AAA", "close": "41.20"}
    ledger.correct_facts([("prices", fact)], by="auditor", reason="Slipped decimal")
    return ledger


def hostile(folder):
    ledger, name = Ledger(folder / "ledger.db"), HOSTILE
    definition = 'rulebook = "price-weighted"\nbase_date = 2024-03-11\nbase_value = 100\ncurrency = "EUR"'
    (folder / "indices.toml").write_text(f'["{name}"]\n{definition}\ntitle = "{name}"\n')
    ledger.import_(folder / "indices.toml", by=name, reason=name)
    days = [f"2024-03-{day}" for day in (11, 12, 13)]
    tables = {
        "prices": [{"date": day, "security": code, "close": "10"} for day in days for code in (name, "=1+1")],
        "composition": [{"date": days[0], "security": code} for code in (name, "=1+1")],
        "securities": [{"security": name, "name": name}],
        "actions": [{"date": days[2], "security": name, "action": "dividend", "amount": "0.1", "note": name}],
        "published": [{"date": day, "level": "100.00"} for day in days],
    }
    for table, rows in tables.items():
        ledger.import_(rows, table=table)
    ledger.correct_facts([("prices", {"date": days[1], "security": name, "close": "100"})], by=name, reason=name)
    return ledger
