"""From a stream of pieces to packets."""

from __future__ import annotations

import functools
import os
from typing import NoReturn

from .._native import engine, framing
from ..arguments import BytesLike, check_integer
from ..budget import DEFAULT_FAILURE, DEFAULT_LOSS, Budget, check_budget
from ..messages import flat_view
from .coding import choose_encoder, window_packets


class StreamEncoder:
    """Turns endless data, or datagrams, into packets for a `StreamDecoder`.

    Each *piece* of data leaves at once in a packet of its own, of at most `packet_bytes` bytes.
    Repair packets follow each *window*, which ends after `window` pieces (at most 16,384) or at a
    flush. The caller sends the packets that each call returns, and decides when to flush.

    Give one of `loss` and `redundancy`. With `loss` (default 0.1) a window gets enough repair
    packets that, if each packet is lost independently with that probability, its chance of losing
    a piece is below `failure` (default 1e-6). `redundancy` is the number of repair packets per
    piece, rounded up in each window. Threads can share an encoder.
    """

    def __init__(
        self,
        packet_bytes: int = 1200,
        *,
        loss: float | None = None,
        redundancy: float | None = None,
        failure: float | None = None,
        window: int = 1024,
    ) -> None:
        packet_bytes = check_integer("packet_bytes", packet_bytes, framing.HEADER_BYTES + 1)
        window = check_integer("window", window, 1, framing.MAX_WINDOW)
        budget = check_budget(loss, redundancy, failure)
        window_packets(budget, window)  # Refuses a budget now that a full window would exceed.
        self._mark_count = _count_end_marks(budget)
        self._piece_bytes = min(packet_bytes - framing.HEADER_BYTES, framing.MAX_PIECE_BYTES)
        self._stream_id = int.from_bytes(os.urandom(framing.STREAM_ID_BITS // 8))
        self._writer = framing.StreamWriter(
            self._stream_id, self._piece_bytes, window, functools.partial(choose_encoder, budget)
        )

    @property
    def piece_bytes(self) -> int:
        """The longest piece: `packet_bytes` less a header of 32, and at most 65,535."""
        return self._piece_bytes

    @property
    def stream_id(self) -> int:
        """The random id that `araext.stream_id` reads from each of these packets."""
        return self._stream_id

    def write(self, data: BytesLike) -> list[bytes]:
        """Return the packets to send now: the data, and repair packets for each window it fills.

        Up to `piece_bytes` bytes are one piece, even if they are none. Longer data is cut.
        """
        if type(data) is not bytes:
            _pinned, data = engine.pin(data), flat_view(data)
        return self._writer.write(data)

    def flush(self) -> list[bytes]:
        """End the open window, however short, and return its repair packets, if it has pieces."""
        return self._writer.flush()

    def close(self) -> list[bytes]:
        """End the stream: return what `flush` would, and enough end marks that one arrives."""
        return self._writer.close(self._mark_count)

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a StreamEncoder cannot be copied or pickled: the packets of the two would mix"
        )


def _count_end_marks(budget: Budget) -> int:
    """As many as a window of one piece has packets, and no fewer than at the default loss."""
    default = Budget(DEFAULT_LOSS, DEFAULT_FAILURE, None)
    return max(window_packets(each, 1)[1] for each in (budget, default))
