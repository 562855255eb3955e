"""What the commands on files do around a call: progress, signals, JSON and the exit code."""

import contextlib
import os
import signal
import sys
from collections.abc import Iterator
from typing import Any, NoReturn

from ..base.text import printable
from ..disk.arguments import Progress
from .console import Exit, handling_signals, report_error, with_notes

_EXIT_CODES = {"repairable": Exit.REPAIRABLE, "unrepairable": Exit.NOT_REPAIRABLE}


def exit_code_of(status: str) -> Exit:
    return _EXIT_CODES.get(status, Exit.OK)


def json_line(record: dict[str, Any], code: Exit) -> str:
    import json  # Slow to import, and needed only for --json.

    return json.dumps(record | {"exit_code": code}, default=os.fspath)


def report_failure(
    error: Exception, subject: dict[str, Any], as_json: bool
) -> tuple[Exit, list[str]]:
    """Print an error. Return its exit code, and with `as_json` a line with the `subject` fields."""
    code, text = report_error(error), str(error)
    if isinstance(error, FileExistsError):  # As par2 has it.
        code = Exit.BAD_ARGUMENTS
    if isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}"
    record = {"status": "error", **subject, "error": with_notes(text, error)}
    return code, [json_line(record, code)] if as_json else []


def termination_as_interrupt() -> contextlib.AbstractContextManager[None]:
    """Let `kill` and a closed terminal remove temporary files, as Ctrl-C does."""
    return handling_signals(["SIGTERM", "SIGHUP"], signal.default_int_handler)


@contextlib.contextmanager
def progress_bar(name: str, quiet: bool) -> Iterator[Progress | None]:
    if quiet or sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm  # Slow to import, and a pipe has no use for it.

    name = printable(name)
    name = name if len(name) <= 24 else f"{name[:21]}..."  # Leaves room for the time left.
    with contextlib.ExitStack() as stack:
        bar: tqdm[NoReturn]
        shown_stage = None

        def show(stage: str, done_bytes: int, total_bytes: int) -> None:
            nonlocal bar, shown_stage
            if stage != shown_stage or not done_bytes:
                stack.close()
                shown_stage = stage
                bar = stack.enter_context(
                    tqdm(
                        desc=f"{stage} {name}",
                        # A total that is reached at once is that of a pipe, and will grow.
                        total=total_bytes if done_bytes < total_bytes else None,
                        unit="B",
                        unit_scale=True,
                        leave=False,
                        dynamic_ncols=True,
                    )
                )
            bar.update(done_bytes - bar.n)

        yield show
