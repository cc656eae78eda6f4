"""Linear equations: a basis from ``linear.solve``, and a particular solution."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sympy import Add, Eq, Expr, S, count_ops, expand_mul, powsimp

from ...algebra.conversion.answers import Constants
from ...linear.quadrature import antiderivative, exponential
from .. import bridge
from ..piecewise import STEPS, piecewise_particular
from ..problem import Problem

_SHORT = 100  # operations in an expression that is worth multiplying out


def _family(problem: Problem, basis: list[Expr], solve: Callable[[Expr], Expr]) -> list[Eq]:
    """``solve`` gives a particular solution for a right side."""
    x, constant, particular = problem.x, Constants([problem.p]), None

    def tidy(right: Expr) -> Expr:
        found = bridge.integrated(solve(right), x) if right != 0 else S.Zero
        if count_ops(found) > _SHORT:
            return found
        return min(found, powsimp(expand_mul(found, deep=False)), key=count_ops)

    if problem.right_side.has(*STEPS):
        particular = bridge.attempt(bridge.SEARCH, piecewise_particular, problem, basis, tidy)
    if (
        particular is None
        and (particular := bridge.attempt(bridge.SEARCH, tidy, problem.right_side)) is None
    ):
        return []
    value = bridge.integrated(Add(*(constant() * y for y in basis)), x)
    return [Eq(problem.f, value + particular)]


def by_integrating_factor(problem: Problem) -> list[Eq]:
    """For order 1, whatever the coefficients are."""
    if problem.order != 1:
        return []
    (b, a), x = problem.coefficients, problem.x
    y = exponential(bridge.integrated(antiderivative(-b / a, x), x), x)

    def solve(right: Expr) -> Expr:
        found = None if problem.linear is None else problem.linear.in_the_field(right)
        return y * antiderivative(right / (a * y), x) if found is None else found

    return _family(problem, [y], solve)


def by_operator(method: str, problem: Problem) -> list[Eq]:
    """For a higher order, by one of ``linear.solve.METHODS``."""
    if problem.order < 2 or problem.has_unproved_basis or (equation := problem.linear) is None:
        return []
    basis = equation.basis(method)
    return _family(problem, basis, partial(equation.particular, basis)) if basis else []
