"""What `protect`, `verify` and `repair` share: options, and the loop over the files."""

import dataclasses
import errno
import functools
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, Protocol

import click

from ..base.text import printable
from ..disk.arguments import Progress
from ..errors import Error
from ..files import FileReport, FolderReport
from ..files.backups import has_sidecar, is_backup, original_of
from ..files.header import is_sidecar
from ..files.opening import protected_file
from ..files.paths import check_place, sidecar_of
from ..files.spelling import name_within, resolve_parent
from ..leftovers import warn_of_leftovers_beside
from .console import Exit, report_error
from .options import NamedPath, add_options, only_problems_option, quiet_option, threads_option
from .report_text import describe, is_problem
from .running import exit_code_of, json_line, progress_bar, report_failure, termination_as_interrupt


class Action(Protocol):
    def __call__(
        self, path: Path, *, sidecar: str | None, threads: int | None, progress: Progress | None
    ) -> FileReport: ...


class FileOptions(NamedTuple):
    """The parameters that all three commands have."""

    files: tuple[Path, ...]
    sidecar: str | None
    threads: int | None
    quiet: bool
    only_problems: bool
    as_json: bool

    def protected_files(self) -> list[Path]:
        """Return one name for each file, without its sidecar and backups, as `*` gives them."""
        place, paths = check_place(self.sidecar), []
        firsts = _distinct(self.files, lambda path: protected_file(path, place))
        for path in firsts.values():
            if not ((original := original_of(path, place)) and resolve_parent(original) in firsts):
                paths.append(path)
            elif self._is_chatty:
                click.echo(f"{printable(path)}: skipped, as a backup of {printable(original)}")
        return paths

    def files_to_update(self) -> list[Path]:
        """Return one name for each file. A sidecar stands for its file, which may be missing."""
        place = check_place(self.sidecar)

        def protected_path(path: Path) -> Path:
            return protected_file(path, place) if is_sidecar(path) else path

        def is_new_backup(path: Path) -> bool:
            return not has_sidecar(path, place) and is_backup(
                path, lambda name: has_sidecar(path.with_name(name), place)
            )

        paths = []
        for path in _distinct(self.files, protected_path).values():
            if len(self.files) == 1 or not is_new_backup(path):
                paths.append(path)
            elif self._is_chatty:
                click.echo(f"{printable(path)}: skipped, as a backup")
        return paths

    def members_of(self, path: Path, given: Sequence[Path]) -> list[Path]:
        """Return those of the members given to an option that are meant for `path`."""
        place = check_place(self.sidecar)
        roots = {file: protected_file(file, place) for file in self.files} if given else {}
        if len(roots) < 2:
            return list(given)
        for each in given:
            if all(name_within(root, each) is None for root in roots.values()):
                raise ValueError(
                    f"{each} lies in none of the PATHs; "
                    "with several, name it from the current folder"
                )
        return [each for each in given if name_within(roots[path], each) is not None]

    @property
    def _is_chatty(self) -> bool:
        return not (self.quiet or self.only_problems or self.as_json)

    def files_to_protect(self) -> list[Path]:
        """Return one name for each file, without the sidecars that a second `protect *` names."""
        sidecars = {sidecar_of(path, check_place(self.sidecar)) for path in self.files}
        paths = [path for path in self.files if path not in sidecars or not is_sidecar(path)]
        return list(_distinct(paths, Path).values())

    def run(
        self,
        action: Action,
        paths: list[Path],
        updating: bool = False,
        to_stderr: bool = False,
    ) -> NoReturn:
        """Do every file, whatever happens to the others, and exit with the highest code."""
        self._check_sidecars_differ(paths)
        self._name_leftovers(paths)
        worst = Exit.OK
        with termination_as_interrupt():
            for path in paths:
                code, lines = self._do(action, path, updating)
                for line in lines:
                    click.echo(line, err=to_stderr)
                worst = max(worst, code)
        raise click.exceptions.Exit(int(worst))

    def _do(self, action: Action, path: Path, updating: bool) -> tuple[Exit, list[str]]:
        try:
            with progress_bar(path.name, self.quiet) as progress:
                report = action(path, sidecar=self.sidecar, threads=self.threads, progress=progress)
        except (Error, OSError, ValueError) as error:
            return report_failure(error, {"path": path}, self.as_json)
        code = exit_code_of(report.status)
        if updating:  # It says only that there is rot, and leaves the verdict to `repair`.
            code = min(code, Exit.REPAIRABLE)
        if isinstance(report, FolderReport):
            for name, reason in report.errors:
                code = report_error(OSError(errno.EIO, reason, os.fspath(report.path / name)))
        if self.only_problems and not is_problem(report):
            return code, []
        if self.as_json:
            return code, [json_line(dataclasses.asdict(report), code)]
        return code, [] if self.quiet else describe(report, updating)

    def _name_leftovers(self, paths: list[Path]) -> None:
        """Look beside each file and each sidecar. A tree looks within itself."""
        place = check_place(self.sidecar)
        files = [sidecar_of(path, place) for path in paths] + [p for p in paths if not p.is_dir()]
        warn_of_leftovers_beside(files)

    def _check_sidecars_differ(self, paths: list[Path]) -> None:
        if place := check_place(self.sidecar):
            owners: dict[Path, Path] = {}
            for path in paths:
                sidecar = sidecar_of(path, place)
                if owners.setdefault(sidecar, path) != path:
                    raise click.UsageError(
                        f"--sidecar gives {owners[sidecar]} and {path} one sidecar, {sidecar}; "
                        "several files need a folder, and different names"
                    )


def members_option(name: str, text: str) -> Callable[[Any], Any]:
    kind = NamedPath(readable=False, path_type=Path)
    return click.option(name, type=kind, multiple=True, metavar="PATH", help=f"{text} Repeatable.")


def file_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the parameters of a `FileOptions`, and pass one to the command as its first argument."""

    @functools.wraps(command)
    def with_options(**options: Any) -> None:
        shared = {name: options.pop(name) for name in FileOptions._fields}
        command(FileOptions(**shared), **options)

    path_type = NamedPath(readable=False, path_type=Path)
    add = add_options(
        click.argument("files", nargs=-1, required=True, type=path_type, metavar="PATH..."),
        click.option(
            "--sidecar",
            type=NamedPath(readable=False),
            metavar="PATH",
            help="The sidecar's name, or a folder that keeps it.  [default: beside each PATH]",
        ),
        threads_option,
        quiet_option,
        only_problems_option,
        click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each file."),
    )
    return add(with_options)


def _distinct(paths: Iterable[Path], protected_path: Callable[[Path], Path]) -> dict[Path, Path]:
    """Return the first path that stands for each entry of a folder, by that entry."""
    firsts: dict[Path, Path] = {}
    for path in paths:
        firsts.setdefault(resolve_parent(protected_path(path)), path)
    return firsts
