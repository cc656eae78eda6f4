"""SymPy's ``dsolve`` as a method: early for the forms that its users know, and as a last resort."""

from __future__ import annotations

from sympy import (
    Add,
    Dummy,
    Eq,
    I,
    Integral,
    LambertW,
    Order,
    Piecewise,
    Rational,
    count_ops,
    degree,
    exp,
    factor_list,
)
from sympy.core.function import AppliedUndef

from ...algebra.conversion.answers import as_list
from ...fields.field import FunctionField
from .. import bridge
from ..families import is_explicit
from ..piecewise import STEPS
from ..problem import Problem
from .linear import by_integrating_factor

_LARGE = 30  # SymPy's time on larger numbers is not seen by the count of calls
_SHORT = 12  # operations in an exercise
_HINTS = {
    "separable_variables": "separable",
    "linear_in_a_function": "Bernoulli",
    "exact_form": "1st_exact",
    "linearization": "Liouville",
}


def _candidates(problem: Problem, calls: int) -> list[Eq]:
    if problem.by_sympy is None:
        found = bridge.dsolve(problem.written, problem.f, calls, **problem.options)
        problem.by_sympy = None if found is None else as_list(found)
    found = problem.by_sympy or []
    return [] if any(not isinstance(s, Eq) or s.has(Order) for s in found) else found


def _is_in_a_textbook(problem: Problem) -> bool:
    """Of order 1, with constant coefficients, or Euler's."""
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


def _leaves_an_integral(problem: Problem) -> bool:
    if problem.order > 1 or problem.p.has(*STEPS):
        return False
    own = bridge.attempt(bridge.STEP, by_integrating_factor, problem)
    return bool(own) and own[0].has(Integral)


def _needs_indexed_roots(problem: Problem) -> bool:
    if problem.order < 5:
        return False
    r, x = Dummy(), problem.x
    solution = (
        x**r
        if problem.plain.diff(problem.names[0]).has(x) or problem.coefficients[-1].has(x)
        else exp(r * x)
    )
    indicial = Add(
        *(c * solution.diff(x, k) / solution for k, c in enumerate(problem.coefficients))
    )
    return any(degree(q, r) > 4 for q, _ in factor_list(indicial.subs(x, 1), r)[1])


def textbook(problem: Problem) -> list[Eq]:
    """What SymPy finds quickly, if it is real for a real problem and has no integral left."""
    hint = "default" if _is_in_a_textbook(problem) else _numerical_class(problem)
    if hint is None or problem.p.has(Piecewise):
        return []
    if hint == "default" and _needs_indexed_roots(problem):
        return []  # SymPy would name their variable like the equation's, where xreplace finds it
    if hint != "default":
        options = {**problem.options, "hint": hint}
        return as_list(bridge.dsolve(problem.written, problem.f, bridge.STEP, **options))
    if problem.p.atoms(AppliedUndef) != {problem.f} or _leaves_an_integral(problem):
        return []
    calls = bridge.TEXTBOOK if problem.order > 1 else bridge.STEP
    found = _candidates(problem, bridge.STEP if problem.p.has(*STEPS) else calls)
    is_complex = problem.is_real and all(s.has(I) for s in found)
    return [] if is_complex or any(s.has(Integral) for s in found) else found


def _is_liouvilles(problem: Problem) -> bool:
    """``y'' + g(y)*y'**2 + h(x)*y'``, as far as its shape in the derivatives goes."""
    slope, *higher = problem.names[1:]
    is_quadratic = problem.plain.is_polynomial(slope) and problem.plain.diff(slope, 3) == 0
    return bool(
        len(higher) == 1 and is_quadratic and problem.plain.subs({slope: 0, higher[0]: 0}) == 0
    )


def familiar(problem: Problem, method: str, own: list[Eq]) -> list[Eq]:
    """SymPy's answer to a short exercise that a method has solved, unless it is the worse one."""
    size, hint = count_ops(own), _HINTS.get(method)
    if (
        hint is None
        or problem.is_auxiliary
        or problem.needs_all_periods
        or any(s.has(Integral) for s in own)
    ):
        return []
    if any(max(abs(n.p), n.q) > _LARGE for n in problem.p.atoms(Rational)):
        return []  # SymPy turns multiples of logarithms into powers, whose cost no call count sees
    if hint == "Liouville" and not _is_liouvilles(problem):
        return []
    if count_ops(problem.plain) > _SHORT or size > 3 * _SHORT:
        return []
    options = {**problem.options, "hint": hint}
    found = as_list(bridge.dsolve(problem.written, problem.f, 2 * bridge.GLANCE, **options))
    if not all(isinstance(s, Eq) for s in found) or any(s.has(Integral, LambertW) for s in found):
        return []
    is_explicit_too = all(is_explicit(s, problem.f) for s in found) or not is_explicit(
        own[0], problem.f
    )
    is_real = not problem.is_real or not all(s.has(I) for s in found)
    return found if is_explicit_too and is_real and count_ops(found[:1]) <= 2 * size + 10 else []


def _is_held(problem: Problem) -> bool:
    FunctionField([problem.x, *problem.names], [problem.plain]).read(problem.plain)
    return True


def last_resort(problem: Problem) -> list[Eq]:
    """SymPy knows little that our methods do not, except for functions that no field holds."""
    if not problem.is_linear:
        return (
            []
            if bridge.attempt(bridge.GLANCE, _is_held, problem)
            else _candidates(problem, bridge.STEP)
        )
    if problem.linear is None:
        return _candidates(problem, bridge.SEARCH)
    is_tried = _is_in_a_textbook(problem) or _numerical_class(problem) == "default"
    return _candidates(problem, 0 if is_tried else bridge.STEP)
