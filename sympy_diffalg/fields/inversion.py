"""Solving a relation for one symbol, on the branch that passes through a given point.

The operations around the symbol are undone one by one, as in ``isolation``. But each operand has a
known value at the point, and that chooses the branch: the solution of ``u**n = r`` is
``u0*(r/u0**n)**(1/n)``, and that of ``sin(u) = r`` lies in the half period of ``u0``. Such a
formula is real near the point, and right for all values of the parameters. Where two branches meet
at the point, both are returned, and the caller verifies.
"""

from __future__ import annotations

from itertools import permutations
from typing import Any

import sympy
from sympy import Add, Dummy, Expr, I, LambertW, Mul, Piecewise, S, Symbol, exp, floor, log, pi

from ..algebra.functions.zero import is_zero
from .budgets import SPELLING, attempt
from .germs import Point, is_finite, value_at
from .isolation import (
    BRANCHED,
    INVERSES,
    as_powers,
    coefficients_in,
    isolated,
    kernels,
    on_the_circle,
    square_root,
    without_square_root,
)
from .presenter import (
    factors_of,
    looks_negative,
    merged,
    normal,
    shorter,
    size,
    weighted_terms,
)
from .signs import known_sign
from .univariate import Field


def _power(r: Expr, exponent: Expr, variables: list[Symbol]) -> Expr:
    """``r**(1/exponent)`` for a positive ``r``."""
    forms = (shorter(r**k, variables) ** (k / exponent) for k in (S.NegativeOne, S.One))
    return min(forms, key=size)


def _scaled_root(r: Expr, exponent: Expr, start: Expr, point: Point) -> list[Expr]:
    """The functions ``u`` with ``u**exponent = r`` and the value ``start`` at the point."""
    variables, outside = list(point), S.One
    # A power that may vanish must come out, or the root has a corner.
    for is_factored in (False, True):  # the factors that a field finds have no irrational numbers
        rest = r / outside**exponent
        for g in Mul.make_args(merged(normal(rest, variables) if is_factored else rest)):
            q, k = g.as_base_exp()
            if q is S.Exp1 and k.has(*variables):
                outside *= exp(k / exponent)
            elif q.has(*variables) and k.is_Integer:
                outside *= q ** int(k / exponent)
    r = r / outside**exponent
    if (start := normal(start)) == 0:
        if exponent != 2:
            root = outside * _power(r, exponent, variables)
            mirrored = [-outside * _power(-r, exponent, variables)] if looks_negative(r) else []
            return [root, -root] if exponent.is_even else [*mirrored, root]
        there = normal(value_at(r := normal(r, variables), point))
        scale = there if is_finite(there) and there != 0 else S.One
        root = outside * square_root(scale) * _power(r / scale, exponent, variables)
        return [root, -root]
    unit = normal(start / value_at(outside, point))
    signs = [S(sign)] if (sign := known_sign(unit)) else []
    forms = (scale * _power(r / scale**exponent, exponent, variables) for scale in (*signs, unit))
    return [outside * min(forms, key=size)]


