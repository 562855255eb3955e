from collections.abc import Callable, Iterable
from typing import TypeAlias

from ..base.arguments import BytesLike

_Failure: TypeAlias = Callable[[int, int, int, int, int, str], Exception]

def read_header(shard: BytesLike) -> tuple[int, int, int, int, int]: ...
def split(data: BytesLike, k: int, n: int, threads: int) -> list[bytes]: ...
def join(
    shards: Iterable[BytesLike], message_id: int | None, threads: int, failure: _Failure
) -> bytes: ...
def rebuild(
    shards: Iterable[BytesLike],
    indices: Iterable[int] | None,
    message_id: int | None,
    threads: int,
    failure: _Failure,
) -> list[bytes]: ...
