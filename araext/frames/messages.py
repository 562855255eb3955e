"""Wording that the messages of several errors share."""


def counted(count: int, noun: str) -> str:
    """Return "1 packet" or "2 packets"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def list_counts(*reasons: tuple[int, str]) -> str:
    """Return such words as "2 repeated, 1 unreadable", without the reasons whose count is 0."""
    return ", ".join(f"{count:,} {reason}" for count, reason in reasons if count)
