"""The caller's side of a call with a limit: starting, watching, reusing and killing workers.

Starting a worker takes as long as importing SymPy, so one that has answered waits for the next
call. Each call has a worker to itself. A worker ends when its standard input closes, so none
outlives the caller by more than one call into FLINT.
"""

from __future__ import annotations

import atexit
import os
import pickle
import signal
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from functools import partial
from inspect import getattr_static
from math import inf
from queue import Empty, SimpleQueue
from tempfile import TemporaryFile
from threading import Thread
from typing import Any

from ..errors import MemoryLimitError, TimeLimitError
from ..kernel.observer import logger, observer
from .shipping import pack_request, unpack_reply
from .worker import GREETING, LAST_REPLIES, Job

_START_UP = 30.0  # seconds after which a worker that has not begun its job is given up
_POLL = 0.2  # on Windows, Ctrl-C does not interrupt a wait for a lock
_ALLOCATION_FAILURES = ("allocate memory", "memoryerror", "bad_alloc", "out of memory")

# The worker must import the same modules as the caller, whatever lies in its working folder. So it
# looks for each where the caller found it, and ignores Ctrl-C, which is the caller's to handle.
_BOOTSTRAP = f"""
import sys
sys.path[:] = [folder for folder in sys.path if folder]
import os, pickle, signal
from importlib import invalidate_caches
from importlib.machinery import PathFinder
signal.signal(signal.SIGINT, signal.SIG_IGN)
homes = {{}}
class AsTheCaller:
    def find_spec(name, path=None, target=None):
        return PathFinder.find_spec(name, [homes[name]]) if name in homes else None
def follow_caller(paths):
    sys.path[:] = paths[0]
    homes.update(paths[1])
    invalidate_caches()
sys.meta_path.insert(0, AsTheCaller)
follow_caller(pickle.load(sys.stdin.buffer))
from {__package__}.worker import serve
serve(follow_caller)
"""


def _import_paths() -> tuple[list[str], dict[str, str]]:
    """The search path, and the folder in which each top-level module was found."""
    homes = {}
    for name, module in sys.modules.copy().items():
        # A lazy module may load itself on any ordinary access.
        spec = None if "." in name else getattr_static(module, "__spec__", None)
        if spec is not None and spec.has_location and spec.origin and name != "__main__":
            folder = os.path.dirname(spec.origin)
            is_package = spec.submodule_search_locations is not None
            homes[name] = os.path.dirname(folder) if is_package else folder
    folders = sorted((f for f in sys.path if isinstance(f, str)), key=lambda folder: not folder)
    return list(map(os.path.abspath, folders)), homes


class _Worker:
    def __init__(self) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise NotImplementedError("limits need a Python executable to start; leave them out")
        self.printed = TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOTSTRAP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.printed,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.is_new = True

    def relay(self, paths: Any, request: bytes, replies: SimpleQueue[Any]) -> None:
        """Send a request and pass on the replies. It blocks, so it runs in a thread."""
        source, sink = self.process.stdout, self.process.stdin
        assert source and sink
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            if self.is_new:
                pickle.dump(paths, sink)
            pickle.dump((paths, request), sink)
            sink.flush()
            while self.is_new and (line := source.readline()):
                self.is_new = not line.endswith(GREETING)
            while True:
                replies.put(reply := pickle.load(source))
                if reply[0] in LAST_REPLIES:
                    return
        replies.put(("died", b""))

    def last_words(self) -> tuple[int | None, str]:
        """The exit status of a worker that has died, and the end of what it printed."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        self.printed.seek(max(self.printed.seek(0, os.SEEK_END) - 600, 0))
        return self.process.returncode, self.printed.read().decode(errors="replace").strip()

    def close(self) -> None:
        for file in (self.process.stdin, self.process.stdout, self.printed):
            with suppress(OSError):
                assert file is not None
                file.close()


_idle: list[_Worker] = []  # appending and popping are atomic
_inherited: list[_Worker] = []


def _available() -> _Worker:
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.close()
        return worker
    return _Worker()


@atexit.register
def dismiss_workers() -> None:
    """End the workers that wait for a call."""
    with suppress(IndexError):
        while worker := _idle.pop():
            worker.process.kill()
            worker.process.wait()
            worker.close()


def _disown_workers() -> None:
    """A forked process must not talk to its parent's workers, nor keep their input open."""
    for worker in _idle:
        worker.close()
    _inherited.extend(_idle)  # Popen warns when it is collected while its process runs
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_workers)


