"""What an update was asked for, and the settings with which it writes a sidecar anew."""

from pathlib import Path
from typing import NamedTuple

from ..disk.errors import warn
from .layout import Layout
from .sidecars import Settings
from .sizing import DEFAULT_REDUNDANCY, Choose, settings_of, tells_redundancy


class UpdateOptions(NamedTuple):
    """The arguments of `protect` that need `update`."""

    drop_missing: bool
    accept: tuple[Path, ...]
    quick: bool


class Renewal:
    """The settings of an update: those that the caller gave, and otherwise the old sidecar's."""

    def __init__(self, layout: Layout, choose: Choose, given: Settings) -> None:
        redundancy, block_bytes = settings_of(layout, choose)
        is_known = given.redundancy or tells_redundancy(layout, choose, block_bytes)
        self.assumed_redundancy = None if is_known else redundancy
        self.settings = Settings(
            given.redundancy or redundancy, given.block_bytes or block_bytes, force=True
        )

    def warn_if_guess_matters(self, path: Path, choose: Choose) -> None:
        """Warn if the old redundancy had to be guessed, and the guess changes the new sidecar.

        While the content is too small for the guess to matter, this stays silent. Otherwise cron
        would warn every night.
        """
        guess, block_bytes = self.assumed_redundancy, self.settings.block_bytes
        if guess and tells_redundancy(choose(guess, block_bytes), choose, block_bytes):
            warn(
                path,
                f"its old sidecar was too small to tell its redundancy, so {100 * guess:g}% was "
                "used; give -r (redundancy=) with every update to choose it",
            )


def has_new_settings(layout: Layout, choose: Choose, given: Settings) -> bool:
    """Whether the caller's settings would give unchanged content another sidecar."""
    if not (given.redundancy or given.block_bytes):
        return False
    wanted = Renewal(layout, choose, given).settings
    return choose(wanted.redundancy or DEFAULT_REDUNDANCY, wanted.block_bytes) != layout
