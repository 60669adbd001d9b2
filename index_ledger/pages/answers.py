"""The API's answers, kept by the seal that they were asked at, under which they can never change."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from typing import Any

ANSWERS_KEPT = 96


class Answers:
    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, Future[Any]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, question: Hashable, work_out: Callable[[], Any], patience: float | None = None) -> Any:
        """With `patience`, None if the answer takes more seconds than that; the work then goes on."""
        with self._lock:
            is_new = question not in self._kept
            answer = self._kept.setdefault(question, Future())
            self._kept.move_to_end(question)
            while len(self._kept) > ANSWERS_KEPT:
                self._kept.popitem(last=False)
        if is_new and patience is None:
            self._settle(question, answer, work_out)
        elif is_new:
            threading.Thread(target=self._settle, args=(question, answer, work_out), daemon=True).start()
        return answer.result() if wait([answer], patience).done else None

    def _settle(self, question: Hashable, answer: "Future[Any]", work_out: Callable[[], Any]) -> None:
        try:
            answer.set_result(work_out())
        except BaseException as error:
            # A lost connection may be back for the next request.
            with self._lock:
                self._kept.pop(question, None)
            answer.set_exception(error)
