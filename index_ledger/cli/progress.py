"""A progress bar on a terminal, for work that takes more than a moment."""

import math
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_QUIET_SECONDS = 0.3


class _Bar:
    def __init__(self) -> None:
        self._quiet_until = time.monotonic() + _QUIET_SECONDS
        self._shown: tuple[Progress, TaskID] | None = None

    def __call__(self, task: str, done: int, total: int) -> None:
        if self._shown is None and time.monotonic() > self._quiet_until:
            from rich.console import Console
            from rich.progress import Progress

            progress = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            progress.start()
            self._shown = progress, progress.add_task(task)
        if self._shown:
            progress, line = self._shown
            progress.update(line, description=task, completed=done, total=total)

    def switch_off(self) -> None:
        self._quiet_until = math.inf

    def clear(self) -> None:
        if self._shown:
            self._shown[0].stop()
        self._shown = None


bar = _Bar()
