"""The sign of a constant, as far as assumptions prove it, and the real zeros of a function."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod

from sympy import Add, Dummy, Expr, Mul, S, Symbol, cos, floor, pi, sin

from ..algebra.functions.enclosure import enclosure
from ..algebra.functions.zero import is_zero
from ..errors import NotApplicable
from .budgets import GLANCE, attempt
from .isolation import isolated, kernels, without_square_root
from .presenter import factors_of, normal, size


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


def decided_sign(e: Expr) -> Expr:
    if not (sign := known_sign(e)) and not is_zero(normal(e)):
        raise NotApplicable(f"the sign of {e} is not known")
    return S(sign)


def _may_be_real(z: Expr) -> bool:
    if z.is_real is None and (ball := enclosure(z) if z.is_number else None) is not None:
        return 0 in ball.imag
    if z.is_real is None:
        raise NotApplicable(f"it is not known whether {z} is real")
    return bool(z.is_real)


def real_zeros(e: Expr, x: Symbol, near: Expr, *, with_poles: bool = True) -> list[Expr]:
    """Some numbers, among which are the real zeros and poles next to a point.

    Without ``with_poles``, the poles that have no closed form are left out.
    """
    found: list[Expr] = []
    powers = (g.args if g.is_Pow and g.exp.is_Integer else (g, 1) for g in Mul.make_args(e))
    # A field would multiply out the square of a sum with irrational numbers.
    for q, k in ((q, k * n) for base, n in powers for q, k in factors_of(base, [x])):
        zeros = _zeros_of_factor(q, x, near)
        found += list(zeros) if k > 0 or with_poles else attempt(GLANCE, list, zeros) or []
    return found


def _zeros_of_factor(q: Expr, x: Symbol, near: Expr) -> Iterator[Expr]:
    outer = kernels(q, x)
    if not outer or (plain := q.xreplace({x: Dummy(real=True)})).is_positive or plain.is_negative:
        return
    if (g := min(outer, key=size)).is_Pow and q == g:
        yield from real_zeros(g.base, x, near)
        return
    found = isolated(q, x, any_branch=True)
    p = None if found else normal(without_square_root(q, x) or q, [x]).as_poly(x)
    if p is not None and (p.domain.is_ZZ or p.domain.is_QQ):
        yield from p.real_roots()
    elif not found:
        raise NotApplicable(f"the zeros of {q} are not known")
    periods = {2 * pi / g.args[0].diff(x) for g in q.atoms(sin, cos) if g.has(x)}
    if len(periods) > 1 or any(period.has(x) for period in periods):
        raise NotApplicable(f"the zeros of {q} are not known")
    for root in filter(_may_be_real, found):
        for period in periods:
            yield from (root + period * (floor((near - root) / period) + k) for k in (-1, 0, 1, 2))
        yield from [] if periods else [root]
