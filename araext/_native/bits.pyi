from typing import final

@final
class HeldArray: ...

@final
class Bits: ...
