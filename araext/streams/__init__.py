"""Endless data and live datagrams, as packets that survive loss."""

from .receiver import Gap, Piece, StreamDecoder, StreamStats, stream_id
from .sender import StreamEncoder

__all__ = ["Gap", "Piece", "StreamDecoder", "StreamEncoder", "StreamStats", "stream_id"]
