# Only other compiled modules use this one. See its .pxd file.
from typing import Self, final

@final
class Window:
    def __new__(cls, start: int, serial: int) -> Self: ...
