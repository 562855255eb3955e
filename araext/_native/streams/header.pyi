from ...base.arguments import BytesLike

MAX_PIECE_BYTES: int
MAX_WINDOW: int
STREAM_ID_BITS: int
WINDOW_ID_LIMIT: int

def read_stream_id(packet: BytesLike) -> int: ...
