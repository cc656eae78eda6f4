"""Whether some families account for the degree of an equation in its highest derivative.

Continuation takes a family through all branches of an absolutely irreducible factor. An irreducible
equation may split into conjugate factors over algebraic constants, as ``y'**2 = 2*y**2`` does. Then
each needs a family. The factor of a family is defined over the constants in it, so the equation
need be factored only over those.
"""

from __future__ import annotations

from math import gcd, prod

from sympy import Expr, I, Pow, degree, factor_list, isprime, powdenest

from ..algebra.conversion.answers import new_constants
from ..algebra.roots import short_roots
from .families import Family
from .problem import Problem

_HIGHEST_EXTENSION = 4  # beyond this degree, SymPy factors with numbers of enormous size


def _factors(problem: Problem, numerator: Expr, numbers: list[Expr]) -> list[Expr] | None:
    top, varying = problem.names[-1], (problem.x, *problem.names)
    lines = [top - powdenest(root, force=True) for root in short_roots(numerator, top)]
    if lines and all(q.is_rational_function(*varying) for q in lines):
        return lines
    if lines and isprime(len(lines)):  # conjugate factors have one degree
        return [numerator]
    size = prod(2 if r is I else r.exp.q for r in numbers)
    if size > _HIGHEST_EXTENSION or not all(r.is_number for r in numbers):
        return None
    return [q for q, _ in factor_list(numerator, extension=numbers)[1] if q.has(top)]


def uncovered_branches(problem: Problem, families: list[Family]) -> list[Problem] | None:
    """The conjugate factors that no family solves; None if that is not known."""
    top, equations = problem.names[-1], [s.equation for s in families]
    if problem.highest is not None or problem.field.functions_in(problem.value):
        return []
    varying = (problem.x, problem.f, *new_constants(equations, [problem.p]))
    powers = {r for s in equations for r in s.atoms(Pow) if r.exp.is_Rational and r.exp.q > 1}
    numbers = {r for r in powers if not r.has(*varying)} | {I for s in equations if s.has(I)}
    if not numbers:
        return []
    numerator = problem.field.expanded(problem.field.fraction(problem.value)[0])
    if gcd(*(int(degree(numerator, v)) for v in (problem.x, *problem.names))) == 1:
        return []  # the number of conjugate factors divides each degree
    if (factors := _factors(problem, numerator, sorted(numbers, key=str))) is None:
        return [] if len(families) >= numerator.as_poly(top).degree() else None
    branches = [problem.part(problem.in_jets(q)) for q in factors] if len(factors) > 1 else []
    return [b for b in branches if not any(Family(b, s).is_solution for s in equations)]
