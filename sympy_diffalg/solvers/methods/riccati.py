"""The equation ``y' = a + b*y + c*y**2``, which ``y = -u'/(c*u)`` makes linear of order 2."""

from __future__ import annotations

from contextlib import suppress

import sympy
from sympy import Eq, Expr, Poly, PolynomialError, cos, factor, sin, tan
from sympy.functions.special.bessel import AiryBase, BesselBase

from ...algebra.conversion.answers import Constants
from ...algebra.functions.zero import is_zero
from ...fields.field import OUT_OF_REACH
from ...linear.bases import shortened
from ...linear.solve import LinearEquation
from .. import bridge
from ..problem import Problem


def riccati_form(problem: Problem) -> list[Expr]:
    """``[c, b, a]``, if the equation has that form."""
    if problem.slope is None or not problem.slope.is_polynomial(problem.names[0]):
        return []
    try:
        rate = Poly(problem.slope, problem.names[0])
    except PolynomialError:
        return []
    return rate.all_coeffs() if rate.degree() == 2 else []


def constant_riccati(problem: Problem) -> list[Eq]:
    """For ``y' = c*(y - r)*(y - s)``, in which ``(y - r)/(y - s)`` is an exponential."""
    x, f, form = problem.x, problem.f, riccati_form(problem)
    if not form or any(c.has(x) for c in form):
        return []
    (c, b, a), constant = form, Constants([problem.p])()
    if is_zero(discriminant := factor(b**2 - 4 * a * c)) is not False:
        return []
    oscillates = discriminant.could_extract_minus_sign()
    # Either square root will do.
    root = sympy.powdenest(sympy.sqrt(-discriminant if oscillates else discriminant), force=True)
    if oscillates:
        return [Eq(f, (root * tan(root * x / 2 + constant) - b) / (2 * c))]
    growth = constant * sympy.exp(root * x)
    return [Eq(f, factor((root * (1 + growth) / (1 - growth) - b) / (2 * c)))]


def symbolic_constant_riccati(problem: Problem) -> list[Eq]:
    """SymPy is quick on these equations unless the roots are square roots of symbols."""
    found = constant_riccati(problem)
    powers = [r for s in found for r in s.atoms(sympy.Pow)]
    return found if any(not r.exp.is_Integer and not r.is_number for r in powers) else []


def through_linear_solver(problem: Problem) -> list[Eq]:
    if not (form := riccati_form(problem)):
        return []
    if found := constant_riccati(problem):
        return found
    (c, b, a), x, basis = form, problem.x, []
    with suppress(*OUT_OF_REACH):
        equation = LinearEquation([a * c, -b - c.diff(x) / c, sympy.S.One], x)
        basis = equation.basis()
    if not basis:
        return []
    (u, v), constant, field = basis, Constants([problem.p])(), equation.operator.field
    for wave in sorted(u.atoms(sin), key=Expr.sort_key):
        if not (size := u / wave).has(wave) and size * cos(angle := wave.args[0]) == v:
            # A combination of the two is size*cos(angle + constant).
            drift, turn = (
                shortened(size.diff(x) / (c * size), field),
                shortened(angle.diff(x) / c, field),
            )
            return [Eq(problem.f, turn * tan(angle + constant) - drift)]
    # With the common factor of the two taken out, its logarithmic derivative stands apart.
    common = sympy.Mul(*(g for g in sympy.Mul.make_args(u) if g in sympy.Mul.make_args(v)))
    w = constant * u / common + v / common
    drift = shortened(common.diff(x) / (c * common), field)
    slope = min(w.diff(x), w.diff(x).expand(), key=Expr.count_ops)
    slope = slope if slope.has(sympy.hyper, BesselBase, AiryBase) else shortened(slope, field)
    return [Eq(problem.f, -drift - sympy.factor_terms(slope / c) / bridge.integrated(w, x))]
