"""A thread that reads or writes while the caller does something else."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeAlias, TypeVar

Result = TypeVar("Result")
_Task: TypeAlias = tuple[Callable[[], Any], Future[Any]]


class Helper:
    """Does its jobs in order. Where its thread cannot run, as after a fork, the caller does them.

    Python waits at exit for the threads of an executor, so a store that hangs would keep a program
    from ending even after Ctrl-C. This thread is a daemon.
    """

    def __init__(self) -> None:
        self._tasks: SimpleQueue[_Task | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="araext", daemon=True)
        self._process_id = os.getpid()
        self._newest: Future[Any] | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self._newest and not self._newest.done())

    def start(self, job: Callable[[], Result]) -> Future[Result]:
        if not self._newest and self._can_use_thread():
            with contextlib.suppress(RuntimeError):  # The process can have no more threads.
                self._thread.start()
        future: Future[Result] = Future()
        self._newest = future
        if self._thread.ident and self._can_use_thread():
            self._tasks.put((job, future))
        else:
            future.set_result(job())
        return future

    def stop(self, wait: bool = True) -> None:
        """End the thread once it has done its jobs."""
        self._tasks.put(None)
        if wait and self._can_use_thread() and self._thread.is_alive():
            self._thread.join()

    def _can_use_thread(self) -> bool:
        """The collector of garbage may close a reader on any thread, even on this one."""
        is_itself = threading.current_thread() is self._thread
        return self._process_id == os.getpid() and not (is_itself or sys.is_finalizing())

    def _serve(self) -> None:
        for job, future in iter(self._tasks.get, None):
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
