"""Sharing options between commands."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


def add_options(*options: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """Return one decorator that adds all these options to a command."""

    def add(command: Function) -> Function:
        for option in reversed(options):
            command = option(command)
        return command

    return add
