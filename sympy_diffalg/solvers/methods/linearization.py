"""Equations of order 2 that a change of both variables takes to ``y'' = 0``.

Those are the equations with eight symmetries, and ``y''`` is then a cubic in ``y'`` (Lie). Any such
cubic makes the solutions the geodesics of a connection. Take the one whose symbols ``G`` have no
trace, with the Ricci tensor ``R``. The system ``w_ij - sum(G[k][i][j]*w_k) + R[i][j]*w = 0`` has
three independent solutions exactly if the equation is linearizable, and those are homogeneous
coordinates in which the solutions are straight lines (R. Liouville, Journal de l'Ecole
Polytechnique 59, 1889). So the general solution says that a combination of the three is zero.
"""

from __future__ import annotations

from itertools import product
from math import factorial

from sympy import Expr, Mul, Symbol, together

from ...algebra.conversion.answers import Constants
from ...fields.elements import ONE, ZERO, combined, power
from ...fields.field import FunctionField
from ...fields.presenter import merged, normal, size
from ...kernel.field import Value
from ...kernel.jets import JetIndex
from ...linear.pde.integration import Integration
from ...linear.pde.system import Form, LinearPDEs, add_to, derivative
from ..families import Family
from ..problem import Problem
from .level_curves import first_proved, forms


def _gauge(field: FunctionField, *rates: Value) -> list[Value]:
    """The closed part of a one-form. Taking its exponential out of ``w`` spares a cube root."""
    if not field.diff(rates[0], 1) - field.diff(rates[1], 0):
        return list(rates)
    terms = ([c * m for c, m in field.terms(rate)] for rate in rates)
    return [sum((t for t in own if not field.diff(t, 1 - k)), ZERO) for k, own in enumerate(terms)]


def _flat_coordinates(field: FunctionField, cubic: list[Value]) -> list[Expr]:
    """For ``y'' = a + b*y' + c*y'**2 + d*y'**3``."""
    a, b, c, d = cubic
    symbols = [[[b / 3, c / 3], [c / 3, d]], [[-a, -b / 3], [-b / 3, -c / 3]]]
    arguments, equations, gauge = [frozenset((0, 1))], [], _gauge(field, -b / 3, c / 3)

    def diff(form: Form, k: int) -> Form:
        return add_to(derivative(field, arguments, form, k), form, gauge[k])

    w = {JetIndex(0, (0, 0)): ONE}
    for i, j in ((0, 0), (0, 1), (1, 1)):
        ricci = sum((field.diff(symbols[k][i][j], k) for k in range(2)), ZERO)
        ricci -= sum(
            (symbols[k][i][m] * symbols[m][j][k] for k, m in product(range(2), repeat=2)), ZERO
        )
        equations.append(add_to(diff(diff(w, i), j), w, ricci))
        for k in range(2):
            add_to(equations[-1], diff(w, k), -symbols[k][i][j])
    system = LinearPDEs(field, arguments, equations)
    return (
        [value for (value,) in Integration(system).closed_forms()] if len(system.cones) == 3 else []
    )


def _with_plain_base(factor: Expr, variables: list[Symbol]) -> Expr:
    """Up to a constant, so that the powers of ``y + b/a`` and of ``a*y + b`` merge."""
    base, exponent = factor.as_base_exp()
    top, under = together(base).as_numer_denom()
    return factor if exponent.has(*variables) or under.has(*variables) else top**exponent


def by_linearization(problem: Problem) -> list[Family]:
    if problem.order != 2 or problem.highest is None:
        return []
    x, y, own = problem.x, problem.names[0], problem.field
    jets = own.jets(own.read(problem.highest), 4, 2)
    if jets.pop():
        return []
    # Taylor's formula in the slope, from the point y' back to 0.
    shifts = [power(-own.coordinates[2], k) / factorial(k) for k in range(4)]
    parts = [own.write(combined(jets[k:], shifts) / factorial(k)) for k in range(4)]
    field = FunctionField([x, y], parts)
    if len(found := _flat_coordinates(field, list(map(field.read, parts)))) != 3:
        return []
    found = [Mul(*(_with_plain_base(g, [x, y]) for g in Mul.make_args(w))) for w in found]
    # The unit of the coordinates is chosen so that the unknown occurs as seldom as it can.
    options = [
        [normal(w / unit, [x, y]).as_independent(x, y, as_Add=False)[1] for w in found if w != unit]
        for unit in found
    ]
    options = [list(map(merged, pair)) for pair in options]
    pair = min(options, key=lambda pair: (sum(w.has(y) for w in pair), sum(map(size, pair))))
    right, left = sorted(pair, key=lambda w: (w.has(y), size(w)))
    constant = Constants([problem.p])
    first, second = constant(), constant()
    return first_proved(forms(problem, left, first + second * right, y, first))
