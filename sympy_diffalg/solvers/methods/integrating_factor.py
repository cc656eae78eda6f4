"""Nonlinear equations of higher order: a first integral lowers the order.

A first integral that is a polynomial in the variable, the unknown or one of its derivatives has
coefficients that solve a linear system of PDEs in the others. Its derivative by the last of them is
an integrating factor. So solving that system covers the exact equations, and those with an
integrating factor of such a shape.
"""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Add, Eq, Expr, S

from ...algebra.conversion.answers import Constants
from ...errors import NotApplicable
from ...fields.budgets import GLANCE, attempt
from ...fields.elements import power
from ...fields.field import FunctionField
from ...fields.presenter import size
from ...kernel.jets import JetIndex
from ...linear.pde.integration import Integration
from ...linear.pde.system import Form, LinearPDEs, add_to, derivative, split
from ..families import Family
from ..problem import Problem
from .point_symmetry import Families


def _polynomial_integrals(problem: Problem, k: int, degree: int) -> Iterator[Expr]:
    """Those of a degree in the coordinate numbered ``k``, of ``x``, ``y``, ``y'``, ..."""
    lower, acceleration = problem.names[:-1], problem.highest
    field = FunctionField([problem.x, *lower], [acceleration])
    rates, n = [field.read(e) for e in (S.One, *lower[1:], acceleration)], len(lower) + 1
    arguments, origin = [frozenset(range(n)) - {k}] * (degree + 1), (0,) * n
    integral = {
        JetIndex(f, origin): power(field.coordinates[k], degree - f) for f in range(degree + 1)
    }
    equation: Form = {}
    for j, rate in enumerate(rates):
        add_to(equation, derivative(field, arguments, integral, j), rate)
    system = LinearPDEs(field, arguments, split(field, equation, k))
    if system.normal_form(derivative(field, arguments, integral, n - 1)):
        for values in Integration(system).closed_forms():
            found = Add(*(c * field.variables[k] ** (degree - j) for j, c in enumerate(values)))
            yield from [found] if found.has(lower[-1]) else []


def short_integrals(problem: Problem) -> Iterator[Expr]:
    """In the names of the jets."""
    n = problem.order
    shapes = [(n, 1), (n, 2), *([(1, 1), (0, 1)] if n == 2 else [])]
    for k, degree in shapes if n > 1 and problem.highest is not None else ():
        found = attempt(GLANCE, list, _polynomial_integrals(problem, k, degree))
        yield from sorted(found or (), key=size)[:2]


def by_integrating_factor(problem: Problem, solve: Families) -> list[Family]:
    reduced = None
    for integral in short_integrals(problem):
        level = Problem(problem.in_jets(integral) - Constants([problem.p])(), problem.f)
        reduced = reduced or [Eq(level.p, 0)]
        if families := solve(level):
            return [Family(problem, s.equation) for s in families]
    raise NotApplicable(reduced=reduced)
