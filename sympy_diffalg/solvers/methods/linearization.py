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

from sympy import Add, Eq, Expr, Mul, S, Symbol, count_ops, powsimp, together

from ...algebra.conversion.answers import Constants
from ...fields.field import ONE, ZERO, FunctionField
from ...fields.substitution import normal
from ...kernel.field import Value
from ...kernel.jets import JetIndex
from ...linear.pde.integration import Integration
from ...linear.pde.system import Form, LinearPDEs, add_to, derivative
from ..problem import Problem
from .level_curves import first_proved, forms


def _gauge(field: FunctionField, *rates: Value) -> list[Value]:
    """The closed part of a one-form. Taking its exponential out of ``w`` spares a cube root."""
    if not field.diff(rates[0], 1) - field.diff(rates[1], 0):
        return list(rates)
    terms = (Add.make_args(field.write(rate).expand()) for rate in rates)
    others = field.variables[::-1]
    return [
        field.read(Add(*(t for t in own if not t.has(v))))
        for own, v in zip(terms, others, strict=True)
    ]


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


def by_linearization(problem: Problem) -> list[Eq]:
    if problem.order != 2 or (lead := problem.plain.diff(problem.names[2])).has(problem.names[2]):
        return []
    x, (y, p, top) = problem.x, problem.names
    cubic = normal(-problem.plain.xreplace({top: S.Zero}) / lead, [x, y, p])
    if not cubic.is_polynomial(p) or cubic.diff(p, 4) != 0:
        return []
    parts = [cubic.diff(p, k).subs(p, 0) / factorial(k) for k in range(4)]
    field = FunctionField([x, y], parts)
    if len(found := _flat_coordinates(field, list(map(field.read, parts)))) != 3:
        return []
    found = [Mul(*(_with_plain_base(g, [x, y]) for g in Mul.make_args(w))) for w in found]
    # The unit of the coordinates is chosen so that the unknown occurs as seldom as it can.
    options = [
        [normal(w / unit, [x, y]).as_independent(x, y, as_Add=False)[1] for w in found if w != unit]
        for unit in found
    ]
    options = [[powsimp(w) for w in pair] for pair in options]
    pair = min(options, key=lambda pair: (sum(w.has(y) for w in pair), count_ops(pair)))
    right, left = sorted(pair, key=lambda w: (w.has(y), count_ops(w)))
    constant = Constants([problem.p])
    first, second = constant(), constant()
    periodic = not problem.needs_all_periods
    return first_proved(
        problem, forms(left, first + second * right, y, problem.f, first, periodic=periodic)
    )
