"""Users' text, made safe to show."""

import os


def printable(text: str | os.PathLike[str]) -> str:
    """Escape what a terminal would act on or cannot show: controls and undecodable bytes."""
    return "".join(
        letter if letter.isprintable() else letter.encode("unicode_escape").decode()
        for letter in os.fspath(text)
    )
