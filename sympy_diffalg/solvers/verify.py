"""Proofs that a candidate solves an ODE, and that it is general.

An explicit candidate is substituted. For an implicit one, the derivatives come from the relation,
and a constant is eliminated with it. The zero test judges what is left. With roots or logarithms it
may be zero on a region only, which suffices: a solution is a local object. A family is general if
its constants move the initial values independently, which an enclosure of a determinant proves.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import sympy
from flint import acb_mat
from sympy import (
    Add,
    Derivative,
    Dummy,
    Eq,
    Expr,
    Integral,
    Matrix,
    Mul,
    Order,
    Poly,
    Pow,
    S,
    Symbol,
    Tuple,
    count_ops,
    factor,
)
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.functions.special.mathieu_functions import MathieuBase

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.answers import new_constants
from ..algebra.conversion.applications import substituted
from ..algebra.functions.enclosure import BITS, enclosure, is_nonzero, precision, sample_point
from ..algebra.functions.zero import holds_somewhere, is_zero
from ..algebra.roots import short_roots
from ..fields.substitution import at, normal, shorter
from ..linear.formal import FormalFunctions
from .bridge import GLANCE, SEARCH, attempt, roots
from .families import (
    constants_of,
    for_generic_values,
    is_explicit,
    is_parametric,
    parameter_of,
    special_values,
)
from .piecewise import STEPS, piecewise_residuals
from .problem import Problem

_POINTS = 4  # sample points; they can refute, and never prove
_LONG = 100  # operations in a radicand that is not worth factoring


def without_integrals(e: Expr) -> Expr:
    """What is zero for any values of the integrals is zero."""
    return e.xreplace({g: Dummy() for g in sorted(e.atoms(Integral), key=Expr.sort_key)})


def _with_named_angles(e: Expr) -> Expr:
    """A symbol for a sum of which all angles are multiples spares the addition theorems."""
    waves = sorted(e.atoms(TrigonometricFunction), key=Expr.sort_key)
    if not waves or not (angle := waves[0].args[0].expand()).is_Add:
        return e
    ratios, name = [(g.args[0] / angle).cancel() for g in waves], Dummy()
    if not all(r.is_Rational for r in ratios):
        return e
    return e.xreplace({g: g.func(r * name) for g, r in zip(waves, ratios, strict=True)})


def _with_distributed_powers(e: Expr) -> Expr:
    """An equal expression near a real point, in which no power has a product as its base."""
    powers = [g for g in e.atoms(Pow) if not g.exp.is_Integer and g.base.free_symbols]
    points = [point for k in range(4 * _POINTS) if powers and (point := sample_point(e, k))]
    if not points:
        return e

    def is_positive(base: Expr, point: Any) -> bool:
        return (ball := enclosure(base, point)) is not None and ball.imag == 0 and ball.real > 0

    point = next((p for p in points if all(is_positive(g.base, p) for g in powers)), points[0])
    moved = {}
    for g in (g for g in powers if count_ops(g.base) < _LONG):
        parts = [(*q.as_base_exp(), q) for q in Mul.make_args(factor(g.base))]
        parts = [(b, k) if k.is_Integer else (q, S.One) for b, k, q in parts]
        balls: list[Any] = [enclosure(b, point) for b in (g.base, *(b for b, _ in parts))]
        if (
            all(b is not None and b.imag == 0 and is_nonzero(b) for b in balls)
            and balls[0].real > 0
        ):
            signs = (1 if b.real > 0 else -1 for b in balls[1:])
            moved[g] = Mul(
                *((sign * b) ** (k * g.exp) for sign, (b, k) in zip(signs, parts, strict=True))
            )
    return e.xreplace(moved)


def is_proved_zero(residual: Expr) -> bool:
    if residual.has(*NOT_FINITE):
        return False
    residual = residual.doit(integrals=False)
    plain = without_integrals(residual)
    easier = _with_distributed_powers(_with_named_angles(plain))
    if easier != plain and is_zero(easier):
        return True
    return (plain != residual and holds_somewhere(plain)) or holds_somewhere(residual)


def _linear_parts(value: Expr, constants: list[Symbol]) -> list[Expr]:
    """The part without constants and the coefficient of each, if the value is linear in them."""
    slopes = [value.diff(c) for c in constants]
    if any(slope.has(*constants) for slope in slopes):
        return []
    return [value.xreplace(dict.fromkeys(constants, S.Zero)), *slopes]


def _solves_explicitly(problem: Problem, value: Expr, constants: list[Symbol]) -> bool:
    if problem.is_linear and value.has(*STEPS) and not value.has(Integral):
        return all(map(is_zero, piecewise_residuals(problem, value)))
    formal = FormalFunctions(problem.x, [value])
    if problem.is_linear and (parts := _linear_parts(value, constants)):
        # One solution at a time, since each has its own functions.
        images = [
            Add(
                *(
                    a * jet
                    for a, jet in zip(
                        problem.coefficients, formal.jets(part, problem.order), strict=True
                    )
                )
            )
            for part in parts
        ]
        images[0] -= problem.right_side
        rest = Add(*(c * r for c, r in zip([1, *constants], images, strict=True) if not is_zero(r)))
    else:
        jets = formal.jets(value, problem.order)
        rest = substituted(problem.plain, dict(zip(problem.names, jets, strict=True)))
        if formal.powers and is_zero(rest):
            return True
    rest = rest.xreplace(formal.powers)
    if is_proved_zero(rest):
        return True
    if rest.has(*formal.special) and is_proved_zero(rest := rest.xreplace(formal.special)):
        return True
    return rest.has(*formal.integrals) and holds_somewhere(formal.write(rest))


def implicit_jets(problem: Problem, curve: Expr, order: int | None = None) -> list[Expr]:
    """The derivatives along a curve in the variable and ``problem.names[0]``."""
    x, jets, order = problem.x, [u := problem.names[0]], problem.order if order is None else order
    for k in range(order):
        jet = jets[k].diff(x) + jets[k].diff(u) * jets[1] if k else -curve.diff(x) / curve.diff(u)
        jets.append(shorter(jet, [x, u]) if k + 1 < order else jet)
    return jets


def _on_curve(rest: Expr, curve: Expr, symbols: list[Symbol]) -> Iterator[Expr]:
    """Expressions of which each is zero only if ``rest`` is zero on the curve."""
    yield rest
    top = sympy.together(curve).as_numer_denom()[0]
    for s in (s for s in symbols if rest.has(s) and top.has(s) and top.is_polynomial(s)):
        if not (lead := top.diff(s)).has(s):
            yield substituted(rest, {s: -top.xreplace({s: S.Zero}) / lead})
        elif (numerator := sympy.together(rest).as_numer_denom()[0]).is_polynomial(s):
            yield Poly(numerator, s).prem(Poly(top, s)).as_expr()
    for s in (s for s in symbols if rest.has(s) and curve.count(s) == 1):
        for value in roots(curve, s, GLANCE):
            if is_proved_zero(substituted(curve, {s: value})):
                yield substituted(rest, {s: value})


def _curve(problem: Problem, s: Eq) -> Expr:
    return substituted(s.lhs - s.rhs, {problem.f: problem.names[0]})


def _solves_implicitly(problem: Problem, s: Eq, constants: list[Symbol]) -> bool:
    curve, u = _curve(problem, s), problem.names[0]
    if curve.has(problem.f.func) or is_zero(without_integrals(curve.diff(u))) is not False:
        return False
    jets = implicit_jets(problem, curve)
    rest = substituted(problem.plain, dict(zip(problem.names, jets, strict=True)))
    return any(map(is_proved_zero, _on_curve(rest, curve, [*constants, u, problem.x])))


def _parametric_jets(problem: Problem, s: Eq) -> list[Expr]:
    t, (x, y) = parameter_of(s, [problem.p]), s.rhs
    jets = [y]
    for _ in range(problem.order):
        jets.append(normal(jets[-1].diff(t) / x.diff(t), [t]))
    return jets


def _solves_parametrically(problem: Problem, s: Eq) -> bool:
    if is_zero(without_integrals(s.rhs[0].diff(parameter_of(s, [problem.p])))) is not False:
        return False
    values = dict(zip(problem.names, _parametric_jets(problem, s), strict=True))
    return is_proved_zero(at(problem.plain, {**values, problem.x: s.rhs[0]}))


def _is_well_formed(problem: Problem, s: object) -> bool:
    if not isinstance(s, Eq) or s.has(Order, *NOT_FINITE):
        return False
    return not any(d.expr == problem.f for d in s.atoms(Derivative))


def _solves_if_zero(problem: Problem, s: Eq, condition: Expr) -> bool:
    for a in sorted(condition.free_symbols & problem.p.free_symbols, key=str):
        if values := short_roots(condition, a):
            return all(solves(problem.part(problem.p.subs(a, v)), s.subs(a, v)) for v in values)
    return False


def solves(problem: Problem, s: Eq, calls: int = SEARCH) -> bool:
    """Whether a candidate is proved to be a solution, with a bounded effort."""
    if s not in problem.verdicts:
        problem.verdicts[s] = bool(attempt(calls, _solves, problem, s))
    return problem.verdicts[s]


def _solves(problem: Problem, s: Eq) -> bool:
    if not _is_well_formed(problem, s):
        return False
    if conditions := special_values(s, problem.x):
        cases = (_solves_if_zero(problem, s, c.lhs - c.rhs) for c in conditions)
        return solves(problem, for_generic_values(s, problem.x)) and all(cases)
    constants = new_constants([s], [problem.p])
    if is_parametric(s):
        return _solves_parametrically(problem, s)
    if is_explicit(s, problem.f):
        return _solves_explicitly(problem, s.rhs, constants)
    return _solves_implicitly(problem, s, constants)


def has_full_rank(rows: list[list[Expr]]) -> bool:
    """Whether the rows of a matrix of functions are proved to be independent."""
    entries = without_integrals(Tuple(*(e for row in rows for e in row)))
    m, n = len(rows), len(rows[0])
    for k in range(_POINTS if m <= n else 0):
        point = sample_point(entries, k, anywhere=k % 2 == 1)
        balls = [b for e in entries if point is not None and (b := enclosure(e, point)) is not None]
        if len(balls) == m * n:
            with precision(BITS):
                matrix = acb_mat(m, n, balls)
                if is_nonzero((matrix if m == n else matrix * matrix.transpose()).det()):
                    return True
    return m == n and is_zero(Matrix(m, n, entries).det(method="berkowitz")) is False


def _is_general(problem: Problem, s: Eq, constants: list[Symbol]) -> bool:
    if is_explicit(s, problem.f):
        formal = FormalFunctions(problem.x, [s.rhs])
        columns = [formal.jets(s.rhs.diff(c), problem.order - 1) for c in constants]
        # Arb has no Mathieu functions. The even one and the odd one are independent by definition.
        known = {k: v for k, v in formal.special.items() if not v.atoms(MathieuBase)}
        rows = [
            [e.xreplace(formal.powers | known) for e in row] for row in zip(*columns, strict=True)
        ]
        return has_full_rank(rows)
    if is_parametric(s):
        # The rate of a jet at a fixed value of the variable.
        x, jets = s.rhs[0], _parametric_jets(problem, s)
        return has_full_rank(
            [[a.diff(c) - b * x.diff(c) for c in constants] for a, b in pairwise(jets)]
        )
    curve = _curve(problem, s)
    relations = [curve, *implicit_jets(problem, curve, problem.order - 1)[1:]]
    return has_full_rank([[e.diff(c) for c in constants] for e in relations])


def is_general(problem: Problem, s: Eq) -> bool:
    """Whether a family is proved to have as many independent constants as the order."""
    constants = constants_of(s, [problem.p])
    if len(constants) < problem.order:
        return False
    return bool(attempt(SEARCH, _is_general, problem, for_generic_values(s, problem.x), constants))


def satisfies(equations: list[Expr], values: dict[Expr, Expr]) -> bool:
    """Whether explicit values of the functions are proved to solve a system of ODEs or PDEs."""
    return bool(attempt(SEARCH, lambda: all(is_proved_zero(p.subs(values)) for p in equations)))
