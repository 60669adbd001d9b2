"""Faults among many other actions, in the worked cases. Their published levels come from a separate calculation."""

import csv
from decimal import Decimal

import pytest

from index_ledger import Ledger
from tests.auditing.market import correct
from tests.support import CASES

# The case, what is planted, and the cause.
FAULTS = {
    "a replacement in an index that each one rebalances": (
        "bg40",
        "composition date=2024-01-12 security=BBB new_date=2024-01-05"
        " + composition date=2024-01-12 security=EEE new_date=2024-01-05",
        "misdated change of members",
    ),
    "a payment moved from a day with others": (
        "busy-tpex-cap",
        "actions date=2024-02-12 security=R8 action=special_dividend new_date=2024-02-05",
        "misdated action",
    ),
    "a dividend of a security that does not trade": (
        "busy-tunindex",
        "actions date=2024-01-25 security=R1 action=dividend new_date=2024-01-18",
        "misdated action",
    ),
    "a repayment with a consolidation": (
        "tpex-cap",
        "actions date=2024-01-12 security=BBB action=capital_repayment retract=yes",
        "missing action",
    ),
    "a factor that goes through a bonus": (
        "tpex-factor",
        "composition date=2024-01-02 security=BBB cap_factor=0.2873",
        "wrong capping factor",
    ),
    "rights that a slipped decimal makes worthless": (
        "alternext",
        "actions date=2024-01-11 security=BBB action=rights price=120",
        "wrong amount",
    ),
    "a merger upside down": (
        "psi20",
        "actions date=2024-01-23 security=BBB action=merger other=CCC new=10 old=1",
        "wrong ratio",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_one_break_whose_first_proposal_mends_it(tmp_path, name):
    case, planted, cause = FAULTS[name]
    with open(CASES / case / "expected.txt") as file:
        published = [
            {column: row[column] for column in ("date", "index", "variant", "currency")}
            | {"level": f"{Decimal(row['level']):.2f}"}
            for row in csv.DictReader(file)
        ]
    ledger, index = Ledger(tmp_path / "ledger.db"), published[0]["index"]
    ledger.import_(CASES / case)
    ledger.import_(published, table="published")
    correct(ledger, planted)

    (found,) = (row for row in ledger.reconcile(index) if row.rank in (None, 1))

    assert found.cause == cause
    assert f"security={found.security} " in planted
    correct(ledger, found.proposal)
    assert ledger.reconcile(index, tolerance="0.05") == []
