from collections.abc import Callable
from typing import TypeAlias, TypeVar, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from ...base.arguments import BytesLike

_Budget = TypeVar("_Budget")
_Count: TypeAlias = Callable[[_Budget, int, int, int], int]

@final
@type_check_only
class Sender:
    @property
    def message_id(self) -> int: ...
    @property
    def source_count(self) -> int: ...
    @property
    def packet_count(self) -> int: ...
    @property
    def packet_bytes(self) -> int: ...
    @property
    def chunk_count(self) -> int: ...
    def copy_message(self) -> bytes: ...
    def packets(self, start: int, count: int) -> list[bytes]: ...
    def array(self, start: int, count: int, out: object) -> NDArray[np.uint8]: ...

def open_sender(data: BytesLike, packet_bytes: int, threads: int) -> Sender: ...
def encode(
    data: BytesLike,
    packet_bytes: int,
    budget: _Budget,
    count_packets: _Count[_Budget],
    threads: int,
) -> list[bytes]: ...
def encode_array(
    data: BytesLike,
    packet_bytes: int,
    budget: _Budget,
    count_packets: _Count[_Budget],
    threads: int,
    out: object,
) -> NDArray[np.uint8]: ...
