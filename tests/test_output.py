import datetime as dt
import json
from decimal import Decimal

import pytest

from index_ledger import Ledger
from tests.engine.small import MON, TUE, small
from tests.support import cli

TEXTS = ["=cmd|' /C calc'!A0", "+1", "-", "@x", "'=1", 'a,"b"\nc', "\x1b[2J", "台積電"]


@pytest.fixture
def ledger(tmp_path):
    return small(tmp_path, "psi20", closes=f"{TUE},A,10.5", decided=f"{TUE},IX,B,remove,,,,")


def test_json_is_a_list_of_objects_with_decimals_as_strings(ledger):
    assert json.loads(cli("levels", ledger.name, "IX", "--format", "json", "--from", TUE, "--decimals", 3).out) == [
        {"date": TUE, "index": "IX", "variant": "price", "currency": "EUR", "level": "1050.000"}
        | {"divisor": "10", "k_day": "0.2", "k_cumulative": "0.2", "market_value": "10500"}
    ]
    assert json.loads(cli("facts", ledger.name, "fx", "--format", "json").out) == []


def test_text_is_never_a_formula_in_csv_but_imports_back_unchanged(ledger, tmp_path):
    rows = [{"security": f"T{n}", "name": text} for n, text in enumerate(TEXTS)]
    ledger.import_(rows, table="securities")
    outcome = cli("facts", ledger.name, "securities", "--format", "csv")
    assert not any(row["name"].startswith(("=", "+", "-", "@")) for row in outcome.rows)
    (tmp_path / "securities.csv").write_text(outcome.out, encoding="utf-8")
    copy = Ledger(tmp_path / "copy.db")
    copy.import_(tmp_path / "securities.csv")
    assert copy.facts("securities") == rows
    assert "\x1b" not in cli("facts", ledger.name, "securities").out


def test_negative_numbers_stay_numbers_in_csv(ledger):
    assert cli("adjustments", ledger.name, "IX", "--format", "csv").rows[0]["change_in_capitalisation"] == "-40000"


def test_frames_come_out_with_decimals_and_dates(ledger):
    levels = ledger.levels("IX")
    assert levels.to_pandas()["level"].tolist() == levels.to_polars()["level"].to_list() == [1000, Decimal(1050)]
    assert levels.to_polars()["date"][0] == dt.date.fromisoformat(MON)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["levels", "ix"], "did you mean IX?"),
        (["levels", "IX", "--currency", "USD"], "add that to its setting currencies"),
        (["levels", "IX", "--from", "01/02/2024"], "expected a date such as"),
        (["constituents", "IX", "2024-01-06"], f"the last before it is {TUE}"),
        (["constituents", "IX", "2023-01-06"], f"its base date is {MON}"),
        (["facts", "price"], "did you mean prices?"),
        (["log", "9"], "there is no entry 9"),
    ],
)
def test_a_wrong_question_is_refused_with_a_hint(ledger, arguments, says):
    outcome = cli(arguments[0], ledger.name, *arguments[1:])
    assert (outcome.status, outcome.out) == (2, "") and says in outcome.err
