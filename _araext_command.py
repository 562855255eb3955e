"""The entry point of the `araext` command.

`import araext` raises ValueError if an environment variable has a value that cannot be used. This
module lies outside the package so that it can catch that error, and report it like any other.
"""

import gc
import sys

_BAD_ARGUMENTS = 3  # The exit code.


def _resume_collecting() -> None:
    """What has been imported lives to the end, so no collection need look at it, even at exit."""
    gc.freeze()
    gc.enable()


def main() -> None:
    gc.disable()  # Imports leave next to no garbage, and looking for it slows the start.
    try:
        from araext._native import apply_environment

        apply_environment()  # Under `python -m araext`, the import has left this to us.
    except ValueError as error:
        print(f"araext: {error}", file=sys.stderr)
        sys.exit(_BAD_ARGUMENTS)

    from araext import commands

    commands.main(prog_name="araext", obj=_resume_collecting)
