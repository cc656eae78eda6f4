"""The display behind ``progress=True``."""

from __future__ import annotations

import sys
import time


class Progress:
    """One line that is rewritten, which terminals and Jupyter both show."""

    def __init__(self) -> None:
        self._shown = 0.0

    def __call__(self, done: int, pending: int, what: str = "branches") -> None:
        self._line = f"\r{what}: {done} done, {pending} pending".ljust(50)
        if time.monotonic() - self._shown > 0.2:
            self._shown = time.monotonic()
            print(self._line, end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._shown:
            print(self._line, file=sys.stderr, flush=True)
