"""What `split`, `join` and `scrub` share: options, and how a report is printed."""

import dataclasses
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import click

from ..errors import Error
from ..leftovers import warn_of_leftovers_beside
from ..shard_files import ShardFileReport
from .console import Exit, report_warning
from .numbers import Whole
from .options import NamedPath, add_options, quiet_option, threads_option
from .running import exit_code_of, json_line, progress_bar, report_failure, termination_as_interrupt

object_id_option = click.option(
    "--object-id",
    type=Whole(0, 2**64 - 1),
    metavar="ID",
    help="Take this object, and not the one that has most files.",
)


class Verdict(NamedTuple):
    """A word for JSON and the exit code, and the lines that a person gets."""

    status: str
    lines: list[str]


@dataclasses.dataclass(frozen=True)
class ShardOptions:
    """The parameters that all three commands have."""

    paths: tuple[Path, ...]
    threads: int | None
    quiet: bool
    as_json: bool

    def run(
        self,
        call: Callable[..., ShardFileReport],
        judge: Callable[[ShardFileReport], Verdict],
        name: str,
        only_problems: bool = False,
        to_stderr: bool = False,
    ) -> NoReturn:
        """Make the call, print the verdict on it, and exit. `name` is for the progress bar."""
        warn_of_leftovers_beside(self.paths)
        try:
            with termination_as_interrupt(), progress_bar(name, self.quiet) as progress:
                report = call(threads=self.threads, progress=progress)
        except (Error, OSError, ValueError) as error:
            if isinstance(error, BrokenPipeError) and not error.filename:
                raise  # The reader of standard output has left, as `head` does.
            code, lines = report_failure(error, {"paths": self.paths}, self.as_json)
        else:
            status, lines = judge(report)
            code = Exit.IO_ERROR if report.failed else exit_code_of(status)
            if only_problems and status == "intact":
                lines = []
            elif self.as_json:
                record = {"status": status, "paths": self.paths, **dataclasses.asdict(report)}
                lines = [json_line(record, code)]
            elif self.quiet:
                lines = []
        for line in lines:
            click.echo(line, err=to_stderr)
        raise click.exceptions.Exit(int(code))

    def warn_of(self, report: ShardFileReport, places: tuple[int, ...]) -> None:
        for place in places:
            report_warning(f"{os.fspath(self.paths[place])}: {report.reasons[place]}")


def describe_object(report: ShardFileReport) -> str:
    return f"object {report.object_id}, any {report.k} of {report.n} files"


def shard_options(force_help: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add `--force` and the parameters of a `ShardOptions`, which becomes the first argument."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_options(
            paths: tuple[str, ...], threads: int | None, quiet: bool, as_json: bool, **options: Any
        ) -> None:
            if "-" in paths:
                raise click.UsageError(
                    "a shard file cannot be -; for a file of that name write ./-"
                )
            command(ShardOptions(tuple(map(Path, paths)), threads, quiet, as_json), **options)

        return add_options(
            click.argument(
                "paths", nargs=-1, required=True, type=NamedPath(readable=False), metavar="SHARD..."
            ),
            click.option("-f", "--force", is_flag=True, help=force_help),
            threads_option,
            quiet_option,
            click.option("--json", "as_json", is_flag=True, help="Print the report as JSON."),
        )(with_options)

    return decorate
