from collections.abc import Iterable
from typing import Self, TypeVar, final

from ...base.arguments import BytesLike
from ..receiving import BaseReceiver

_Result = TypeVar("_Result")

@final
class Receiver(BaseReceiver):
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
    def add(self, packet: BytesLike, due: list[_Result], /) -> list[_Result]: ...
    def add_many(self, packets: Iterable[BytesLike], due: list[_Result], /) -> list[_Result]: ...
    def flush(self, due: list[_Result]) -> list[_Result]: ...
