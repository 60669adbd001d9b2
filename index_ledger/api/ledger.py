"""The one class through which programs, the command line and the pages reach a ledger."""

from index_ledger.api.auditing import Auditing
from index_ledger.api.calculating import Calculating
from index_ledger.api.copying import Copying
from index_ledger.api.describing import Describing
from index_ledger.api.evidence import Evidence
from index_ledger.api.history import History
from index_ledger.api.intraday import Intraday
from index_ledger.api.presenting import Presenting
from index_ledger.api.recording import Recording
from index_ledger.api.reviewing import Reviewing


class Ledger(
    Recording,
    Auditing,
    Evidence,
    Reviewing,
    Intraday,
    Copying,
    Presenting,
    Describing,
    History,
    Calculating,
):
    """One index family's ledger. It has a method for each command, and sees what other writers record."""
