"""`araext repair`: mend files and their sidecars."""

from pathlib import Path
from typing import Any

import click

from .. import files as library
from .console import standard_stream
from .file_options import FileOptions, file_options, members_option


@click.command()
@click.option(
    "-p",
    "--purge",
    is_flag=True,
    help="Keep no backup, except of a file that is in doubt, has grown or has another name.",
)
@click.option(
    "--in-place", is_flag=True, help="Rewrite only the damaged blocks; needs no room for a copy."
)
@click.option("--undo-edits", is_flag=True, help="In a folder: put edited files back too.")
@members_option("--only", "In a folder: repair this member, and touch nothing else.")
@click.option(
    "--leave-missing", is_flag=True, help="Mend damage, but bring back nothing that is gone."
)
@click.option(
    "-o",
    "--output",
    type=click.Path(readable=False),
    metavar="PATH",
    help="Write this new file or folder, or standard output for -, and change nothing else.",
)
@click.option(
    "--salvage",
    is_flag=True,
    help="With --output: write what can be recovered, with zeros for what is lost.",
)
@click.option(
    "--keep-unverified",
    is_flag=True,
    help="As --salvage, but write the rest as it was read, where it can be.",
)
@click.option(
    "--allow-foreign",
    is_flag=True,
    help="With --output: use a sidecar that seems to belong to another file.",
)
@file_options
def repair(common: FileOptions, output: str | None, only: tuple[Path, ...], **options: Any) -> None:
    """Mend a file or folder, and PATH.ara.

    The old content of a file is kept as FILE.1, or the next free number. An edit to a single file
    is undone like any damage. Exit codes are those of verify, with 0 for a file that was repaired.
    """
    for name in ("salvage", "keep_unverified", "allow_foreign"):
        if options[name] and output is None:
            raise click.UsageError(f"--{name.replace('_', '-')} needs --output")
    if output is not None and options["in_place"]:
        raise click.UsageError("give one of --in-place and --output")
    if output is not None and len(common.files) > 1:
        raise click.UsageError(f"--output takes one FILE, got {len(common.files)}")
    to_stdout = output == "-"
    target = standard_stream("output") if to_stdout else output

    def action(path: Path, **shared: Any) -> library.FileReport:
        return library.repair(
            path,
            output=target,
            only=common.members_of(path, only) if only else None,
            **options,
            **shared,
        )

    common.run(action, common.protected_files(), to_stderr=to_stdout)
