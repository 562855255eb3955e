"""Endless data and live datagrams, as packets that survive loss."""

from .receiver import Gap, StreamDecoder, stream_id
from .sender import StreamEncoder

__all__ = ["Gap", "StreamDecoder", "StreamEncoder", "stream_id"]
