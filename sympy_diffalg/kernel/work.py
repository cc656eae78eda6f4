"""Work, counted in operations on terms, and a race between methods that is decided by it.

No choice depends on a clock, so every run gives the same result.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import Context, ContextVar, copy_context
from math import inf
from threading import Semaphore, Thread
from typing import Any, TypeVar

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


class _Lost(BaseException):
    """Unwinds a method that has lost its race."""


class _Runner(Meter):
    """A method in a thread, used as a coroutine: only one side runs at any time."""

    def __init__(self, method: Callable[[Meter], Any], context: Context) -> None:
        super().__init__(0)
        self.outer = _Unmetered()  # the race charges its turns
        self._go, self._back = Semaphore(0), Semaphore(0)
        self._thread = Thread(target=context.copy().run, args=(self._run, method), daemon=True)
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


class _Host(Meter):
    """The meter of the first method, which runs in the caller's thread.

    When its turn is over, it gives the rivals theirs. Most races end before that, with no thread.
    """

    def __init__(self, methods: Sequence[tuple[Callable[[Meter], Any], float]], meter: Meter):
        (_, self.share), *self.rivals = methods
        super().__init__(int(_TURN * self.share), _Unmetered())
        self.meter, self.turn, self.given = meter, _TURN, int(self.allowance)
        self.context = copy_context()  # without the ceilings that the first method sets
        self.runners: dict[_Runner, float] = {}
        self.winner: _Runner | None = None

    def round(self) -> None:
        """Pay for the turn that has ended, and let each rival have one."""
        self.context.run(self.meter.charge, self.given)
        self.runners = self.runners or {_Runner(m, self.context): share for m, share in self.rivals}
        for runner, share in self.runners.items():
            if not runner.done:
                runner.resume(work := int(self.turn * share))
                # A method that finishes early pays only for what it used.
                used = max(0, work - int(runner.allowance)) if runner.done else work
                self.context.run(self.meter.charge, used)
                if runner.error is not None or runner.result is not None:
                    self.winner = runner
                    return
        self.turn += self.turn // 16

    def exhausted(self) -> None:
        while self.allowance < 0:
            if self.winner is not None:
                raise _Lost(self)
            self.round()
            if self.winner is None:
                self.given = int(self.turn * self.share)
                self.allowance += self.given


def race(methods: Sequence[tuple[Callable[[Meter], T | None], float]], meter: Meter) -> T | None:
    """The first result of some methods, which take turns with the given shares of the work.

    Each must compute in a space of its own, on the meter that it is given. None is no result.
    """
    if len(methods) == 1:
        return methods[0][0](meter)
    host = _Host(methods, meter)
    try:
        try:
            result = methods[0][0](host)
        except _Lost as lost:
            if lost.args != (host,):
                raise
        else:
            meter.charge(max(0, int(host.given - host.allowance)))
            if result is not None:
                return result
            host.given = 0
            while host.winner is None and not (host.runners and all(r.done for r in host.runners)):
                host.round()
        if host.winner is None:
            return None
        if host.winner.error is not None:
            raise host.winner.error
        result = host.winner.result
        return result
    finally:
        host.allowance = inf  # the winner's space lives on, with no limit
        for runner in host.runners:
            runner.stop()
