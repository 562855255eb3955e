from typing_extensions import disjoint_base

@disjoint_base
class Work:
    def __call__(self, part: int) -> None: ...

@disjoint_base
class Lockable: ...
