"""`araext protect`: write sidecars."""

import contextlib
from pathlib import Path
from typing import Any

import click

from .. import files as library
from ..base.arguments import check_real
from ..files.layout import MAX_BLOCK_BYTES, MIN_BLOCK_BYTES
from ..files.sizing import MAX_REDUNDANCY
from .file_options import FileOptions, file_options, members_option
from .numbers import Whole, comma_advice


def percent(text: str) -> float:
    """Read 10 or 10%."""
    most = 100 * MAX_REDUNDANCY
    with contextlib.suppress(ValueError):  # Click 8.2 would drop its message.
        return check_real("percentage", float(text.removesuffix("%")), 0, most, "(]")
    raise click.BadParameter(
        f"expected a percentage above 0 and at most {most:g}, got {text!r}" + comma_advice(text)
    )


@click.command()
@click.option(
    "-r",
    "--redundancy",
    type=percent,
    metavar="PERCENT",
    help="How much of the file can be repaired, up to 1000.  [default: 10]",
)
@click.option(
    "-f",
    "--force",
    is_flag=True,
    help="Replace an existing sidecar. Verify first, since a new one protects any damage too.",
)
@click.option(
    "-u",
    "--update",
    is_flag=True,
    help="Take in what is new, edited or moved. Refuse, with exit code 1, if anything is damaged, "
    "missing or in doubt.",
)
@click.option(
    "--block-bytes",
    type=Whole(MIN_BLOCK_BYTES, MAX_BLOCK_BYTES),
    metavar="N",
    help="The unit of damage, from 64 to 65536.  [default: 4096, less up to 1 MiB]",
)
@click.option(
    "--drop-missing",
    is_flag=True,
    help="With --update: forget deleted members, unless more than half of the folder is gone.",
)
@members_option("--accept", "With --update: take this member as it is now, changed or gone.")
@click.option(
    "--quick", is_flag=True, help="With --update: read no content if no length or time has changed."
)
@file_options
def protect(
    common: FileOptions,
    redundancy: float | None,
    force: bool,
    update: bool,
    drop_missing: bool,
    accept: tuple[Path, ...],
    quick: bool,
    block_bytes: int | None,
) -> None:
    """Write PATH.ara, which can repair a file or a whole folder.

    PATH itself is only read. A folder's .araignore has gitignore's patterns for what to leave
    out. Put -- before a name that starts with a dash.
    """
    if force and update:
        raise click.UsageError("give one of --force and --update")
    for flag, given in {
        "--drop-missing": drop_missing,
        "--accept": accept,
        "--quick": quick,
    }.items():
        if given and not update:
            raise click.UsageError(f"{flag} needs --update")

    def action(path: Path, **shared: Any) -> library.FileReport:
        return library.protect(
            path,
            redundancy and redundancy / 100,
            force=force,
            update=update,
            drop_missing=drop_missing,
            accept=common.members_of(path, accept),
            quick=quick,
            block_bytes=block_bytes,
            **shared,
        )

    paths = common.files_to_update() if update else common.files_to_protect()
    common.run(action, paths, updating=update)
