"""The bounds on all searches for closed forms, in the kernel's unit of work.

Some 25 million units take a second. No bound depends on a clock, so every run gives the same
answer. The measurements are on Kamke's collection.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..errors import UndecidedError
from ..kernel.tower import Split
from ..kernel.work import OutOfWork, ceiling

SPELLING = 2_000_000
"""One expression in lowest terms. Failure only leaves a longer form."""
ANSATZ = 2_500_000
"""One linear system for undetermined coefficients, which is one try among many."""
GLANCE = 5_000_000
"""An integral, or a search that nothing has suggested."""
STEP = 16_000_000
"""A method that has recognised its class."""
SEARCH = 50_000_000
"""A proof, the fitting of conditions, or all methods for one linear equation."""
DECOMPOSITION = 1_500_000_000
"""The decomposition or the integration of a system, where that is the only way to solve it."""


def attempt(work: float, method: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """The value of a method; None if it does not apply, or needs more work.

    That includes a field which turns out to have zero divisors. Any other error is a bug, and
    passes.
    """
    with suppress(UndecidedError, Split, OutOfWork), ceiling(work):
        return method(*args, **options)
    return None
