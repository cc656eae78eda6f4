"""SymPy's ``dsolve`` as a method: early for the forms that its users know, and as a last resort."""

from __future__ import annotations

from sympy import Eq, I, Integral, Order, Piecewise
from sympy.core.function import AppliedUndef

from ...algebra.answers import as_list
from .. import bridge
from ..problem import Problem
from ..steps import STEPS
from .separable import separated


def _candidates(problem: Problem, calls: int) -> list[Eq]:
    if problem.by_sympy is None:
        found = bridge.dsolve(problem.written, problem.f, calls, **problem.options)
        problem.by_sympy = None if found is None else as_list(found)
    found = problem.by_sympy or []
    return [] if any(not isinstance(s, Eq) or s.has(Order) for s in found) else found


def _is_in_a_textbook(problem: Problem) -> bool:
    """Separable; or linear and of order 1, with constant coefficients, or Euler's."""
    if not problem.is_linear:
        return bridge.attempt(bridge.STEP, separated, problem) is not None
    *lower, lead = problem.coefficients
    x, n = problem.x, problem.order
    return n == 1 or any(
        not any((c / lead * scale ** (n - k)).has(x) for k, c in enumerate(lower))
        for scale in (1, x)
    )


def _numerical_class(problem: Problem) -> str | None:
    """SymPy's hint for an equation without parameters that is Bessel's, or linear without ``y``."""
    x = problem.x
    if (
        not problem.is_linear
        or problem.p.free_symbols != {x}
        or problem.p.atoms(AppliedUndef) != {problem.f}
    ):
        return None
    q, *_, lead = problem.coefficients
    if q == 0:
        return "default"
    if problem.order != 2 or problem.right_side != 0 or (x * problem.coefficients[1] / lead).has(x):
        return None
    power = (x**2 * q / lead).expand().as_independent(x, as_Add=True)[1].as_coeff_exponent(x)
    # With the damping 0, SymPy prefers Airy's functions, as we do.
    return (
        "2nd_linear_bessel"
        if power[0].is_positive and power[0].is_number and problem.coefficients[1] != 0
        else None
    )


def textbook(problem: Problem) -> list[Eq]:
    """What SymPy finds quickly, if it is real for a real problem and has no integral left."""
    hint = "default" if _is_in_a_textbook(problem) else _numerical_class(problem)
    if hint is None or problem.p.has(Piecewise):
        return []
    if hint != "default":
        options = {**problem.options, "hint": hint}
        return as_list(bridge.dsolve(problem.written, problem.f, bridge.STEP, **options))
    calls = bridge.TEXTBOOK if problem.is_linear else bridge.SEARCH
    found = _candidates(problem, bridge.STEP if problem.p.has(*STEPS) else calls)
    is_complex = problem.is_real and all(s.has(I) for s in found)
    return [] if is_complex or any(s.has(Integral) for s in found) else found


def classical(problem: Problem) -> list[Eq]:
    """By SymPy's methods that are quick to see that they do not apply."""
    if problem.is_auxiliary:
        hints = ["separable", "Bernoulli", "1st_exact", "Liouville", "nth_algebraic"]
        calls = bridge.GLANCE
    else:  # SymPy's default search is quick on the other classes
        hints, calls = ["Liouville"] if problem.order == 2 else [], bridge.SEARCH
    for hint in hints:
        found = bridge.dsolve(problem.p, problem.f, calls, **{**problem.options, "hint": hint})
        if found is None or as_list(found):
            return as_list(found)
    return []


def last_resort(problem: Problem) -> list[Eq]:
    if problem.linear is None:
        return _candidates(problem, bridge.LAST_RESORT)
    # On a linear equation, SymPy knows little that our methods do not.
    is_tried = _is_in_a_textbook(problem) or _numerical_class(problem) == "default"
    return _candidates(problem, 0 if is_tried else bridge.STEP)
