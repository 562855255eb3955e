# Only other compiled modules use this one. See its .pxd file.
from typing import final

@final
class ContiguousBuffer: ...
