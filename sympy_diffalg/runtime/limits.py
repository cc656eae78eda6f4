"""The options ``timeout``, ``max_memory`` and ``progress`` of every costly function.

A call into FLINT cannot be interrupted, and aborts the interpreter if memory runs out. So a call
with a limit runs in a second interpreter, the worker, which can be killed. Unlike a fork, that is
safe from threads and exists on every system. ``supervisor`` is the caller's side of this,
``worker`` the other side, and ``shipping`` carries the arguments and results between them.
"""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from math import inf, nan
from typing import Any

from ..kernel.observer import Observer, observer
from .progress import Progress
from .supervisor import supervise
from .worker import Job

_REPEATED: list[Callable[[], None]] = []


def repeat_in_workers(setup: Callable[[], None]) -> None:
    """Have workers call a function that changed this interpreter, so that both give one answer."""
    if setup not in _REPEATED:
        _REPEATED.append(setup)


def _read_limit(name: str, limit: Any) -> float | None:
    """Any kind of real number will do, and an infinite one is no limit."""
    if limit is None:
        return None
    try:
        value = nan if isinstance(limit, str | bytes) else float(limit)
    except OverflowError:
        value = inf if limit > 0 else nan
    except (TypeError, ValueError):
        value = nan
    if not value > 0:
        raise ValueError(f"{name}={limit!r} must be a positive number, or None")
    return None if value == inf else value


_OPTIONS = """timeout : float, optional
    Seconds after which ``TimeLimitError`` is raised. Its ``partial`` has what was finished.
max_memory : float, optional
    Megabytes at which ``MemoryLimitError`` is raised. Linux only.
progress : bool, optional
    Whether to show on standard error how many cases are done and pending.
"""


def _with_options(doc: str) -> str:
    """The docstring with the three options at the end of its parameters."""
    heading = "\nParameters\n==========\n\n"
    before, found, rest = doc.partition(heading)
    if not found:
        before, found, rest = doc.partition("\nExamples\n")
        return f"{before}{heading}{_OPTIONS}{found}{rest}"
    own, _, after = rest.partition("\n\n")
    return f"{before}{heading}{own}\n{_OPTIONS}\n{after}"


def limited(function: Callable[..., Any]) -> Callable[..., Any]:
    """Give a public function the three options."""

    @wraps(function)
    def call(
        *args: Any,
        timeout: float | None = None,
        max_memory: float | None = None,
        progress: bool = False,
        **options: Any,
    ) -> Any:
        seconds, megabytes = _read_limit("timeout", timeout), _read_limit("max_memory", max_memory)
        if megabytes and sys.platform != "linux":
            raise NotImplementedError("max_memory is enforced on Linux only; use timeout")
        display, outer = Progress(), observer.get()
        # Only the outermost call has partial results of the right kind.
        outermost = getattr(outer.finished, "function", None) is call
        channels = (outer.finished, outer.undone) if outermost else (None, None)
        token = observer.set(Observer(display if progress else outer.branches, *channels))
        try:
            if seconds is None and megabytes is None:
                return function(*args, **options)
            return supervise(Job.of(call, args, options, megabytes, _REPEATED), seconds)
        finally:
            observer.reset(token)
            display.close()

    own = inspect.signature(function)
    extra = list(inspect.signature(call, follow_wrapped=False).parameters.values())[1:4]
    parameters = sorted([*own.parameters.values(), *extra], key=lambda p: p.kind)
    call.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    call.__doc__ = _with_options(inspect.cleandoc(function.__doc__ or ""))
    return call


def report_finished(build: Callable[[], Any]) -> None:
    """Offer a partial result. It is built only if the call has a limit."""
    if finished := observer.get().finished:
        finished(build())
