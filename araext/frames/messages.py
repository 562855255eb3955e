"""Wording that the messages of several errors share."""


def counted(count: int, noun: str) -> str:
    """Return "1 packet" or "2 packets"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
