"""Sharing options between commands."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from ..base.threads import MAX_THREADS
from .numbers import Whole

Function = TypeVar("Function", bound=Callable[..., Any])

threads_option = click.option(
    "--threads",
    type=Whole(1, MAX_THREADS),
    metavar="N",
    help="Threads to use, up to 1024.  [default: all cores]",
)
quiet_option = click.option(
    "-q", "--quiet", is_flag=True, help="Print only errors, and no progress."
)
only_problems_option = click.option(
    "--only-problems", is_flag=True, help="Print nothing where all is well."
)


class NamedPath(click.Path):
    """Refuses the empty text of an unset shell variable, which pathlib reads as a dot."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":
            self.fail("the name is empty", param, ctx)
        return super().convert(value, param, ctx)


def add_options(*options: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """Return one decorator that adds all these options to a command."""

    def add(command: Function) -> Function:
        for option in reversed(options):
            command = option(command)
        return command

    return add
