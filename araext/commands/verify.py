"""`araext verify`: check files against their sidecars."""

import click

from .. import files as library
from .file_options import FileOptions, file_options


@click.command()
@file_options
def verify(common: FileOptions) -> None:
    """Check a file or folder against PATH.ara, and change nothing.

    Exits with 0 if all is intact, 1 if the damage can be repaired, 2 if it cannot, 3 for bad
    arguments, 4 if the sidecar is missing or unusable, and 6 for an I/O error.
    """
    common.run(library.verify, common.protected_files())
