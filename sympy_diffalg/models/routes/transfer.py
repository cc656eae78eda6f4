"""The transfer functions of a linear model.

The Laplace transform of each output is a sum of rational functions of ``s``: one for the start, and
one times the transform of each input. Two models have equal outputs exactly if these are equal. So
their coefficients, in lowest terms, tell everything, and no elimination is needed.
"""

from __future__ import annotations

from ...algebra.conversion.reading import Fraction
from ...kernel.groebner.fibre import Quotient
from ...kernel.groebner.ideals import auxiliary
from ...kernel.polynomial import Polynomial, balanced_sum, lcm_of
from ...kernel.reduction import lowest_terms
from ..dynamics import Dynamics


def transfer_functions(dynamics: Dynamics) -> tuple[Polynomial, list[list[Fraction]]]:
    """The Laplace variable, and for each output its free response and its response to each input.

    The resolvent comes from the recurrence of Faddeev and LeVerrier, which only multiplies.
    """
    space, states = dynamics.space, list(dynamics.rates)
    s, one = auxiliary(space, 0), Polynomial.constant(space, 1)
    starts = [dynamics.starts.get(x) or Fraction(dynamics.variable(x), one) for x in states]
    scale = lcm_of([one, *(under for _, under in (*dynamics.rates.values(), *starts))])
    silent = dict.fromkeys([*states, *dynamics.inputs], 0)
    rates = [top * (scale / under) for top, under in dynamics.rates.values()]
    A = [{j: f.partial(x) for j, x in enumerate(states) if f.degree(x)} for f in rates]
    n, zero = len(states), one - one
    adjugate, determinant = [[zero] * n for _ in states], one
    M = [[one * int(i == j) for j in range(n)] for i in range(n)]
    for k in range(1, n + 1):
        adjugate = [
            [a * scale * s + m for a, m in zip(*rows, strict=True)]
            for rows in zip(adjugate, M, strict=True)
        ]
        M = [
            [balanced_sum([zero, *(a * M[i][j] for i, a in row.items())]) for j in range(n)]
            for row in A
        ]
        c = -balanced_sum([M[i][i] for i in range(n)]) / k
        determinant = determinant * scale * s + c
        M = [[m + c if i == j else m for j, m in enumerate(row)] for i, row in enumerate(M)]
    # The constant terms are an input with the transform 1/s.
    free = [
        s * top * (scale / under) + f.substitute(silent)
        for f, (top, under) in zip(rates, starts, strict=True)
    ]
    columns = [free, *([f.partial(u) for f in rates] for u in dynamics.inputs)]
    found = []
    for top, under in dynamics.outputs.values():
        row = [
            balanced_sum([zero, *(top.partial(x) * adjugate[i][j] for i, x in enumerate(states))])
            for j in range(n)
        ]
        direct = [top.substitute(silent), *(top.partial(u) for u in dynamics.inputs)]
        found.append([
            Fraction(*lowest_terms(
                balanced_sum([d * determinant, *(a * b for a, b in zip(row, column, strict=True))]),
                determinant * under * (s if column is free else one),
            ))
            for d, column in zip(direct, columns, strict=True)
        ])  # fmt: skip
    return s, found


def transfer_coefficients(dynamics: Dynamics) -> list[Quotient]:
    """The coefficients of the reduced transfer functions: an exhaustive summary."""
    s, rows = transfer_functions(dynamics)
    (slot,) = s.degrees
    return [
        lowest_terms(c, under.head(slot))
        for row in rows
        for top, under in row
        for p in (top, under)
        for c in p.coefficients(slot).values()
    ]
