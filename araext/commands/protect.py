"""`araext protect`: write sidecars."""

import contextlib
from functools import partial

import click

from .. import files as library
from ..arguments import check_real
from ..files.layout import MAX_BLOCK_BYTES, MIN_BLOCK_BYTES
from ..files.sizing import MAX_REDUNDANCY
from .file_options import FileOptions, file_options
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
    help="How much of the file can be repaired.  [default: 10]",
)
@click.option("-f", "--force", is_flag=True, help="Replace an existing sidecar.")
@click.option(
    "-u", "--update", is_flag=True, help="Protect what is new or edited. Exit with 1 if it has rot."
)
@click.option(
    "--block-bytes",
    type=Whole(MIN_BLOCK_BYTES, MAX_BLOCK_BYTES),
    metavar="N",
    help="The unit of damage.  [default: 4096, less in small files]",
)
@click.option("--drop-missing", is_flag=True, help="With --update: forget deleted members.")
@file_options
def protect(
    common: FileOptions,
    redundancy: float | None,
    force: bool,
    update: bool,
    drop_missing: bool,
    block_bytes: int | None,
) -> None:
    """Write PATH.ara, which can repair a file or a whole folder.

    PATH itself is only read. Put -- before a name that starts with a dash.
    """
    if force and update:
        raise click.UsageError("give one of --force and --update")
    if drop_missing and not update:
        raise click.UsageError("--drop-missing needs --update")
    action = partial(
        library.protect,
        redundancy=redundancy and redundancy / 100,
        force=force,
        update=update,
        drop_missing=drop_missing,
        block_bytes=block_bytes,
    )
    paths = common.files_to_update() if update else common.files_to_protect()
    common.run(action, paths, updating=update)
