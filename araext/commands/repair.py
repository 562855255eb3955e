"""`araext repair`: mend files and their sidecars."""

from functools import partial
from pathlib import Path

import click

from .. import files as library
from ..files.paths import protected_file
from .batch import common_options, distinct, run_batch


@click.command()
@click.option("-p", "--purge", is_flag=True, help="Keep no backup of the damaged file.")
@click.option(
    "-o",
    "--output",
    type=click.Path(readable=False),
    metavar="PATH",
    help="Write this new file, and change nothing else.",
)
@click.option(
    "--salvage", is_flag=True, help="With --output: write what can be recovered, and list the rest."
)
@click.option(
    "--allow-foreign",
    is_flag=True,
    help="With --output: use a sidecar that seems to belong to another file.",
)
@common_options
def repair(
    files: tuple[Path, ...],
    purge: bool,
    output: str | None,
    salvage: bool,
    allow_foreign: bool,
    threads: int | None,
    quiet: bool,
    as_json: bool,
) -> None:
    """Mend FILE and FILE.ara.

    An edit looks like damage, so the old content is kept as FILE.1, or the next free number.
    Exit codes are those of verify, with 0 for a file that was repaired.
    """
    if output is None and (salvage or allow_foreign):
        raise click.UsageError(f"{'--salvage' if salvage else '--allow-foreign'} needs --output")
    if output is not None and len(files) > 1:
        raise click.UsageError(f"--output takes one FILE, got {len(files)}")
    action = partial(
        library.repair,
        output=output,
        salvage=salvage,
        purge=purge,
        allow_foreign=allow_foreign,
        threads=threads,
    )
    run_batch(action, distinct(files, protected_file), quiet, as_json)
