"""The type of an argument that takes any object with the buffer protocol."""

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Buffer

    # Before Python 3.12, type checkers do not know that an array is a buffer.
    BytesLike: TypeAlias = Buffer | NDArray[Any]
else:
    BytesLike = bytes | bytearray | memoryview
