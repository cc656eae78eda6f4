"""The equation ``y' = A(x)*B(y)``, whose right side ``h`` has ``h*h_xy = h_x*h_y``.

This works on SymPy's expressions. So it takes the slopes that no field of the kernel holds, such as
``x*Abs(y)``, which ``plane.classical`` cannot read.
"""

from __future__ import annotations

from itertools import product

from sympy import Dummy, Eq, Expr, Integral, S, factor

from ...algebra.base import NOT_FINITE
from ...algebra.conversion.answers import Constants
from ...algebra.conversion.applications import substituted
from ...algebra.functions.zero import is_zero
from ...linear.quadrature import antiderivative
from .. import bridge
from ..problem import Problem
from ..verify import solves


def separated(problem: Problem) -> tuple[Expr, Expr] | None:
    """``A`` and ``B``, if the equation has that form."""
    if (h := problem.slope) is None:
        return None
    x, y = problem.x, problem.names[0]
    for spelling in (h, factor(h.expand(deep=False, power_exp=True))):
        a, b = spelling.as_independent(y, as_Add=False)
        if not b.has(x):
            return a, b
    if not is_zero(h * h.diff(x, y) - h.diff(x) * h.diff(y)):
        return None
    for x0, y0 in product(map(S, range(3)), repeat=2):
        a, b = h.subs(y, y0), h.subs(x, x0)
        if not (there := a.subs(x, x0)).has(*NOT_FINITE) and is_zero(there) is False:
            return a / there, b
    return None


def by_separation(problem: Problem) -> list[Eq]:
    x, y, f = problem.x, problem.names[0], problem.f
    if (parts := separated(problem)) is None:
        return []
    right = Constants([problem.p])() + bridge.integrated(antiderivative(parts[0], x), x)
    if (left := bridge.integrated(antiderivative(1 / parts[1], y), y)).has(Integral):
        u = Dummy("y")
        return [Eq(Integral(substituted(1 / parts[1], {y: u}), (u, f)), right)]
    if left.count(y) == 1:
        found = [Eq(f, root) for root in bridge.roots(left - right, y, bridge.GLANCE)]
        if 0 < len(found) <= 2 and all(solves(problem, s) for s in found):
            return found
    return [Eq(substituted(left, {y: f}), right)]