def _rational(relation: Expr, v: Symbol, start: Expr, point: Point) -> list[Expr]:
    """For a rational function of ``v``."""
    terms = attempt(SPELLING, coefficients_in, relation, v) or {0: S.One}
    if len(terms) == 1 and start == 0:
        return [S.Zero] if min(terms) else []
    terms = {k - min(terms): c for k, c in terms.items()}
    if len(terms) == 2:
        ratio = shorter(-terms[0] / terms[n := max(terms)], list(point))
        return [ratio] if n == 1 else _scaled_root(ratio, S(n), start, point)
    if len(terms) != 3 or (n := max(terms) // 2) not in terms or 2 * n not in terms:
        return []
    c, b, a = (terms[k * n] for k in range(3))
    slope = value_at(2 * a * start**n + b, point)
    roots = _scaled_root(b**2 - 4 * a * c, S(2), slope, point)
    is_linear_there = normal(value_at(a, point)) == 0
    values = [-2 * c / (b + r) if is_linear_there else (r - b) / (2 * a) for r in roots]
    return values if n == 1 else [e for r in values for e in _scaled_root(r, S(n), start, point)]


def _operands(g: Any, v: Symbol, value: Expr, point: Point) -> tuple[Expr, list[Expr]]:
    """The argument with ``v``, and what it is if the function has this value."""
    u = g.exp if g.is_Pow and not g.base.has(v) else g.args[0]
    start, others = value_at(u, point), {s: a for s, a in point.items() if s != v}
    if g.is_Pow and u == g.base:
        if start.is_nonnegative or (1 / g.exp).is_Integer:
            return u, [value ** (1 / g.exp)]
        return u, [start * shorter(value / start**g.exp, list(others)) ** (1 / g.exp)]
    if g.is_Pow or isinstance(g, exp):
        return u, [log(value) / log(g.as_base_exp()[0])]
    if isinstance(g, sympy.cosh):
        return u, [sign * sympy.acosh(value) for sign in (1, -1)]
    if isinstance(g, sympy.sin | sympy.tan | sympy.cos | sympy.cot):
        if isinstance(g, sympy.cos | sympy.cot):  # they are the sine and tangent of the complement
            k = floor(start / pi)
            angle = (
                pi / 2 - sympy.atan(value) if g.func is sympy.cot else sympy.acos((-1) ** k * value)
            )
            return u, [angle + pi * k]
        k = floor(start / pi + S.Half)
        return u, [
            (sympy.atan(value) if g.func is sympy.tan else sympy.asin((-1) ** k * value)) + pi * k
        ]
    inverse = (INVERSES | BRANCHED).get(g.func)
    return u, [inverse(value)] if inverse else []


def _lambert(z: Expr, product: Expr, v: Symbol, point: Point) -> list[Expr]:
    """For ``z*exp(z) = product``. The two real branches meet where ``z`` is -1."""
    side = normal(value_at(z, point) + 1)
    if side == 0 or (sign := known_sign(side)):
        branches = [0, -1] if side == 0 else [min(sign, 0)]
    else:
        branches = [] if side.has(I) else [Piecewise((0, side > 0), (-1, True))]
    value = Dummy()
    found = inverted(z - value, v, {**point, value: side - 1})
    return [e.xreplace({value: LambertW(product, k)}) for k in branches for e in found]


def _beside_logarithm(relation: Expr, v: Symbol, point: Point) -> list[Expr]:
    """For ``weight*(log(z) + z) = r``, where ``z`` is a function of ``v``, and ``r`` is not."""
    terms = weighted_terms(relation, [v])
    own = Add(*(c * g for g, c in terms.items()))
    is_logarithm = (lambda g: isinstance(g, log)) if own.has(log) else (lambda g: g == v)
    if own.has(*(s for s in point if s != v)):
        return []
    field = Field(v, [own])
    rate = field.diff(field.read(Add(*(c * g for g, c in terms.items() if is_logarithm(g)))))
    # The two parts have the derivatives weight*z'/z and weight*z'.
    if not rate or not (slope := field.diff(z := field.diff(field.read(own)) / rate - 1)):
        return []
    if not field.is_constant(weight := rate * z / slope):
        return []
    start, rest = value_at(field.write(z), point), normal(relation - own, list(point))
    exponent = shorter(start + (value_at(rest, point) - rest) / field.write(weight), list(point))
    return _lambert(field.write(z), start * exp(exponent), v, point)


def _beside_exponential(relation: Expr, v: Symbol, point: Point) -> list[Expr]:
    """For ``a*v + b = exp(k*v)``, also in the logarithm of ``v``. All may have other variables."""
    name, outer = Dummy(), kernels(relation, v) - {v}
    if len(outer) == 1 and isinstance(g := min(outer), log) and g.args[0].diff(v, 2) == 0:
        (old,), others = (
            isolated(g.args[0] - exp(name), v),
            {s: a for s, a in point.items() if s != v},
        )
        found = inverted(
            relation.xreplace({g: name, v: old}), name, {**others, name: value_at(g, point)}
        )
        return [old.xreplace({name: value}) for value in found]
    if not outer or (powers := as_powers(outer, v, name)) is None or not isinstance(powers[0], exp):
        return []
    terms = attempt(SPELLING, coefficients_in, relation.xreplace(powers[1]), name) or {}
    for i, j in permutations(terms) if len(terms) == 2 else ():
        line, exponent = normal(-terms[i] / terms[j]), (j - i) * powers[0].exp
        a, k = (normal(e.diff(v)) for e in (line, exponent))
        if a != 0 and not a.has(v) and not k.has(v):
            z = normal(-k * line / a)
            return _lambert(z, shorter(-k / a * exp(normal(exponent + z)), list(point)), v, point)
    return []


def inverted(relation: Expr, v: Symbol, point: Point) -> list[Expr]:
    """Candidates for ``v``, given a point at which the relation is zero."""
    if found := _undone(relation, v, point):
        return found
    factors = [q for q, k in factors_of(relation, [v]) if k > 0 and q.has(v) and q != relation]
    through = (q for q in factors if is_zero(value_at(q, point)) is not False)
    return [e for q in through for e in _undone(q, v, point)]


def _undone(relation: Expr, v: Symbol, point: Point) -> list[Expr]:
    others, name = {s: a for s, a in point.items() if s != v}, Dummy()
    if (outer := kernels(relation, v)) <= {v}:
        return _rational(relation, v, point[v], others)
    found = as_powers(outer, v, name)
    if not (changes := [found] if found else list(on_the_circle(relation, v, name))):
        if (squared := without_square_root(relation, v)) is not None:
            return inverted(squared, v, point)
        return _beside_logarithm(relation, v, point) or _beside_exponential(relation, v, point)
    options = []
    for g, rule in changes:
        if not (g.is_Pow and g.base.has(v) and g.exp.has(v)) and is_finite(
            at := value_at(g, point)
        ):
            roots = inverted(relation.xreplace(rule), name, {**others, name: at})
            steps = (_operands(g, v, root, point) for root in roots)
            options.append([e for u, rs in steps for r in rs for e in inverted(u - r, v, point)])
    return min(filter(None, options), key=lambda values: size(values[0]), default=[])
