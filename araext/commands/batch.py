"""What `protect`, `verify` and `repair` share: options, progress, and a turn for every file."""

import contextlib
import dataclasses
import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NoReturn, Protocol, TypeVar

import click

from ..errors import Error
from ..files import FileReport
from ..files.workers import Progress
from ..threads import MAX_THREADS
from .console import Exit, printable, report_error
from .verdicts import describe

Command = TypeVar("Command", bound=Callable[..., None])

_EXIT_CODES = {"repairable": Exit.REPAIRABLE, "unrepairable": Exit.NOT_REPAIRABLE}


class _NamedPath(click.Path):
    """Refuses the empty text of an unset shell variable, which pathlib reads as a dot."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":
            self.fail("the name is empty", param, ctx)
        return super().convert(value, param, ctx)


class Action(Protocol):
    def __call__(self, path: Path, *, progress: Progress | None) -> FileReport: ...


def common_options(command: Command) -> Command:
    """Add the parameters `files`, `threads`, `quiet` and `as_json`."""
    path_type = _NamedPath(readable=False, path_type=Path)
    decorators = [
        click.argument("files", nargs=-1, required=True, type=path_type, metavar="FILE..."),
        click.option(
            "--threads",
            type=click.IntRange(1, MAX_THREADS),
            metavar="N",
            help="Threads to use.  [default: all cores]",
        ),
        click.option("-q", "--quiet", is_flag=True, help="Print errors only."),
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object per file."),
    ]
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


def distinct(paths: Iterable[Path], subject: Callable[[Path], Path] = Path) -> list[Path]:
    """Keep the first of the paths whose subjects are one entry of one folder."""
    firsts: dict[Path, Path] = {}
    for path in paths:
        file = subject(path)
        firsts.setdefault(Path(os.path.realpath(file.parent), file.name), path)
    return list(firsts.values())


def run_batch(action: Action, paths: Iterable[Path], quiet: bool, as_json: bool) -> NoReturn:
    """Do every file, whatever happens to the others, and exit with the highest code."""
    worst = Exit.OK
    with _termination_as_interrupt():
        for path in paths:
            try:
                with _progress_bar(path, quiet) as progress:
                    report = action(path, progress=progress)
            except (Error, OSError, ValueError) as error:
                code = report_error(error)
                if isinstance(error, FileExistsError):  # As par2 has it.
                    code = Exit.BAD_ARGUMENTS
                record = _error_record(path, error)
                lines = []
            else:
                code = _EXIT_CODES.get(report.status, Exit.OK)
                record = dataclasses.asdict(report)
                lines = [] if quiet else describe(report)
            if as_json:
                lines = [json.dumps(record | {"exit_code": code}, default=os.fspath)]
            for line in lines:
                click.echo(line)
            worst = max(worst, code)
    raise click.exceptions.Exit(int(worst))


def _error_record(path: Path, error: Exception) -> dict[str, Any]:
    text = str(error)
    if isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}"
    return {"status": "error", "path": path, "error": text}


@contextlib.contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Let `kill` and a closed terminal remove temporary files, as Ctrl-C does."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                if signal.getsignal(number) == signal.SIG_DFL:  # Not under nohup.
                    signal.signal(number, signal.default_int_handler)
                    stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


@contextlib.contextmanager
def _progress_bar(path: Path, quiet: bool) -> Iterator[Progress | None]:
    if quiet or sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm  # Slow to import, and a pipe has no use for it.

    name = printable(path.name)
    name = name if len(name) <= 24 else f"{name[:21]}..."  # Leaves room for the time left.
    with contextlib.ExitStack() as stack:
        bar: tqdm[NoReturn]

        def show(stage: str, done_bytes: int, total_bytes: int) -> None:
            nonlocal bar
            if done_bytes:
                bar.update(done_bytes - bar.n)
                return
            stack.close()
            bar = stack.enter_context(
                tqdm(
                    desc=f"{stage} {name}",
                    total=total_bytes,
                    unit="B",
                    unit_scale=True,
                    leave=False,
                    dynamic_ncols=True,
                )
            )

        yield show
