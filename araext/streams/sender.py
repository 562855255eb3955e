"""From a stream of pieces to packets."""

from __future__ import annotations

import os
from typing import NoReturn

from .._native.engine import CAUCHY_ID_LIMIT
from .._native.frames import HEADER_BYTES
from .._native.streams import header
from .._native.streams.sender import Sender
from ..base.arguments import BytesLike, check_flag, check_integer
from ..base.caching import cached
from ..frames.budget import DEFAULT_BUDGET, Budget, check_budget


class StreamEncoder:
    """Turns endless data, or datagrams, into packets for a `StreamDecoder`.

    Each *piece* of data leaves at once in a packet of its own, and repair packets follow each
    *window* of pieces. The caller sends the packets that each call returns, and decides when to
    flush. A call that raises has written nothing. Threads can share an encoder, but see the
    RuntimeError of `write`.

    Give at most one of `loss` and `redundancy`.

    Args:
        packet_bytes: The longest packet, its header of 32 bytes included; at least 33.
        loss: Give each window enough repair packets for a link that loses each packet independently
            with this probability. The default is 0.1.
        redundancy: Instead, give it this many repair packets per piece, rounded up.
        failure: With `loss`, the accepted chance that a window loses a piece. The default is 1e-6.
        window: After how many pieces a window ends, unless a flush ends it sooner; at most 16,384.
        cut: Whether to cut long data into several pieces. If not, such a write is refused.

    Raises:
        TypeError, ValueError: An argument is wrong, or needs more packets than a window can have.
    """

    def __init__(
        self,
        packet_bytes: int = 1200,
        *,
        loss: float | None = None,
        redundancy: float | None = None,
        failure: float | None = None,
        window: int = 1024,
        cut: bool = True,
    ) -> None:
        packet_bytes = check_integer("packet_bytes", packet_bytes, HEADER_BYTES + 1)
        self._window = check_integer("window", window, 1, header.MAX_WINDOW)
        budget = self._checked_budget(loss, redundancy, failure)
        self._failure = failure
        self._given_name = (
            "loss" if loss is not None else "" if redundancy is None else "redundancy"
        )
        self._piece_bytes = min(packet_bytes - HEADER_BYTES, header.MAX_PIECE_BYTES)
        self._stream_id = int.from_bytes(os.urandom(header.STREAM_ID_BITS // 8))
        cut = check_flag("cut", cut)
        self._sender = Sender(
            self._stream_id, self._piece_bytes, self._window, cut, budget, _choose_code
        )

    @property
    def loss(self) -> float | None:
        """The share of packets whose loss a window survives; None while `redundancy` is in use.

        A new value applies to the open window too. One that a full window could not meet raises
        ValueError, and changes nothing.
        """
        return self._read_budget("loss")

    @loss.setter
    def loss(self, loss: float | None) -> None:
        self._set_budget("loss", loss, other="redundancy")

    @property
    def redundancy(self) -> float | None:
        """The repair packets per piece, or None while `loss` is in use. It is set as `loss` is."""
        return self._read_budget("redundancy")

    @redundancy.setter
    def redundancy(self, redundancy: float | None) -> None:
        self._set_budget("redundancy", redundancy, other="loss")

    @property
    def piece_bytes(self) -> int:
        """The longest piece, which is `packet_bytes` less a header of 32, and at most 65,535."""
        return self._piece_bytes

    @property
    def stream_id(self) -> int:
        """The random id that `araext.stream_id` reads from each of these packets."""
        return self._stream_id

    def write(self, data: BytesLike) -> list[bytes]:
        """Send data.

        Args:
            data: Any bytes-like object. Up to `piece_bytes` bytes are one piece, and so is `b""`.

        Returns:
            The packets to send now. There is one for each piece, and the repair packets of each
            window that has become full.

        Raises:
            TypeError: The data is not bytes-like.
            ValueError: The stream is closed, or with `cut=False` the data is too long for one
                piece.
            RuntimeError: An earlier write was interrupted and could not be undone, because another
                thread had gone on from there. The stream can still be flushed and closed.
        """
        due: list[bytes] = []
        try:
            return self._sender.write(data, due)
        except BaseException:
            self._sender.undo(due)
            raise

    def flush(self) -> list[bytes]:
        """End the open window, however short it is.

        Returns:
            Its repair packets, or an empty list if it has no pieces.
        """
        due: list[bytes] = []
        try:
            return self._sender.end_early(0, due)
        except BaseException:
            self._sender.undo(due)
            raise

    def close(self) -> list[bytes]:
        """End the stream.

        Returns:
            What `flush` would return, and then enough end marks that one of them arrives.
        """
        due: list[bytes] = []
        try:
            return self._sender.end_early(_count_end_marks(self._sender.budget), due)
        except BaseException:
            self._sender.undo(due)
            raise

    def _read_budget(self, name: str) -> float | None:
        if "_sender" not in vars(self):
            return vars(self).get(name)
        budget: Budget = self._sender.budget
        if name == "redundancy":
            return budget.redundancy
        return budget.loss if budget.redundancy is None else None

    def _set_budget(self, name: str, value: float | None, other: str) -> None:
        """A subclass may assign `loss` or `redundancy`, even None, before it calls `__init__`."""
        if "_sender" not in vars(self):  # It has yet to pass them on.
            vars(self)[name] = value
        elif value is not None:
            given = (value, None, self._failure) if name == "loss" else (None, value, None)
            self._sender.budget = self._checked_budget(*given)
            self._given_name = name
        elif name == self._given_name:
            raise TypeError(f"{name} must be a number, got None; set {other} to replace it")

    def _checked_budget(
        self, loss: float | None, redundancy: float | None, failure: float | None
    ) -> Budget:
        budget = check_budget(loss, redundancy, failure)
        _choose_code(budget, self._window)  # Refuses now what a full window would exceed.
        return budget

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a StreamEncoder cannot be copied or pickled: the packets of the two would mix"
        )


@cached(256)
def _choose_code(budget: Budget, k: int) -> tuple[bool, int]:
    """Return whether a window of `k` pieces gets the Cauchy code, and how many packets in all."""
    if k < CAUCHY_ID_LIMIT:
        n = budget.packets_for(k, CAUCHY_ID_LIMIT, any_k=True)
        if n <= CAUCHY_ID_LIMIT:
            return True, n
    n = budget.packets_for(k, header.WINDOW_ID_LIMIT)
    if n > header.WINDOW_ID_LIMIT:
        raise budget.refusal("a window", k, header.WINDOW_ID_LIMIT)
    return False, n


def _count_end_marks(budget: Budget) -> int:
    """As many as a window of one piece has packets, and no fewer than at the default loss."""
    return max(_choose_code(each, 1)[1] for each in (budget, DEFAULT_BUDGET))
