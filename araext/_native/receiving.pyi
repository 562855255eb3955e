from typing import TypeVar

from typing_extensions import disjoint_base

from .locks import Lockable

_Result = TypeVar("_Result")

@disjoint_base
class BaseReceiver(Lockable):
    def put_back(self, due: list[_Result]) -> None: ...
