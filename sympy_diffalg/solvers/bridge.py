"""The only calls of SymPy's ``dsolve``.

It may search without end, raise any error, or be wrong. It runs without a bound where the user has
asked for it by a hint. As the last resort for a system, it runs in a worker process, where stopping
it harms nothing. What it returns is a candidate, which the caller must verify.
"""

from __future__ import annotations

from typing import Any

import sympy
from sympy.core.cache import clear_cache
from sympy.polys.polyerrors import BasePolynomialError

from ..errors import UndecidedError
from ..runtime.calls import within
from ..runtime.supervisor import dismiss_workers, supervise
from ..runtime.worker import Job

_FAILURES = (
    RuntimeError,
    TypeError,
    LookupError,
    AttributeError,
    ArithmeticError,
    AssertionError,
    NameError,
    BasePolynomialError,
)
"""What SymPy's solvers raise, beside ``ValueError``, on input that they cannot handle."""
_CALLS = 3_000_000  # of Python functions; two coupled Airy equations take nearly two million


def unbounded_dsolve(eq: Any, func: Any, **options: Any) -> Any:
    """For a hint, by which the user has asked for one of SymPy's methods, and for its errors."""
    try:
        return sympy.dsolve(eq, func, **options)
    except NotImplementedError:
        raise
    except _FAILURES as error:
        if func is None:
            raise
        raise UndecidedError(
            f"SymPy's {options.get('hint')} fails on {eq}; call dsolve without a hint"
        ) from error


def _in_the_worker(*args: Any) -> Any:
    clear_cache()  # so that the count of calls is the same on every run
    try:
        return within(_CALLS, sympy.dsolve, *args)
    except (ValueError, *_FAILURES):
        return []


def last_resort(*args: Any) -> Any:
    """SymPy's answer, or nothing."""
    found = supervise(Job.of(_in_the_worker, args, {}, None, ()), None)
    if found is None:
        dismiss_workers()  # SymPy was stopped, which may have left its assumptions corrupt
    return found or []
