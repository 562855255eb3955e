from collections.abc import Callable
from typing import Any, Self, final

from ...base.arguments import BytesLike

@final
class Sender:
    budget: Any
    def __new__(
        cls,
        stream_id: int,
        piece_bytes: int,
        window: int,
        cut: bool,
        budget: Any,
        choose_code: Callable[[Any, int], tuple[bool, int]],
    ) -> Self: ...
    def write(self, data: BytesLike) -> list[bytes]: ...
    def end_early(self, mark_count: int) -> list[bytes]: ...
    def take_back(self) -> None: ...
