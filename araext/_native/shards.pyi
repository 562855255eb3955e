from collections.abc import Callable, Iterable
from typing import TypeAlias

from ..base.arguments import BytesLike

_Failure: TypeAlias = Callable[[int, int, int, int, int, str], Exception]

def read_header(shard: BytesLike, checks: bool) -> tuple[int, int, int, int, int]: ...
def split(data: BytesLike, k: int, n: int, threads: int) -> list[bytes]: ...
def split_into(data: BytesLike, k: int, outputs: list[memoryview | None], threads: int) -> None: ...
def join(shards: object, message_id: int | None, threads: int, failure: _Failure) -> bytes: ...
def rebuild(
    shards: object,
    indices: Iterable[int] | None,
    message_id: int | None,
    threads: int,
    failure: _Failure,
) -> list[bytes]: ...
