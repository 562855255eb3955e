"""`araext protect`: write sidecars."""

import contextlib
from functools import partial
from pathlib import Path

import click

from .. import files as library
from ..arguments import check_real
from ..files.header import is_sidecar
from ..files.layout import MAX_BLOCK_BYTES, MIN_BLOCK_BYTES
from ..files.paths import sidecar_of
from ..files.sizing import MAX_REDUNDANCY
from .batch import common_options, distinct, run_batch


def percent(text: str) -> float:
    """Read 10 or 10%."""
    most = 100 * MAX_REDUNDANCY
    with contextlib.suppress(ValueError):  # Click 8.2 would drop its message.
        return check_real("percentage", float(text.removesuffix("%")), 0, most, "(]")
    raise click.BadParameter(f"expected a percentage above 0 and at most {most:g}, got {text!r}")


@click.command()
@click.option(
    "-r",
    "--redundancy",
    type=percent,
    default="10",
    show_default=True,
    metavar="PERCENT",
    help="How much of the file can be repaired.",
)
@click.option("-f", "--force", is_flag=True, help="Replace an existing sidecar.")
@click.option(
    "--block-bytes",
    type=click.IntRange(MIN_BLOCK_BYTES, MAX_BLOCK_BYTES),
    metavar="N",
    help="The unit of damage.  [default: 4096, less in small files]",
)
@common_options
def protect(
    files: tuple[Path, ...],
    redundancy: float,
    force: bool,
    block_bytes: int | None,
    threads: int | None,
    quiet: bool,
    as_json: bool,
) -> None:
    """Write FILE.ara, from which damage to FILE can be repaired.

    FILE itself is only read. Put -- before a name that starts with a dash.
    """
    action = partial(
        library.protect,
        redundancy=redundancy / 100,
        force=force,
        block_bytes=block_bytes,
        threads=threads,
    )
    sidecars = set(map(sidecar_of, files))  # A second `protect *` names them too.
    paths = [path for path in files if path not in sidecars or not is_sidecar(path)]
    run_batch(action, distinct(paths), quiet, as_json)
