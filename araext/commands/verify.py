"""`araext verify`: check files against their sidecars."""

import click

from .. import files as library
from .batch import Batch, batch_options


@click.command()
@batch_options
def verify(batch: Batch) -> None:
    """Check a file or folder against PATH.ara, and change nothing.

    Exits with 0 if all is intact, 1 if the damage can be repaired, 2 if it cannot, 3 for bad
    arguments, 4 if the sidecar is missing or unusable, and 6 for an I/O error.
    """
    batch.run(library.verify, batch.protected_files())
