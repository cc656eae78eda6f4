"""An attribute that is computed when it is first read."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached
else:

    class cached:
        """``functools.cached_property`` without the lock that it has up to Python 3.11.

        That lock is one for all instances. A method that is paused in a race would hold it, and
        its rival would wait for ever.
        """

        def __init__(self, method: Callable[[Any], Any]) -> None:
            self.func, self.name, self.__doc__ = method, method.__name__, method.__doc__

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self.name] = self.func(instance)
            return value


__all__ = ["cached"]
