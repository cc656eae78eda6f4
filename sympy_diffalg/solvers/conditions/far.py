"""Motion in a potential that comes to rest at infinity, as in a kink or a screened field.

If ``y'' = h(y, y')`` has the first integral ``y'**2 = g(y) + C*w(y)``, and ``y`` has a finite
limit, then so has ``y'**2``, and that is zero. This fixes ``C``. A condition at a finite point then
leaves finitely many initial values. Each is solved, and kept if its solution reaches the other
conditions without a pole. So the list is complete.
"""

from __future__ import annotations

from sympy import Eq, Expr, Pow, S, Symbol, atanh, cos, log, sign, sin, tan

from ...algebra.conversion.equations import order_of
from ...fields.germs import is_finite
from ...fields.isolation import square_root
from ...fields.presenter import normal
from ...fields.signs import decided_sign, known_sign, real_zeros
from ...fields.substitution import at
from ...special.elliptic import jacobi_am, jacobi_cn, jacobi_dn, jacobi_sn, weierstrass_p
from ..methods.motion import level_through, squared_speed
from ..problem import Problem
from .cauchy import explicit_solution
from .fitting import Conditions, Start

_PERIODIC = (sin, cos, tan, jacobi_sn, jacobi_cn, jacobi_dn, jacobi_am, weierstrass_p)


def _starts(g: Expr, y: Symbol, order: int, value: Expr) -> list[list[Expr]]:
    """The real heights and slopes with ``slope**2 = g(height)``, if one of the two is given."""
    if order:
        return [
            [z, value]
            for z in real_zeros(g - value**2, y, S.Zero)
            if normal(at(g - value**2, {y: z})) == 0
        ]
    root = square_root(square := normal(at(g, {y: value})))
    return [] if known_sign(square) < 0 else [[value, v] for v in dict.fromkeys([-root, root])]


def _is_regular_between(e: Expr, x: Symbol, places: list[Expr]) -> bool:
    """Whether no denominator, radicand or logarithm has a zero from the first place to the last."""
    inner = [g.args[0] for g in e.atoms(log)] + [1 - g.args[0] ** 2 for g in e.atoms(atanh)]
    inner += [g.base for g in e.atoms(Pow) if not (g.exp.is_Integer and g.exp > 0)]
    for u, z in ((q, a) for q in inner if q.has(x) for a in real_zeros(q, x, S.Zero)):
        sides = {sign(a) if a.is_infinite else decided_sign(a - z) for a in places}
        if len(sides) > 1 and not (is_finite(there := at(u, {x: z})) and decided_sign(there)):
            return False
    return True


def at_rest_far_away(problem: Problem, conditions: Conditions) -> list[Eq]:
    """For a nonlinear equation, with a limit at infinity and a condition at a finite point."""
    f, x, y, rows = problem.f, problem.x, problem.names[0], conditions.rows
    limits = [value for jet, point, value in rows if jet == f and point[x].is_infinite]
    near = [row for row in rows if row[0] in problem.jets[:2] and not row[1][x].is_infinite]
    if problem.order != 2 or problem.is_linear or not limits or not near or limits[0].is_infinite:
        return []
    if (integral := squared_speed(problem)) is None:
        return []
    g, (jet, point, value) = level_through(*integral, y, limits[0], S.Zero), near[0]
    if not is_finite(g) or (jet != f and g.has(sin, cos)):
        return []
    found, places = [], [point[x] for _, point, _ in rows]
    for values in _starts(g, y, order_of(jet), value):
        e = explicit_solution(problem.p, f, Start(point[x], values))
        is_periodic = any(h.has(x) for h in e.atoms(*_PERIODIC))
        if not is_periodic and _is_regular_between(e, x, places) and conditions.are_met({f: e}):
            found.append(Eq(f, e, evaluate=False))
    return found
