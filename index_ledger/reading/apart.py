"""Runs `binary_process`, so that a crash of the library in it is only a refusal here."""

import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any, Literal

from index_ledger.reading.remarks import Unreadable

_SECONDS_ALLOWED = 20
_SECONDS_ALLOWED_PER_MB = 20


def read_apart(kind: Literal["workbook", "parquet"], data: bytes, most_cells: int, if_it_crashes: str) -> Any:
    script = Path(__file__).with_name("binary_process.py")
    try:
        process = subprocess.run(
            [sys.executable, "-P", str(script), kind, str(most_cells)],
            input=data,
            capture_output=True,
            timeout=_SECONDS_ALLOWED + _SECONDS_ALLOWED_PER_MB * len(data) / (1 << 20),
            check=True,
        )
    except subprocess.SubprocessError:
        raise Unreadable(if_it_crashes) from None
    answer = pickle.loads(process.stdout)
    if isinstance(answer, str):
        raise Unreadable(answer)
    return answer
