"""Liouvillian solutions of an irreducible ``y'' = r*y``: cases 2 and 3 of Kovacic's algorithm.

Case 1, a hyperexponential solution, is that of ``exponential``. In the other cases the Galois group
keeps a product of solutions up to a sign, so a symmetric power of the operator has a solution whose
square is rational (Ulmer and Weil 1996). In case 2 it is a product of two solutions, which are then
found by a quadrature. In case 3 all solutions are algebraic, and the product has 6 or 12 factors.
Then by Klein's theorem the equation comes from a hypergeometric one by a change of variable, which
that product determines (van Hoeij and Weil 2005).
"""

from __future__ import annotations

from flint import fmpq

from ..fields.univariate import Field
from ..kernel.field import Value
from .classical import Pair
from .exponential import hyperexponential_solutions
from .operators import symmetric_power
from .pullbacks import gauss_solutions, has_only_rational_exponents

# For each degree, the factor that puts the third singular point of the standard equation at 1.
_KLEIN = {6: fmpq(-5, 64), 12: fmpq(-11, 400)}


def semi_invariant(field: Field, r: Value, degree: int) -> Value | None:
    """The logarithmic derivative of a form in the solutions whose square is rational."""
    found = hyperexponential_solutions(symmetric_power(field, r, degree), denominator=2)
    return found[0].rate + field.diff(found[0].factor) / found[0].factor if found else None


def imprimitive_case(field: Field, r: Value) -> tuple[Value, Value] | None:
    """``(h, d)`` such that the logarithmic derivatives of a basis are ``h +- sqrt(d)``."""
    if (rate := semi_invariant(field, r, 2)) is None:
        return None
    h = rate / 2
    return h, r - field.diff(h) - h * h


def finite_case(field: Field, r: Value) -> list[Pair]:
    """The solutions if the group is tetrahedral, octahedral or icosahedral."""
    if not has_only_rational_exponents(field, r):
        return []
    for degree, scale in _KLEIN.items():
        if (rate := semi_invariant(field, r, degree)) is None:
            continue
        # With the invariant scaled to 1, the equation is y'' + 2*h*y' + q*y = 0. Then the fraction
        # below is unchanged by a change of variable, and is a multiple of the standard variable.
        h = rate / degree
        q = field.diff(h) + h * h - r
        slope = 4 * h + field.diff(q) / q
        if found := gauss_solutions(field, r, scale * slope * slope / q):
            return found
    return []
