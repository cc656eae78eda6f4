"""A bound on code that has no meter of its own, such as SymPy's solvers.

The work is counted in calls of Python functions, through the hook that debuggers use. So the bound
does not depend on the speed or the load of the machine, as a clock would. A million calls take
about a second. Code that is stopped may leave its caches corrupt, so only a worker process uses it.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any, TypeVar

T = TypeVar("T")


class _OutOfCalls(BaseException):
    """No ``Exception``, so that the code which is stopped does not catch it."""


def _can_unwind(frame: FrameType | None) -> bool:
    """Python ignores errors in a generator that is being closed, and an import must be finished."""
    if frame is None or frame.f_code.co_flags & CO_GENERATOR:
        return False
    if not frame.f_globals.get("__name__", "").startswith("sympy"):
        return False
    while frame is not None and frame.f_code is not within.__code__:
        if frame.f_code.co_name in ("<module>", "__del__", "__exit__"):
            return False
        frame = frame.f_back
    return True


def _counter(allowance: list[int]) -> Any:
    def count(frame: FrameType, event: str, arg: Any) -> None:
        allowance[0] -= 1
        if allowance[0] < 0 and _can_unwind(frame):
            raise _OutOfCalls

    return count


def within(calls: int, function: Callable[..., T], *args: Any, **options: Any) -> T | None:
    """The value of a function, or None if it needs more calls."""
    before = sys.gettrace()
    try:
        sys.settrace(_counter([calls]))
        return function(*args, **options)
    except _OutOfCalls:
        return None
    finally:
        sys.settrace(before)
