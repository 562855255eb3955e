"""Adding to a class that has been released, without breaking the programs that use it."""

from types import GenericAlias
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from typing import Generic as Generic

    added_property = property
else:

    class Generic:
        """Lets a class take a type argument, and is `typing.Generic` to a type checker.

        The real one would break a subclass that names it before the released class in its bases.
        """

        __class_getitem__ = classmethod(GenericAlias)

    class added_property(property):
        """A read-only property for a name that earlier programs were free to use.

        A program or subclass that assigns to it gets an attribute of its own, as it did before the
        property was there. So the class itself must never read the property.
        """

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            own, name = vars(instance), self.fget.__name__
            return own[name] if name in own else self.fget(instance)

        def __set__(self, instance: Any, value: Any) -> None:
            vars(instance)[self.fget.__name__] = value

        def __delete__(self, instance: Any) -> None:
            if vars(instance).pop(self.fget.__name__, self) is self:
                raise AttributeError(self.fget.__name__)
