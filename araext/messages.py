"""What packets, shards and streams share in Python: taking bytes in, and giving them back."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterable, Iterator
from mmap import mmap

import numpy as np

from ._native import engine, framing
from .arguments import BytesLike, check_integer
from .caching import cached
from .codec import ARADecoder
from .codes import ARACode

OUTER_SYMBOLS = 16  # The hidden symbols of the default code, which every decode has as unknowns.


def flat_view(data: BytesLike, name: str = "data") -> memoryview:
    """Return the bytes of `data` in C order. While the view lives, `data` cannot be resized."""
    try:
        view = memoryview(data)  # type: ignore[arg-type, unused-ignore]
    except TypeError:
        advice = "; encode text first" if isinstance(data, str) else ""
        raise TypeError(f"{name} must be bytes-like, got {type(data).__name__}{advice}") from None
    if isinstance(data, np.ndarray) and data.dtype.hasobject:
        raise TypeError(f"{name} must be bytes-like, got an array of Python objects")
    check_integer(f"the length of {name} in bytes", view.nbytes, 0, framing.MAX_MESSAGE_BYTES)
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


def iterate_frames(frames: Iterable[BytesLike], name: str) -> Iterator[BytesLike]:
    """Return an iterator over the argument `name`, which is "packets" or "shards"."""
    expected = f"{name} must be an iterable of {name}"
    if isinstance(frames, bytes | bytearray | memoryview | mmap | str):
        raise TypeError(f"{expected}, got a single {type(frames).__name__} object")
    try:
        return iter(frames)
    except TypeError:
        raise TypeError(f"{expected}, got {type(frames).__name__}") from None


def counted(count: int, noun: str) -> str:
    """Return "1 packet" or "2 packets"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


class MessageBuilder:
    """Lets a decoder write straight into the `bytes` that it returns, padding included.

    With `zeroed`, pages that are never written take no memory. Without it, every byte must be.
    """

    def __init__(self, padded_bytes: int, zeroed: bool = False) -> None:
        # BytesIO gives a writable view of a `bytes` object, and can later cut off the padding, both
        # without a copy.
        self._file = io.BytesIO((bytes if zeroed else framing.unwritten_bytes)(padded_bytes))
        self.view = self._file.getbuffer()
        if not zeroed:
            engine.ask_for_huge_pages(self.view)

    def finish(self, message_bytes: int) -> bytes:
        """Return the first `message_bytes`. The view can no longer be used."""
        with contextlib.suppress(BufferError):  # A debugger may hold a view; then slicing copies.
            self.view.release()
            self._file.truncate(message_bytes)
        return self._file.getvalue()[:message_bytes]


@cached(8)
def block_code(k: int) -> ARACode:
    """Return the default code as packets and streams use it, with its first layer drawn."""
    return ARACode(k, 2 * k, seed=0)


def block_decoder(k: int, threads: int = 1) -> ARADecoder:
    """Return a decoder of `block_code` that never gives up on a pattern that can be solved."""
    return ARADecoder(block_code(k), max_inactivations=k + OUTER_SYMBOLS, threads=threads)
