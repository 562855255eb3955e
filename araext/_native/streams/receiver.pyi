from collections.abc import Iterable
from typing import Any, Self, final

from ...base.arguments import BytesLike
from ..outbox import Outbox

@final
class Receiver(Outbox):
    def __new__(
        cls,
        ordered: bool,
        from_start: bool,
        max_bytes: int,
        reorder_windows: int,
        gap: type,
        piece: type | None,
    ) -> Self: ...
    @property
    def stream_id(self) -> int: ...
    @property
    def done(self) -> bool: ...
    def counts(self) -> tuple[int, int, int, int, int, int]: ...
    def add(self, packet: BytesLike) -> list[Any]: ...
    def add_many(self, packets: Iterable[BytesLike]) -> list[Any]: ...
    def flush(self) -> list[Any]: ...
