"""What sender and receiver must agree on about a message, beyond its layout."""

import xxhash


def message_id(message: bytes | memoryview, symbol_bytes: int) -> int:
    """The hash that names a message and checks it end to end.

    The seed gives each way of cutting a message its own id, since their packets do not mix.
    """
    return xxhash.xxh3_64_intdigest(message, symbol_bytes)
