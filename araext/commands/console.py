"""What all commands share: exit codes, and how errors and names are printed."""

import contextlib
import enum
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, Literal

import click

from ..base.text import printable
from ..errors import DecodeError, FormatError, PacketError


class Exit(enum.IntEnum):
    """Exit codes. They follow par2, so click's 2 for a usage error is not available."""

    OK = 0
    REPAIRABLE = 1
    NOT_REPAIRABLE = 2
    BAD_ARGUMENTS = 3
    UNUSABLE_FILE = 4
    IO_ERROR = 6
    INTERNAL_ERROR = 7
    OUT_OF_MEMORY = 8
    INTERRUPTED = 130
    TERMINATED = 143


@contextlib.contextmanager
def handling_signals(names: list[str], handler: Callable[[int, Any], object]) -> Iterator[None]:
    """Handle those of the signals that exist here and would end the process at once."""
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                if signal.getsignal(number) == signal.SIG_DFL:  # Not under nohup.
                    signal.signal(number, handler)
                    stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


def standard_stream(name: Literal["input", "output"]) -> BinaryIO:
    """Return the file that - stands for."""
    if (stream := sys.stdin if name == "input" else sys.stdout) is None:
        raise click.UsageError(f"- stands for standard {name}, which is closed")
    return stream.buffer


def report_error(error: BaseException) -> Exit:
    """Print one line about `error` on standard error, and return its exit code."""
    text, code = _explain(error)
    click.echo(f"araext: {printable(with_notes(text, error))}", err=True)
    return code


def with_notes(text: str, error: BaseException) -> str:
    """Add the notes of an error, which may say where the user's data is."""
    return "; ".join([text, *getattr(error, "__notes__", ())])


def report_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Print a warning as one line. It has the signature of `warnings.showwarning`."""
    click.echo(f"araext: warning: {printable(str(message))}", err=True)


def _explain(error: BaseException) -> tuple[str, Exit]:
    match error:
        case click.ClickException():
            # Click spreads lists of choices over lines; it quotes users' text with repr.
            lines = error.format_message().split("\n")
            code = Exit.IO_ERROR if isinstance(error, click.FileError) else Exit.BAD_ARGUMENTS
            return " ".join(line.strip() for line in lines), code
        case click.Abort() | KeyboardInterrupt():
            return "interrupted", Exit.INTERRUPTED
        case DecodeError():
            return str(error), Exit.NOT_REPAIRABLE
        case FormatError() | PacketError():
            return str(error), Exit.UNUSABLE_FILE
        case OSError(filename=str() | bytes() | os.PathLike() as name, strerror=str(reason)):
            return f"{os.fsdecode(name)}: {reason}", Exit.IO_ERROR
        case OSError():
            return error.strerror or str(error), Exit.IO_ERROR
        case MemoryError():
            return "out of memory", Exit.OUT_OF_MEMORY
        case ValueError() | ModuleNotFoundError():  # `extras.require` names the extra to install.
            return str(error), Exit.BAD_ARGUMENTS
        case _:
            return f"internal error: {type(error).__name__}: {error}", Exit.INTERNAL_ERROR
