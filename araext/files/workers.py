"""A pass over all groups, on as many threads as the cores and the memory budget allow."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Collection, Generator
from typing import Any, NamedTuple, Self, TypeVar

from ..base.arguments import check_progress
from ..disk.arguments import Progress, threads_or_cores
from .group import Group
from .header import Header
from .layout import Layout, ceil_div

Result = TypeVar("Result")

MEMORY_BUDGET_BYTES = 384 << 20


class Workers(NamedTuple):
    """How many threads a call may use, and whom it tells of its progress."""

    threads: int
    progress: Progress | None = None
    spent_bytes: int = 0  # How much of the memory budget is taken already, as by a list of members.

    @classmethod
    def from_arguments(cls, threads: Any, progress: Any) -> Self:
        check_progress(progress)
        return cls(threads_or_cores(threads), progress)

    def each_group(
        self,
        header: Header,
        stage: str,
        work: Callable[[Group], Result],
        indices: Collection[int] | None = None,
    ) -> contextlib.closing[Generator[Result, None, None]]:
        """Give `work(group)` for each group in order. The threads end with the `with` block."""
        if indices is None:
            indices = range(header.layout.group_count)
        return contextlib.closing(self._run(header, stage, work, indices))

    def _run(
        self, header: Header, stage: str, work: Callable[[Group], Result], indices: Collection[int]
    ) -> Generator[Result, None, None]:
        layout = header.layout
        affordable_count = max(1, (MEMORY_BUDGET_BYTES - self.spent_bytes) // _peak_bytes(layout))
        worker_count = min(self.threads, len(indices), affordable_count)
        own = threading.local()

        def work_on(index: int) -> Result:
            if not hasattr(own, "group"):
                # If there are more threads than groups in memory, the codec uses the spare ones.
                own.group = Group(header, ceil_div(self.threads, worker_count))
            own.group.select(index)
            return work(own.group)

        def tell(done_count: int) -> None:
            if self.progress:
                total_bytes = layout.file_bytes * len(indices) // layout.group_count
                self.progress(stage, total_bytes * done_count // len(indices), total_bytes)

        tell(0)
        with contextlib.closing(_map_on_threads(work_on, indices, worker_count)) as results:
            for done_count, result in enumerate(results, 1):
                tell(done_count)
                yield result


def _map_on_threads(
    work: Callable[[int], Result], indices: Collection[int], thread_count: int
) -> Generator[Result, None, None]:
    """Only a few are worked out ahead, so that memory does not grow with the number of groups.

    No work is done on the caller's thread. A signal handler could raise TimeoutError there, which
    is an OSError, and would be taken for a fault of the file that was being read.
    """
    if len(indices) == 1:  # A small file is done in less time than it takes to import a pool.
        yield _call_on_a_thread(work, *indices)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(thread_count, thread_name_prefix="araext")
    waiting: deque[Future[Result]] = deque()
    try:
        for index in indices:
            waiting.append(pool.submit(work, index))
            if len(waiting) == 2 * thread_count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _call_on_a_thread(work: Callable[[int], Result], index: int) -> Result:
    results: list[Result] = []
    errors: list[BaseException] = []
    is_done = threading.Event()

    def run() -> None:
        try:
            results.append(work(index))
        except BaseException as error:
            errors.append(error)
        is_done.set()

    thread = threading.Thread(target=run, name="araext")
    try:
        thread.start()
        is_done.wait()  # Before Python 3.13, an interrupted `join` takes the thread for ended.
    finally:
        if thread.is_alive():
            thread.join()
    if errors:
        raise errors.pop()
    return results[0]


def _peak_bytes(layout: Layout) -> int:
    """A group's buffers, and what the codec adds to them at worst."""
    encode_blocks = layout.repair_count
    recover_blocks = 3 * min(layout.k, layout.repair_count)  # For each block that can be lost.
    salvage_blocks = layout.k // 3  # Measured with nine blocks in ten lost.
    scratch_blocks = max(encode_blocks, recover_blocks, salvage_blocks)
    return layout.group_bytes + scratch_blocks * layout.block_bytes
