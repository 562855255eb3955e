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
    def write(self, data: BytesLike, due: list[bytes], /) -> list[bytes]: ...
    def end_early(self, mark_count: int, due: list[bytes], /) -> list[bytes]: ...
    def undo(self, due: list[bytes]) -> None: ...
