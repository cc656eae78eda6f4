"""The bounds on all searches for closed forms, in the kernel's unit of work.

Some 17 million units take a second. No bound depends on a clock, so every run gives the same
answer. Each bound but the last stands with the work within which 99 in 100 of its attempts ended,
on every second of Kamke's odd-numbered equations. At most 1 attempt in 100 reached any of them.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..errors import UndecidedError
from ..kernel.tower import Split
from ..kernel.work import OutOfWork, ceiling

SPELLING = 2_000_000
"""One expression in lowest terms. Failure only leaves a longer form. Measured: 0.15 million."""
ANSATZ = 2_500_000
"""One linear system for undetermined coefficients: one try among many. Measured: 1.1 million."""
GLANCE = 5_000_000
"""An integral, or a search that nothing has suggested. Measured: 1.7 million."""
STEP = 16_000_000
"""A method that has recognised its class. Measured: 3.8 million."""
SEARCH = 50_000_000
"""A proof, the fitting of conditions, or all methods for one equation. Measured: 4.8 million."""
DECOMPOSITION = 1_500_000_000
"""The decomposition or the integration of a system, where nothing else solves it: some minutes."""


def attempt(work: float, method: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """The value of a method; None if it does not apply, or needs more work.

    That includes a field which turns out to have zero divisors. Any other error is a bug, and
    passes.
    """
    with suppress(UndecidedError, Split, OutOfWork), ceiling(work):
        return method(*args, **options)
    return None
