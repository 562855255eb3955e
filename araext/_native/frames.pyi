from typing import final

HEADER_BYTES: int
MAX_MESSAGE_BYTES: int

@final
class Hasher: ...

@final
class Incoming: ...

def check_array(packets: object) -> None: ...
