"""Linear equations whose right side has steps or impulses.

A function that is given piece by piece solves such an equation if each piece does, and its
derivatives below the order are continuous. An impulse ``c*DiracDelta(x - a)`` on the right asks
instead for a jump of the last of these, by ``c`` over the leading coefficient.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from operator import sub

from sympy import (
    Abs,
    Add,
    DiracDelta,
    Dummy,
    Expr,
    Heaviside,
    Integral,
    Max,
    Min,
    Mul,
    Piecewise,
    S,
    Symbol,
    Tuple,
    default_sort_key,
    sign,
)
from sympy.core.relational import Relational

from ..algebra.base import NOT_FINITE
from ..errors import NotApplicable
from ..fields.presenter import shorter
from ..fields.solving import solutions_of
from ..fields.substitution import derivative
from ..fields.univariate import Field
from ..kernel.work import CALL, spend
from .problem import Problem

STEPS = (Heaviside, DiracDelta, Piecewise, Abs, sign, Min, Max)


def switches(e: Expr, *symbols: Symbol) -> dict[Expr, Expr]:
    """Each term that switches, and the function at whose zeros it does."""
    found = {g: g.args[0] for g in e.atoms(Heaviside, DiracDelta, Abs, sign)}
    found |= {g: g.lhs - g.rhs for g in e.atoms(Relational)}
    found |= {g: g.args[0] - g.args[-1] for g in e.atoms(Min, Max) if len(g.args) == 2}
    return {g: found[g] for g in sorted(found, key=default_sort_key) if found[g].has(*symbols)}


def piece(e: Expr, sides: dict[Expr, Expr]) -> Expr:
    """The formula where the function of each switch has the given sign."""
    values = {}
    for g, side in sides.items():
        if isinstance(g, Relational):
            values[g] = g.func(side, 0)
        elif isinstance(g, Min | Max):
            values[g] = g.args[0] if (side > 0) == isinstance(g, Max) else g.args[1]
        else:
            values[g] = side * g.args[0] if isinstance(g, Abs) else g.func(side, *g.args[1:])
    for _ in values:  # one may stand inside another
        e = e.xreplace(values)
    return e


def piece_at(e: Expr, point: dict[Symbol, Expr]) -> Expr:
    """The formula at a point, with the derivatives that it has there. Impulses are left out."""
    found = {g: sign(line.xreplace(point)) for g, line in switches(e, *point).items()}
    steps = {g: g.xreplace(point) for g in found if isinstance(g, Heaviside)}
    return piece(
        e.xreplace(steps), {g: side or S.One for g, side in found.items() if side.is_number}
    )


def _zero(line: Expr, x: Symbol) -> Expr:
    if (slope := line.diff(x)).has(x) or not (slope.is_positive or slope.is_negative):
        raise NotApplicable(f"a step at the zeros of {line}")
    return -line.subs(x, 0) / slope


def piece_after(e: Expr, x: Symbol, passed: Sequence[Expr]) -> Expr:
    """The formula to the right of some breaks, and to the left of the others."""
    lines = switches(e, x).items()
    return piece(e, {g: sign(u.diff(x)) * (1 if _zero(u, x) in passed else -1) for g, u in lines})


def break_orders(x: Symbol, *expressions: Expr) -> list[tuple[Expr, ...]]:
    """The orders in which the breaks may come."""
    found = {_zero(line, x) for e in expressions for line in switches(e, x).values()}
    orders: list[tuple[Expr, ...]] = [()]
    for a in sorted(found, key=default_sort_key):
        spend(100 * CALL * len(orders) * len(found))
        orders = [
            (*order[:k], a, *order[k:])
            for order in orders
            for k in range(len(order) + 1)
            if not any((b - a).is_positive for b in order[:k])
            and not any((a - b).is_positive for b in order[k:])
        ]
    return orders


def _initial_values(e: Expr, problem: Problem, point: Expr) -> list[Expr]:
    field = Field(problem.x, [e])
    jets = field.jets(field.read(e), problem.order - 1)
    return [field.write(jet).xreplace({problem.x: point}) for jet in jets]


def _jumps(problem: Problem, right: Expr, point: Expr) -> list[Expr]:
    """Those of the derivatives below the order, from the left of a break to its right."""
    x, n, a = problem.x, problem.order, problem.coefficients
    weights = [S.Zero] * n  # of the derivatives of the impulse at the point
    for g in (g for g in right.atoms(DiracDelta) if _zero(g.args[0], x) == point):
        weight = right.xreplace({g: (name := Dummy())}).diff(name)
        k, slope = int(g.args[1]) if g.args[1:] else 0, g.args[0].diff(x)
        if k >= n or weight.has(name, *STEPS) or (k and Tuple(weight, *a).has(x)):
            raise NotApplicable("a product of impulses, or a derivative of one beside a function")
        weights[k] += weight.subs(x, point) / (abs(slope) * slope**k)
    jumps: list[Expr] = []
    for k in reversed(range(n)):  # the jump of y^(i) gives y^(j) the impulse of order j - i - 1
        known = Add(*(a[k + 1 + i] * jump for i, jump in enumerate(jumps) if jump != 0))
        jumps.append((weights[k] - known) / a[n].subs(x, point))
    return jumps


def piecewise_residuals(problem: Problem, value: Expr) -> Iterator[Expr]:
    """Expressions that are all zero if the value is a solution on the real line."""
    x, right = problem.x, problem.right_side
    if value.has(DiracDelta) or any(c.has(*STEPS) for c in problem.coefficients):
        raise NotApplicable("an impulse in a solution, or a step in a coefficient")
    for breaks in break_orders(x, value, right):
        pieces = [piece_after(value, x, breaks[:k]) for k in range(len(breaks) + 1)]
        for k, y in enumerate(pieces):
            terms = (a * derivative(y, *[x] * i) for i, a in enumerate(problem.coefficients))
            yield sum(terms, -piece_after(right, x, breaks[:k]))
        for point, (before, after) in zip(breaks, pairwise(pieces), strict=True):
            jumps = _jumps(problem, right, point)
            yield from map(sub, _initial_values(after - before, problem, point), jumps)


def piecewise_particular(
    problem: Problem, right: Expr, basis: list[Expr], particular: Callable[[Expr], Expr]
) -> Expr:
    """A solution, from one for each smooth right side. At each break, the basis mends the jumps."""
    x, (breaks, *others) = problem.x, break_orders(problem.x, right)
    if others and right.is_Add:
        return Add(*(piecewise_particular(problem, g, basis, particular) for g in right.args))
    if others or any(c.has(*STEPS) for c in problem.coefficients):
        raise NotApplicable("steps of unknown order in one term, or a step in a coefficient")
    pieces = [particular(piece_after(right, x, breaks[:k])) for k in range(len(breaks) + 1)]
    total = pieces[0]
    for point, (before, after) in zip(breaks, pairwise(pieces), strict=True):
        # With constant coefficients, the shifted basis is one too, and gives a shorter formula.
        is_autonomous = not any(c.has(x) for c in problem.coefficients)
        own = [y.xreplace({x: x - point}) for y in basis] if is_autonomous else basis
        change = after - before + Add(*map(Mul, weights := [Dummy() for _ in own], own))
        gaps = map(sub, _initial_values(change, problem, point), _jumps(problem, right, point))
        if not (found := solutions_of(list(gaps), weights)) or change.has(Integral):
            raise NotApplicable("a break at a singular point")
        total += shorter(change.xreplace(found[0]), [x]) * Heaviside(x - point)
    if total.has(Integral, *NOT_FINITE):
        raise NotApplicable("a piece without a closed form")
    return total
