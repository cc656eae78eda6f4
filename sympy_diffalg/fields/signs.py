"""The sign of a constant, as far as the assumptions on its symbols prove it."""

from __future__ import annotations

from math import prod

from sympy import Add, Expr, Mul, S

from .presenter import normal


def _of_sum(e: Expr) -> int:
    """Of two terms with opposite signs, the one with the larger square decides."""
    roots = [g for g in e.args if any(h.is_Pow and (2 * h.exp).is_odd for h in Mul.make_args(g))]
    if len(roots) not in (1, 2):
        return 0
    first, rest = roots[0], e - roots[0]
    a, b = known_sign(first), known_sign(rest)
    if not a or a == b:
        return a
    gap = normal(first**2 - rest**2)
    larger = (
        known_sign(gap)
        if first.is_real and rest.is_real and gap.count(S.Half) < e.count(S.Half)
        else 0
    )
    return a if larger > 0 else b if larger < 0 else 0


def known_sign(e: Expr) -> int:
    """1 or -1; or 0 if it is zero, not real, or not known."""
    for form in (lambda: e, lambda: normal(e)):
        if (g := form()).is_positive or g.is_negative:
            return 1 if g.is_positive else -1
    if g.is_Mul:
        return prod(map(known_sign, g.args))
    if g.is_Pow and g.exp.is_odd:
        return known_sign(g.base)
    return _of_sum(g) if isinstance(g, Add) else 0
