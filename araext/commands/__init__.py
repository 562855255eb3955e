"""The `araext` command.

Each subcommand is a module of this package that holds a click command of the same name. It lets
errors propagate, and `console.report_error` turns them into one line and an exit code.
"""

import contextlib
import importlib
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import click

from .. import __version__
from ..errors import FileWarning
from .console import Exit, report_error, report_warning

COMMANDS = (
    "roundtrip",
    "protect",
    "verify",
    "repair",
    "split",
    "join",
    "scrub",
    "ensemble",
    "simulate",
)


@contextlib.contextmanager
def _errors_as_exit_codes() -> Iterator[None]:
    """Get at errors before click does, whose exit codes 1 and 2 would read as verdicts."""
    try:
        yield
    except click.exceptions.Exit:
        raise
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        raise click.exceptions.Exit(int(Exit.BAD_ARGUMENTS)) from None
    except (Exception, KeyboardInterrupt) as error:
        # A reader that has left, as `head` does, needs no message.
        code = Exit.IO_ERROR if isinstance(error, BrokenPipeError) else report_error(error)
        _drop_unwritable_output()
        raise click.exceptions.Exit(int(code)) from None


def _drop_unwritable_output() -> None:
    """Keep Python from failing on the same output again as it exits."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def expand_patterns(arguments: Sequence[str]) -> list[str]:
    """Expand `*` and `?`, which the shells of Windows leave to the program.

    No name there can hold either, so a name always means itself. Click would also expand brackets,
    `~` and `%VARIABLE%`, which names can hold.
    """
    import glob  # No other system needs it.

    expanded = []
    for argument in arguments:
        is_pattern = not argument.startswith("-") and not {"*", "?"}.isdisjoint(argument)
        matches = glob.glob(argument.replace("[", "[[]"), recursive=True) if is_pattern else []
        # A match that starts with a dash is no option.
        expanded += [os.path.join(".", m) if m[0] == "-" else m for m in sorted(matches)] or [
            argument
        ]
    return expanded


class _Tool(click.Group):
    """Imports a subcommand only when it is asked for, so that none slows another's start."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(
            importlib.import_module(f"{__name__}.{cmd_name}"), cmd_name
        )
        return command

    def main(self, args: Sequence[str] | None = None, *more: Any, **options: Any) -> Any:
        # numpy's BLAS starts a thread for each core as it loads, and each then spins for a while.
        # No command has products large enough to gain by them.
        if "numpy" not in sys.modules:
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        if args is None and sys.platform == "win32":
            args = expand_patterns(sys.argv[1:])
        return super().main(args, *more, **options)

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        if isinstance(sys.stdout, io.TextIOWrapper):  # Its encoding may lack a name's letters.
            sys.stdout.reconfigure(errors="backslashreplace")
        with _errors_as_exit_codes():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with _errors_as_exit_codes(), warnings.catch_warnings():
            warnings.showwarning = report_warning
            warnings.simplefilter("always", FileWarning)
            return super().invoke(ctx)


@click.group(cls=_Tool, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="araext", message="%(prog)s %(version)s")
@click.pass_obj
def main(when_loaded: Callable[[], None] | None) -> None:
    """Erasure coding with Accumulate-Repeat-Accumulate codes."""
    if when_loaded:  # Click comes here between importing a subcommand and running it.
        when_loaded()
