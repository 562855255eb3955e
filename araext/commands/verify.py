"""`araext verify`: check files against their sidecars."""

from functools import partial
from pathlib import Path

import click

from .. import files as library
from ..files.paths import protected_file
from .batch import common_options, distinct, run_batch


@click.command()
@common_options
def verify(files: tuple[Path, ...], threads: int | None, quiet: bool, as_json: bool) -> None:
    """Check FILE against FILE.ara, and change nothing.

    Exits with 0 if all is intact, 1 if the damage can be repaired, 2 if it cannot, 3 for bad
    arguments, 4 if the sidecar is missing or unusable, and 6 for an I/O error.
    """
    run_batch(
        partial(library.verify, threads=threads), distinct(files, protected_file), quiet, as_json
    )
