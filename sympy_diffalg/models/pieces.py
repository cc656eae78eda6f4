"""Expressions that are defined piecewise in time, with ``Piecewise`` or ``Heaviside``."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from sympy import Expr, Heaviside, Piecewise, S, Symbol, Tuple
from sympy.core.relational import Relational


def _time_of(test: Any, t: Symbol) -> Expr:
    gap = test.args[0] if isinstance(test, Heaviside) else test.lhs - test.rhs
    slope = gap.diff(t)
    if slope.is_comparable and slope != 0 and (time := (t - gap / slope).expand()).is_comparable:
        return time
    raise ValueError(f"the switch {test} is not at a known time; compare {t} with a number")


def switching_times(expressions: Iterable[Expr], t: Symbol) -> list[Expr] | None:
    """The positive times at which they may switch, in order; None if nothing is piecewise."""
    every = Tuple(*expressions)
    if not every.has(Piecewise, Heaviside):
        return None
    times = {_time_of(test, t) for test in sorted(every.atoms(Relational, Heaviside), key=str)}
    return sorted(time for time in times if time > 0)


def midpoints(times: list[Expr]) -> list[Expr]:
    """A time inside each piece."""
    return [(a + b) / 2 for a, b in pairwise([S.Zero, *times, max(times, default=0) + S.One])]


def piece(expr: Expr, t: Symbol, time: Expr) -> Expr:
    """The formula that holds around a time at which nothing switches."""
    tests = expr.atoms(Relational, Heaviside)
    return expr.xreplace({test: test.xreplace({t: time}) for test in tests})


def until(expr: Expr, t: Symbol, end: Expr) -> Expr:
    """The expression without the switches from the time ``end`` on."""
    if not (times := switching_times([expr], t)) or not end > 0:
        return expr
    place = (max((time for time in times if time < end), default=S.Zero) + end) / 2
    late = [test for test in expr.atoms(Relational) if _time_of(test, t) >= end]
    return expr.xreplace({test: test.xreplace({t: place}) for test in late})
