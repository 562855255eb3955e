"""Writes tests/golden/packets_v1.json. Its content must never change; a new version adds a file."""

import hashlib
import json
from pathlib import Path

from araext.packets import PacketEncoder

from .samples import BLOCK, message

PATH = Path(__file__).parents[1] / "golden" / "packets_v1.json"

# Message length, packet_bytes, and the packets that are stored whole; they suffice to decode.
STORED = [(0, 1200, [3]), (1, 1200, [65536]), (101, 52, [0, 2, 5, 6, 7, 8, 40, 65000])]
# Message length, packet_bytes, and how many packets go into a digest.
DIGESTED = [(100_000, 1200, 200), (3 * (2 * BLOCK + 3) - 1, 35, 80_000)]


def build():
    stored = [
        {
            "message": message(length).hex(),
            "packet_bytes": packet_bytes,
            "packets": {
                str(n): next(PacketEncoder(message(length), packet_bytes).packets(n)).hex()
                for n in numbers
            },
        }
        for length, packet_bytes, numbers in STORED
    ]
    digested = [
        {
            "message_bytes": length,
            "packet_bytes": packet_bytes,
            "count": count,
            "sha256": hashlib.sha256(
                b"".join(PacketEncoder(message(length), packet_bytes).packets(0, count))
            ).hexdigest(),
        }
        for length, packet_bytes, count in DIGESTED
    ]
    return {"stored": stored, "digested": digested}


if __name__ == "__main__":
    PATH.write_text(json.dumps(build(), indent=1) + "\n")
