"""An initial value problem, reflected so that its variables are positive at the start.

The methods take roots and logarithms as they are for positive variables: they write ``log(x)``, and
``x`` for ``sqrt(x**2)``. After the reflection that is right, and the answer is reflected back.
"""

from __future__ import annotations

from math import prod
from operator import mul

from sympy import Eq, Expr, Integral, Mul, Pow, Tuple, log

from ...algebra.conversion.applications import substituted
from ...fields.germs import Point, value_at
from ...fields.isolation import kernels
from ...fields.presenter import factors_of, tidied
from ...fields.signs import known_sign
from ...fields.substitution import at
from ..families import is_explicit, is_parametric
from ..piecewise import STEPS
from ..problem import Problem
from .fitting import Start


def _with_split_roots(e: Expr, point: Point) -> Expr:
    """A root of a product in several variables, as a product of roots that are real there."""
    moved = {}
    for g in (g for g in e.atoms(Pow) if not g.exp.is_Integer):
        is_mixed = len(g.base.free_symbols & point.keys()) > 1
        factors = factors_of(g.base, list(point)) if is_mixed else []
        parts = [(q, k, known_sign(value_at(q, point))) for q, k in factors]
        is_split = all(len(q.free_symbols & point.keys()) < 2 and k % 2 for q, k in factors)
        if is_mixed and is_split and prod(s for *_, s in parts) == 1:
            moved[g] = Mul(*((s * q) ** (k * g.exp) for q, k, s in parts))
        elif is_mixed and is_split:  # each factor is then measured by its own value
            ratios = ((q / value_at(q, point)) ** (k * g.exp) for q, k in factors)
            moved[g] = value_at(g, point) * Mul(*ratios)
    return e.xreplace(moved)


def _upright(e: Expr) -> Expr:
    """With integrals up to ``u``, and not to ``-u``."""
    if isinstance(e, Integral) and len(e.limits[-1]) == 3:
        t, low, high = e.limits[-1]
        inner = Integral(e.function, *e.limits[:-1]) if e.limits[1:] else e.function
        if high.could_extract_minus_sign():
            number, inner = (-_upright(inner.xreplace({t: -t}))).as_coeff_Mul()
            return number * Integral(inner, (t, -low, -high))
    return e.func(*map(_upright, e.args)) if e.has(Integral) and not isinstance(e, Integral) else e


class Mirror:
    """The ``problem`` and the ``start`` for ``a*x`` and ``b*y``, where both factors are signs."""

    def __init__(self, given: Problem, start: Start) -> None:
        x, y, self._given = given.x, given.names[0], given
        has_cuts = all(g == y or g.is_Pow or isinstance(g, log) for g in kernels(given.plain, y))
        is_plain = not given.plain.has(x) or given.plain.has(*STEPS)  # steps keep their direction
        self._a = a = -1 if start.place.is_negative and not is_plain else 1
        self._b = b = -1 if start.values[0].is_negative and has_cuts and not given.is_linear else 1
        signs = {name: b * a**k for k, name in enumerate(given.names)}
        rule = {x: a * x} | {name: sign * name for name, sign in signs.items()}
        values = map(mul, signs.values(), start.values[: given.order])
        self.start = Start(a * start.place, list(values))
        plain = _with_split_roots(at(given.plain, rule), self.start.point(given))
        self.problem = Problem(given.in_jets(plain), given.f, start={x: self.start.place})

    def back(self, s: Eq) -> Eq:
        a, b, x, f, y = self._a, self._b, self._given.x, self._given.f, self._given.names[0]
        if a == b == 1:
            return s
        if is_parametric(s):
            return Eq(s.lhs, Tuple(a * s.rhs[0], b * s.rhs[1]), evaluate=False)
        if is_explicit(s, f):
            return Eq(f, tidied(b * _upright(at(s.rhs, {x: a * x})), [x]), evaluate=False)
        sides = (at(substituted(e, {f: y}), {x: a * x, y: b * y}) for e in s.args)
        return Eq(*(self._given.in_jets(_upright(e)) for e in sides), evaluate=False)
