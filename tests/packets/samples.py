"""Messages for the packet tests."""

import hashlib

BLOCK = 16384


def message(length, label=""):
    """Bytes that look random and are the same everywhere. None is zero, so gaps show."""
    return hashlib.shake_128(label.encode()).digest(length).replace(b"\0", b"\1")


def damaged(packet, at=-1):
    spoilt = bytearray(packet)
    spoilt[at] ^= 0x10
    return bytes(spoilt)
