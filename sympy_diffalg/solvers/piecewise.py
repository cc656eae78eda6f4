"""Linear equations whose right side has steps or impulses.

A function that is given piece by piece solves such an equation if each piece does, and its
derivatives below the order are continuous. An impulse ``c*DiracDelta(x - a)`` on the right asks
instead for a jump of the last of these, by ``c`` over the leading coefficient.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cmp_to_key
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
    sign,
)
from sympy.core.relational import Relational

from ..algebra.base import NOT_FINITE
from ..errors import NotApplicable
from ..fields.presenter import shorter
from ..fields.solving import solutions_of
from ..fields.substitution import derivative
from ..fields.univariate import Field
from .problem import Problem

STEPS = (Heaviside, DiracDelta, Piecewise, Abs, sign, Min, Max)


def _switches(e: Expr, x: Symbol) -> dict[Expr, Expr]:
    """Each term that switches, and the function at whose zero it does."""
    found = {g: g.args[0] for g in e.atoms(Heaviside, DiracDelta, Abs, sign)}
    found |= {g: g.lhs - g.rhs for g in e.atoms(Relational)}
    found |= {g: g.args[0] - g.args[-1] for g in e.atoms(Min, Max) if len(g.args) == 2}
    return {g: line for g, line in found.items() if line.has(x)}


def _zero(line: Expr, x: Symbol) -> Expr:
    if not (slope := line.diff(x)).is_number or not slope.is_real:
        raise NotApplicable(f"a step at the zeros of {line}")
    return -line.subs(x, 0) / slope


def _piece(e: Expr, x: Symbol, passed: list[Expr]) -> Expr:
    """The formula to the right of some breaks, and to the left of the others."""
    values = {}
    for g, line in _switches(e, x).items():
        side = sign(line.diff(x)) * (1 if _zero(line, x) in passed else -1)
        if isinstance(g, Relational):
            values[g] = g.func(side, 0)
        elif isinstance(g, Min | Max):
            values[g] = g.args[0] if (side > 0) == isinstance(g, Max) else g.args[1]
        else:
            values[g] = side * line if isinstance(g, Abs) else g.func(side, *g.args[1:])
    return e.xreplace(values)


def _breaks(x: Symbol, *expressions: Expr) -> list[Expr]:
    """In their order."""

    def compare(a: Expr, b: Expr) -> int:
        if not (a - b).is_positive and not (a - b).is_negative:
            raise NotApplicable(f"the order of the steps at {a} and {b} is not known")
        return 1 if (a - b).is_positive else -1

    found = {_zero(line, x) for e in expressions for line in _switches(e, x).values()}
    return sorted(found, key=cmp_to_key(compare))


def _initial_values(e: Expr, problem: Problem, point: Expr) -> list[Expr]:
    field = Field(problem.x, [e])
    jets = field.jets(field.read(e), problem.order - 1)
    return [field.write(jet).xreplace({problem.x: point}) for jet in jets]


def _jumps(problem: Problem, point: Expr) -> list[Expr]:
    """Those of the derivatives below the order, from the left of a break to its right."""
    x, total = problem.x, S.Zero
    if any(c.has(*STEPS) for c in problem.coefficients):
        raise NotApplicable("a step in a coefficient")
    for g in problem.right_side.atoms(DiracDelta):
        weight = problem.right_side.xreplace({g: (name := Dummy())}).diff(name)
        if len(g.args) > 1 or weight.has(name, *STEPS):
            raise NotApplicable("a product or a derivative of impulses")
        if _zero(g.args[0], x) == point:
            total += (weight / (abs(g.args[0].diff(x)) * problem.coefficients[-1])).subs(x, point)
    return [*[S.Zero] * (problem.order - 1), total]


def piecewise_residuals(problem: Problem, value: Expr) -> Iterator[Expr]:
    """Expressions that are all zero if the value is a solution on the real line."""
    x, right = problem.x, problem.right_side
    if value.has(DiracDelta) or any(c.has(*STEPS) for c in problem.coefficients):
        raise NotApplicable("an impulse in a solution, or a step in a coefficient")
    breaks = _breaks(x, value, right)
    pieces = [_piece(value, x, breaks[:k]) for k in range(len(breaks) + 1)]
    for k, y in enumerate(pieces):
        terms = (a * derivative(y, *[x] * i) for i, a in enumerate(problem.coefficients))
        yield sum(terms, -_piece(right, x, breaks[:k]))
    for point, (before, after) in zip(breaks, pairwise(pieces), strict=True):
        yield from map(sub, _initial_values(after - before, problem, point), _jumps(problem, point))


def piecewise_particular(
    problem: Problem, basis: list[Expr], particular: Callable[[Expr], Expr]
) -> Expr:
    """A solution, from one for each smooth right side. At each break, the basis mends the jumps."""
    x, breaks = problem.x, _breaks(problem.x, problem.right_side)
    pieces = [particular(_piece(problem.right_side, x, breaks[:k])) for k in range(len(breaks) + 1)]
    total = pieces[0]
    for point, (before, after) in zip(breaks, pairwise(pieces), strict=True):
        # With constant coefficients, the shifted basis is one too, and gives a shorter formula.
        is_autonomous = not any(c.has(x) for c in problem.coefficients)
        own = [y.xreplace({x: x - point}) for y in basis] if is_autonomous else basis
        change = after - before + Add(*map(Mul, weights := [Dummy() for _ in own], own))
        gaps = map(sub, _initial_values(change, problem, point), _jumps(problem, point))
        if not (found := solutions_of(list(gaps), weights)) or change.has(Integral):
            raise NotApplicable("a break at a singular point")
        total += shorter(change.xreplace(found[0]), [x]) * Heaviside(x - point)
    if total.has(Integral, *NOT_FINITE):
        raise NotApplicable("a piece without a closed form")
    return total
