"""The options ``timeout``, ``max_memory`` and ``progress`` of every costly function.

A call into FLINT cannot be interrupted, and aborts the interpreter if memory runs out. So a call
with a limit runs in a new interpreter, which can be killed. Unlike a fork, that is safe from
threads.
"""

from __future__ import annotations

import inspect
import logging
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import wraps
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import Any

from ..errors import MemoryLimitError, TimeLimitError
from ..kernel.observer import Observer, logger, observer

_START_UP = 1.5  # seconds that are not counted while the new interpreter loads
_WORKER = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from sympy_diffalg.runtime.limits import serve; serve()"
)


class _Progress:
    """One line that is rewritten, which terminals and Jupyter both show."""

    def __init__(self) -> None:
        self._shown = 0.0

    def __call__(self, done: int, pending: int) -> None:
        self._line = f"\rbranches: {done} done, {pending} pending".ljust(50)
        if time.monotonic() - self._shown > 0.2:
            self._shown = time.monotonic()
            print(self._line, end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._shown:
            print(self._line, file=sys.stderr, flush=True)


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
        for name, limit in (("timeout", timeout), ("max_memory", max_memory)):
            if limit is not None and not (isinstance(limit, int | float) and limit > 0):
                raise ValueError(f"{name}={limit!r} must be a positive number, or None")
        display, outer = _Progress(), observer.get()
        # Only the outermost call has partial results of the right kind.
        outermost = getattr(outer.finished, "function", None) is call
        token = observer.set(
            Observer(display if progress else outer.branches, outer.finished if outermost else None)
        )
        try:
            if timeout is None and max_memory is None:
                return function(*args, **options)
            plain = [list(a) if isinstance(a, Iterator) else a for a in args]
            return _supervise(
                (call, plain, options, max_memory, logger.getEffectiveLevel()), timeout
            )
        finally:
            observer.reset(token)
            display.close()

    own = inspect.signature(function)
    extra = list(inspect.signature(call, follow_wrapped=False).parameters.values())[1:4]
    parameters = sorted([*own.parameters.values(), *extra], key=lambda p: p.kind)
    call.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    return call


def report_finished(build: Callable[[], Any]) -> None:
    """Offer a partial result. It is built only if the call has a limit."""
    if finished := observer.get().finished:
        finished(build())


def _supervise(job: tuple[Any, ...], timeout: float | None) -> Any:
    request = pickle.dumps(sys.path) + pickle.dumps(job)
    started, allowed = time.monotonic(), timeout or 10**8
    deadline = started + allowed + _START_UP
    messages: SimpleQueue[Any] = SimpleQueue()
    worker = subprocess.Popen(
        [sys.executable, "-c", _WORKER], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )

    def relay() -> None:
        assert worker.stdin and worker.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            worker.stdin.write(request)
            worker.stdin.flush()
            while True:
                messages.put(pickle.load(worker.stdout))
        messages.put(("died", b""))

    thread, partial = Thread(target=relay, daemon=True), pickle.dumps(None)
    try:
        thread.start()
        while True:
            try:
                kind, body = messages.get(timeout=max(deadline - time.monotonic(), 0))
            except Empty:
                kind = "late"
            if kind == "ready":
                deadline = min(deadline, time.monotonic() + allowed)
            elif kind == "finished":
                partial = body
            elif kind == "branches" and (show := observer.get().branches):
                show(*pickle.loads(body))
            elif kind == "log":
                logger.log(*pickle.loads(body))
            elif kind == "result":
                return pickle.loads(body)
            elif kind == "error":
                raise pickle.loads(body)
            if kind in ("late", "died", "memory") or time.monotonic() > deadline:
                break
    finally:
        worker.kill()
        worker.wait()
        thread.join()
        for pipe in filter(None, (worker.stdin, worker.stdout)):
            with suppress(OSError):
                pipe.close()
    error = (
        MemoryLimitError(
            f"{job[0].__name__} ran out of memory" + (f" at {job[3]} MB" if job[3] else "")
        )
        if kind in ("died", "memory")
        else TimeLimitError(f"{job[0].__name__} did not finish in {timeout} s")
    )
    error.partial = pickle.loads(partial)
    raise error


def serve() -> None:
    """The main function of the new interpreter."""
    channel, lock = os.fdopen(os.dup(1), "wb"), Lock()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # FLINT prints before it aborts

    def send(kind: str, value: Any = None) -> None:
        message = pickle.dumps((kind, pickle.dumps(value)))
        with lock:
            channel.write(message)
            channel.flush()

    class Relay(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            send("log", (record.levelno, "%s", record.getMessage()))

    def finished(value: Any) -> None:
        send("finished", value)

    def follow_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    function, args, options, megabytes, level = pickle.load(sys.stdin.buffer)
    Thread(target=follow_parent, daemon=True).start()
    finished.function = function  # type: ignore[attr-defined]
    logger.setLevel(level)
    logger.addHandler(Relay())
    observer.set(Observer(lambda *counts: send("branches", counts), finished))
    try:
        if megabytes:
            _limit_memory(megabytes)
        send("ready")
        send("result", function(*args, **options))
    except MemoryError:
        send("memory")
    except KeyboardInterrupt:  # the parent has it too
        pass
    except Exception as error:
        send("memory" if megabytes and "new thread" in str(error) else "error", error)
    os._exit(0)


def _limit_memory(megabytes: float) -> None:
    """Allow so much beyond what the interpreter holds already."""
    if sys.platform != "linux":
        raise NotImplementedError("max_memory is enforced on Linux only; use timeout")
    import resource

    with open("/proc/self/statm") as file:
        used = int(file.read().split()[5]) * resource.getpagesize()
    hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
    resource.setrlimit(resource.RLIMIT_DATA, (used + int(megabytes * 2**20), hard))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
