"""The equation ``y' = a + b*y + c*y**2``, which ``y = -u'/(c*u)`` makes linear of order 2."""

from __future__ import annotations

from sympy import Expr, Mul, S, cos, exp, sin, tan

from ...algebra.conversion.answers import Constants
from ...fields.presenter import looks_negative, shorter
from ...fields.substitution import derivative
from ...linear.regular import regular_basis
from ..families import Family
from ..plane.slope_field import X
from ..problem import Problem


def constant_riccati(problem: Problem) -> list[Family]:
    """For ``y' = c*(y - r)*(y - s)``, in which ``(y - r)/(y - s)`` is an exponential."""
    if (plane := problem.plane) is None or not plane.riccati or not plane.is_free_of(X, plane.h):
        return []
    (a, b, c), field, x = plane.riccati, plane.field, problem.x
    if not (discriminant := b * b - 4 * a * c):
        return []
    oscillates = looks_negative(field.write(discriminant))
    root = field.sqrt(-discriminant if oscillates else discriminant)
    root = -root if looks_negative(field.write(root)) else root
    constant, rate, write = Constants([problem.p])(), field.write(root), field.write
    if oscillates:
        value = write(root / (2 * c)) * tan(rate * x / 2 + constant) - write(b / (2 * c))
    else:
        value = write((root - b) / (2 * c)) - write(root / c) / (constant * exp(-rate * x) + 1)
    return [Family.explicit(problem, shorter(value, [x]))]


def through_linear_solver(problem: Problem) -> list[Family]:
    if (plane := problem.plane) is None or not plane.riccati_basis:
        return []
    basis, c, x = plane.riccati_basis, plane.field.write(plane.riccati[2]), problem.x
    if problem.start and not (basis := regular_basis(basis, x, problem.start[x])):
        return []
    (u, v), constant = basis, Constants([problem.p])()

    def rate(e: Expr, under: Expr) -> Expr:
        return shorter(derivative(e, x) / (c * under), [x])

    for wave in sorted(u.atoms(sin), key=Expr.sort_key):
        if not (length := u / wave).has(wave) and length * cos(angle := wave.args[0]) == v:
            # A combination of the two is length*cos(angle + constant).
            value = rate(angle, S.One) * tan(angle + constant) - rate(length, length)
            return [Family.explicit(problem, value)]
    # With the common factor of the two taken out, its logarithmic derivative stands apart.
    common = Mul(*(g for g in Mul.make_args(u) if g in Mul.make_args(v)))
    w = constant * u / common + v / common
    value = -rate(common, common) - rate(w, S.One) / w
    return [Family.explicit(problem, shorter(value, [x]))]
