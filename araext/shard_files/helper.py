"""A thread that reads or writes while the caller does something else."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")


class Helper:
    """Does its jobs in order. The caller does them if no thread can be started, or after a fork."""

    def __init__(self) -> None:
        self._executor: ThreadPoolExecutor | None = ThreadPoolExecutor(1, "araext")
        self._process_id = os.getpid()
        self._newest: Future[Any] | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self._newest and not self._newest.done())

    def start(self, job: Callable[[], Result]) -> Future[Result]:
        if self._executor and self._process_id == os.getpid():
            try:
                self._newest = self._executor.submit(job)
                return self._newest
            except RuntimeError:
                self._executor = None
        done: Future[Result] = Future()
        done.set_result(job())
        return done

    def stop(self, wait: bool = True) -> None:
        """End the thread once it has done its jobs."""
        if self._executor and self._process_id == os.getpid():
            self._executor.shutdown(wait)
