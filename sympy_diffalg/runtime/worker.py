"""The interpreter in which calls with a limit run, one after another.

Requests come on standard input, and replies go to standard output after ``GREETING``, so that
whatever was printed while Python started does no harm. From then on, anything printed goes to
standard error, which the supervisor keeps in a file. A reply is a pair of a kind and a pickle.
"""

from __future__ import annotations

import logging
import os
import pickle
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Any, NamedTuple

from mpmath import mp

from ..kernel.observer import Observer, logger, observer
from .shipping import pack_reply, unpack_request

GREETING = b"sympy_diffalg worker is ready\n"
LAST_REPLIES = ("result", "error", "memory", "unreadable")
_IDLE_MEGABYTES = 400  # a worker that has grown beyond this is not kept, to free its memory


class Job(NamedTuple):
    """A call, with the settings of the caller's interpreter on which its result may depend."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    options: dict[str, Any]
    megabytes: float | None
    setups: Sequence[Callable[[], None]]
    log_level: int
    shows_progress: bool
    recursion_limit: int
    precision: int

    @staticmethod
    def of(
        function: Callable[..., Any],
        args: tuple[Any, ...],
        options: dict[str, Any],
        megabytes: float | None,
        setups: Sequence[Callable[[], None]],
    ) -> Job:
        level, shown = logger.getEffectiveLevel(), bool(observer.get().branches)
        limit = sys.getrecursionlimit()
        return Job(function, args, options, megabytes, setups, level, shown, limit, mp.prec)


class _Server(logging.Handler):
    def __init__(self, follow_caller: Callable[[Any], None]) -> None:
        super().__init__()
        self._channel, self._writing = os.fdopen(os.dup(1), "wb"), Lock()
        os.dup2(2, 1)
        self._follow_caller = follow_caller
        self._by_value: list[Any] = []
        self._done: list[Callable[[], None]] = []
        self._channel.write(GREETING)

    def send(self, kind: str, value: Any = None) -> None:
        message = pickle.dumps((kind, pack_reply(value, self._by_value)))
        with self._writing:
            self._channel.write(message)
            self._channel.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", (record.levelno, "%s", record.getMessage()))

    def _call(self, job: Job) -> Any:
        def finished(value: Any) -> None:
            self.send("finished", value)

        def undone(value: Any) -> None:
            """First comes the function that makes systems of a state, and then the states."""
            self.send("builder" if callable(value) else "undone", value)

        def branches(*counts: int | str) -> None:
            self.send("branches", counts)

        finished.function = job.function  # type: ignore[attr-defined]
        observer.set(Observer(branches if job.shows_progress else None, finished, undone))
        logger.setLevel(job.log_level)
        sys.setrecursionlimit(job.recursion_limit)
        mp.prec = job.precision
        for setup in job.setups[len(self._done) :]:
            setup()
            self._done.append(setup)
        self.send("started")
        with warnings.catch_warnings(), _memory_limit(job.megabytes):
            warnings.showwarning = lambda message, *_: self.send("warning", message)
            return job.function(*job.args, **job.options)

    def answer(self, request: tuple[Any, bytes]) -> None:
        self._by_value = []
        try:
            self._follow_caller(request[0])
            job, self._by_value = unpack_request(request[1])
        except Exception as error:
            return self.send("unreadable", f"{type(error).__name__}: {error}")
        try:
            kind, value = "result", self._call(job)
        except Exception as error:
            # Under a memory limit, the stack of a thread is what may fail to be allocated.
            starved = job.megabytes and "new thread" in str(error)
            kind, value = (
                ("memory", None) if isinstance(error, MemoryError) or starved else ("error", error)
            )
        if _resident_megabytes() > _IDLE_MEGABYTES:
            self.send("spent")
        try:
            self.send(kind, value)
        except Exception as error:
            shown = repr(value) if kind == "error" else "the result"
            self.send("error", RuntimeError(f"{shown} cannot be sent to the caller: {error}"))


def serve(follow_caller: Callable[[Any], None]) -> None:
    """Answer requests until the caller has gone. ``follow_caller`` takes over its import paths."""
    server, requests = _Server(follow_caller), SimpleQueue[Any]()
    logger.addHandler(server)
    logger.propagate = False

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    Thread(target=listen, daemon=True).start()
    try:
        while True:
            server.answer(requests.get())
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
        os._exit(1)  # an orderly exit would wait for the thread that holds standard input


def _pages(field: int) -> int:
    """Bytes of this process: field 1 of Linux's table is resident, and field 5 is data."""
    with open("/proc/self/statm") as file:
        return int(file.read().split()[field]) * os.sysconf("SC_PAGE_SIZE")


def _resident_megabytes() -> float:
    return _pages(1) / 2**20 if os.path.exists("/proc/self/statm") else 0


@contextmanager
def _memory_limit(megabytes: float | None) -> Iterator[None]:
    """Allow so much beyond what the interpreter holds already."""
    if not megabytes:
        yield
        return
    import resource  # which Windows lacks

    before = resource.getrlimit(resource.RLIMIT_DATA)
    ceiling = sys.maxsize if before[0] == resource.RLIM_INFINITY else before[0]
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(
        resource.RLIMIT_DATA, (min(_pages(5) + int(megabytes * 2**20), ceiling), before[1])
    )
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)