def _death(job: Job, status: int | None, printed: str) -> Exception:
    """Only evidence makes it a lack of memory: FLINT and GMP say so before they abort."""
    crashed = job.megabytes and status in (-signal.SIGSEGV, -signal.SIGABRT)
    if crashed or any(words in printed.lower() for words in _ALLOCATION_FAILURES):
        return _out_of_memory(job)
    cause = f"ended with status {status}"
    if status is not None and status < 0:
        cause = f"was killed by signal {-status}"
        cause += ", from a user or from a system short of memory" * (status == -9)
    return RuntimeError(
        f"the worker process of {job.function.__name__} {cause}; without timeout and max_memory "
        "the call runs in this process" + (f". The worker printed:\n{printed}" if printed else "")
    )


def _out_of_memory(job: Job) -> MemoryLimitError:
    limit = f" at {job.megabytes:g} MB" if job.megabytes else ""
    return MemoryLimitError(f"{job.function.__name__} ran out of memory{limit}")


def _unsendable(job: Job, reason: object) -> TypeError:
    return TypeError(
        f"the arguments of {job.function.__name__} cannot be sent to a worker process ({reason}); "
        "leave out timeout and max_memory"
    )


def supervise(job: Job, seconds: float | None) -> Any:
    """The result of a job. Its time counts from when the worker has loaded and begins."""
    try:
        request, by_value = pack_request(job)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise _unsendable(job, error) from error
    except RecursionError:
        raise _unsendable(job, "they are nested too deeply") from None
    paths, worker, replies = _import_paths(), _available(), SimpleQueue[Any]()
    thread = Thread(target=worker.relay, args=(paths, request, replies), daemon=True)
    deadline = time.monotonic() + _START_UP + (seconds or inf)
    kind, latest, is_spent = "", dict[str, bytes](), False
    try:
        thread.start()
        while kind not in (*LAST_REPLIES, "died"):
            try:
                kind, body = replies.get(timeout=min(max(deadline - time.monotonic(), 0), _POLL))
            except Empty:
                kind = ""
            if kind == "started":
                deadline = time.monotonic() + (seconds or inf)
            elif kind in ("finished", "builder", "undone"):
                latest[kind] = body
            elif kind == "spent":
                is_spent = True
            elif kind == "branches" and (show := observer.get().branches):
                show(*unpack_reply(body, by_value))
            elif kind == "log":
                logger.log(*unpack_reply(body, by_value))
            elif kind == "warning":
                warnings.warn(unpack_reply(body, by_value), stacklevel=3)
            if time.monotonic() > deadline:
                break
        death = _death(job, *worker.last_words()) if kind == "died" else None
    finally:
        if is_spent or kind not in ("result", "error"):
            worker.process.kill()
            worker.process.wait()
        if thread.ident is not None:
            thread.join()
        if worker.process.returncode is None:
            _idle.append(worker)
        else:
            worker.close()
    if kind == "result":
        return unpack_reply(body, by_value)
    if kind == "error":
        raise unpack_reply(body, by_value)
    if kind == "unreadable":
        raise _unsendable(job, unpack_reply(body, by_value))
    failure: Any = death or (
        _out_of_memory(job)
        if kind == "memory"
        else TimeLimitError(f"{job.function.__name__} did not finish in {seconds:g} s")
    )
    reports = {name: unpack_reply(report, by_value) for name, report in latest.items()}
    failure.partial = reports.get("finished")
    if "builder" in reports:
        failure._build_undone = partial(reports["builder"], reports.get("undone"))
    raise failure
