"""Times whole processes, as a user waits for them."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

PRODUCT = (sys.executable, "-m", "index_ledger")
# Status 1 is a command that ran and found something.
_RAN = (0, 1)


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run(*command: object, output: Path | None = None) -> Cost:
    with open(output or os.devnull, "wb") as out:
        started = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=out, stderr=subprocess.PIPE)
        assert process.stderr is not None
        complaint = process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in _RAN or "Traceback" in complaint:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{complaint}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def product(*arguments: object, output: Path | None = None) -> Cost:
    return run(*PRODUCT, *arguments, output=output)


def typical(costs: Sequence[Cost]) -> Cost:
    """The median time and the highest peak of memory."""
    return Cost(statistics.median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


def repeated(runs: int, measure: Callable[[], Cost]) -> Cost:
    return typical([measure() for _ in range(runs)])


def discarded(ledger: Path) -> Path:
    for file in ledger.parent.glob(f"{ledger.name}*"):
        file.unlink()
    return ledger


def copied(ledger: Path, to: Path) -> Path:
    """A ledger and its read model, on the disk before the clock starts."""
    discarded(to)
    for suffix in ("", ".readmodel"):
        shutil.copyfile(f"{ledger}{suffix}", f"{to}{suffix}")
    os.sync()
    return to
