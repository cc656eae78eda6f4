"""Newton's method for a system that may have too few or too many equations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mpmath import mp
from sympy import Expr

from ..algebra.entry import entered

_STEPS = 300


def nearest_zero(
    residual: Callable[..., Any],
    jacobian: Callable[..., Any],
    flow: Callable[..., Any],
    time: Expr,
    size: int,
    fixed: dict[int, Expr],
    guess: dict[int, Expr],
    positions: list[int],
) -> tuple[list[Any] | None, int]:
    """A real zero with some ``fixed`` entries, at which ``flow`` is finite.

    Without one, None and the number of the equation that is furthest from zero. The Jacobian is
    often singular at the origin, so later starts move the ``positions``, then everything.
    """
    digits, worst = mp.dps, 0
    free = [i for i in range(size) if i not in fixed]
    starts = [([], 0), *((moved, sign) for moved in (positions, free) for sign in (1, -1, 3))]
    with mp.workdps(2 * digits + 10):
        t = _number(time)
        for moved, sign in starts:
            state = [
                mp.mpf(sign * (i + 3)) / (i + 4) if i in moved else mp.zero for i in range(size)
            ]
            for i, value in {**guess, **fixed}.items():
                state[i] = _number(value) + (state[i] / 10 if i in free else 0)
            try:
                errors = _iterate(lambda y: residual(t, y), lambda y: jacobian(t, y), state, free)
                worst = max(range(len(errors)), key=errors.__getitem__, default=0)
                # Floats given for all values satisfy the constraints only to their own precision.
                scale = 1 + max(map(abs, state), default=0) ** 2
                rough = any(value.is_Float for value in fixed.values())
                tolerance = scale * mp.mpf(10) ** (2 - (min(digits, 14) if rough else digits))
                real = all(mp.im(v) == 0 and mp.isfinite(v) for v in [*state, *flow(t, state)])
                if real and max(errors, default=0) <= tolerance:
                    break
            except ZeroDivisionError:
                continue
        else:
            return None, worst
    return [mp.chop(+value, mp.eps) for value in state], worst


def _number(value: Expr) -> Any:
    if not value.is_number or not value.evalf().is_real:
        raise ValueError(f"the initial value {value} is not a real number; give its symbols values")
    return mp.mpf(entered(value).evalf(mp.dps))


def _iterate(
    residual: Callable[..., Any], jacobian: Callable[..., Any], state: list[Any], free: list[int]
) -> list[Any]:
    """Levenberg-Marquardt steps on ``state``, in place. Returns the absolute residuals."""
    errors = residual(state)
    for _ in range(_STEPS if free and errors else 0):
        size = mp.norm(errors)
        if size < mp.eps * 1000:
            break
        flat = jacobian(state)
        J = mp.matrix([[flat[k * len(state) + i] for i in free] for k in range(len(errors))])
        damping = min(size, 1) / 1000
        step = mp.lu_solve(J.T * J + damping * mp.eye(len(free)), J.T * mp.matrix(errors))
        for halving in range(30):
            trial = list(state)
            for k, i in enumerate(free):
                trial[i] -= step[k] / 2**halving
            if mp.norm(new := residual(trial)) < size:
                state[:], errors = trial, new
                break
        else:
            break
    return [abs(error) for error in errors]
