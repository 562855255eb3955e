from typing_extensions import disjoint_base

from .locks import Lockable

@disjoint_base
class Outbox(Lockable):
    has_result: bool
    def take_back(self) -> None: ...
