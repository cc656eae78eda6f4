"""Whether an expression is analytic at a point, judged part by part."""

from __future__ import annotations

from typing import Any

from sympy import (
    Abs,
    Expr,
    Function,
    Heaviside,
    Max,
    Min,
    Piecewise,
    Pow,
    ceiling,
    floor,
    postorder_traversal,
    sign,
)

from ..base import NOT_FINITE
from ..conversion.applications import substituted
from .special import meets_singular_point

_WITH_CORNERS = (Heaviside, Piecewise, Min, Max, floor, ceiling)


def is_analytic(e: Expr, point: dict[Any, Expr]) -> bool:
    """True if every part is, so that no zero hides a pole. Symbols are generic."""
    for g in postorder_traversal(e):
        if not isinstance(g, Pow | Function | Min | Max) or not g.has(*point):
            continue
        branches = isinstance(g, Abs | sign) or (g.is_Pow and not g.exp.is_Integer)
        if isinstance(g, _WITH_CORNERS) or (branches and substituted(g.args[0], point) == 0):
            return False
        if meets_singular_point(g, point):
            return False
        values = [g] if g.has(Abs, sign) else [g, *(g.diff(s) for s in point)]
        if any(substituted(value, point).has(*NOT_FINITE) for value in values):
            return False
    return True
