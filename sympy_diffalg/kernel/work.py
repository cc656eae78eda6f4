"""Work, counted in operations on terms, and a race between methods that is decided by it.

No choice depends on a clock, so every run gives the same result.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from math import inf
from threading import Semaphore, Thread
from typing import Any, Generic, TypeVar

T = TypeVar("T")

CALL = 200
"""What one call into FLINT costs, in operations on terms."""

_TURN = 500_000  # some milliseconds, against which a switch of threads is cheap


class OutOfWork(Exception):
    """The allowance of the meter in ``args[0]`` is used up."""


class Meter:
    """An operation is charged before it runs, so one that is too large never starts."""

    spent = 0

    def __init__(self, allowance: float = inf, outer: Meter | None = None) -> None:
        self.allowance = allowance
        self.outer = outer

    def charge(self, work: int) -> None:
        self.allowance -= work
        self.spent += work
        if self.allowance < 0:
            self.exhausted()
        if (outer := self.outer or _ceiling.get()) is not None:
            outer.charge(work)

    def exhausted(self) -> None:
        raise OutOfWork(self)


class _Unmetered(Meter):
    """The end of a chain of meters."""

    def charge(self, work: int) -> None:
        pass


class Relay(Meter):
    """Charges whichever meter its ``owner`` has at the time."""

    def __init__(self, owner: Any) -> None:
        self.owner = owner

    def charge(self, work: int) -> None:
        self.owner.meter.charge(work)


_ceiling: ContextVar[Meter | None] = ContextVar("ceiling", default=None)


@contextmanager
def ceiling(work: float) -> Iterator[None]:
    """Bound all work in a block, and leave it quietly when the work is spent."""
    token = _ceiling.set(meter := Meter(work, _ceiling.get() or _Unmetered()))
    try:
        yield
    except OutOfWork as error:
        if error.args[0] is not meter:
            raise
    finally:
        _ceiling.reset(token)


def spend(work: int) -> None:
    """Count work outside the kernel, such as building expressions, against the ceiling."""
    if (meter := _ceiling.get()) is not None:
        meter.charge(work)


class lazy(Generic[T]):
    """A property that is computed once, and whose method may lose its turn in a race.

    Before Python 3.12, ``cached_property`` holds one lock for all instances. A method that waited
    for its turn with that lock would block the next one for ever.
    """

    def __init__(self, method: Callable[[Any], T]) -> None:
        self.method, self.__doc__ = method, method.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self.method.__name__] = self.method(instance)
        return value


class _Lost(BaseException):
    """Unwinds a method that has lost its race."""


class _Runner(Meter):
    """A method in a thread, used as a coroutine: only one side runs at any time."""

    def __init__(self, method: Callable[[Meter], Any]) -> None:
        super().__init__(0)
        self.outer = _Unmetered()  # the race charges its turns
        self._go, self._back = Semaphore(0), Semaphore(0)
        self._thread = Thread(target=copy_context().run, args=(self._run, method), daemon=True)
        self._lost = self.done = False
        self.result: Any = None
        self.error: BaseException | None = None

    def _run(self, method: Callable[[Meter], Any]) -> None:
        try:
            self.result = method(self)
        except BaseException as error:  # raised again by the caller
            self.error = error
        self.done = True
        self._back.release()

    def exhausted(self) -> None:
        if not self._lost:
            self._back.release()
            self._go.acquire()
        if self._lost:
            raise _Lost

    def resume(self, work: float) -> None:
        self.allowance += work
        if self._thread.ident is None:
            self._thread.start()
        elif self.allowance < 0:
            return  # it still saves up for a large operation
        else:
            self._go.release()
        self._back.acquire()

    def stop(self) -> None:
        # The winner's space lives on, with no limit.
        self._lost, self.allowance = True, inf if self.done else -inf
        self._go.release()
        if self._thread.ident is not None:
            self._thread.join()


def race(methods: Sequence[tuple[Callable[[Meter], T | None], float]], meter: Meter) -> T | None:
    """The first result of some methods, which take turns with the given shares of the work.

    Each must compute in a space of its own, on the meter that it is given. None is no result.
    """
    if len(methods) == 1:
        return methods[0][0](meter)
    runners = {_Runner(method): share for method, share in methods}
    turn = _TURN
    try:
        while running := [runner for runner in runners if not runner.done]:
            for runner in running:
                runner.resume(work := int(turn * runners[runner]))
                # A method that finishes early pays only for what it used.
                meter.charge(max(0, work - int(runner.allowance)) if runner.done else work)
                if runner.error is not None:
                    raise runner.error
                if runner.result is not None:
                    return runner.result
            turn += turn // 16
        return None
    finally:
        for runner in runners:
            runner.stop()
