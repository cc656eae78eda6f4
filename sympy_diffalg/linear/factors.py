"""Right factors of an operator that need no hyperexponential solution of its own.

If an operator is a product, the solutions of its right factor are solutions too, and the rest
follow from the left factor by quadratures. Factors of order one are found as hyperexponential
solutions, elsewhere. This module finds larger ones, for example from the Wronskian of two
solutions, which is hyperexponential exactly if they span the solutions of a factor.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import combinations

from ..fields.elements import ONE, ZERO
from ..kernel.field import Value, common_denominator
from ..kernel.matrices import nullspace
from .bases import annihilator
from .exponential import hyperexponential_solutions
from .operators import Operator


def _rational_factor(operator: Operator) -> Operator:
    """The largest right factor with rational coefficients.

    The operator is a sum of independent functions times rational operators, and a rational factor
    divides each of those.
    """
    field = operator.field
    numerators = common_denominator(field.tower, operator.a)[0]
    slots = sorted(
        {i for p in numerators for i in field.varying(p)} - set(field.x.numerator.degrees)
    )
    columns = [field.by_monomials(p, slots) for p in numerators]
    parts = (
        Operator(field, [field.of(c[m]) if m in c else ZERO for c in columns])
        for m in sorted({m for column in columns for m in column})
    )
    return reduce(Operator.common_right_factor, parts)


def _of_second_order(operator: Operator) -> Iterator[Operator]:
    """Beke's method for order 4: the Wronskian of a factor of order 2 is hyperexponential.

    The six minors of two solutions obey a linear system. So the Wronskian, which is the first of
    them, obeys one equation, and its derivatives give the others.
    """
    field, pairs = operator.field, list(combinations(range(4), 2))

    def derivative(row: list[Value]) -> list[Value]:
        found = list(map(field.diff, row))
        for (i, j), c in zip(pairs, row, strict=True):
            raised = [(i, k, -operator.a[k]) for k in range(4)] if j == 3 else [(i, j + 1, ONE)]
            for u, v, weight in [(i + 1, j, ONE), *raised] if c else ():
                if u != v:
                    found[pairs.index((min(u, v), max(u, v)))] += c * weight * (1 if u < v else -1)
        return found

    rows = [[ONE, *[ZERO] * 5]]
    for _ in range(6):
        rows.append(derivative(rows[-1]))
    relations = nullspace([list(column) for column in zip(*rows, strict=True)], 7)
    if len(relations) > 1:
        return
    for factor, rate in hyperexponential_solutions(Operator(field, relations[0])):
        values = [factor]
        for _ in range(5):
            values.append(field.diff(values[-1]) + rate * values[-1])
        ((w01, w02, _, w12, *_),) = nullspace(
            [[*row, -v] for row, v in zip(rows, values, strict=False)], 7
        )
        candidate = Operator(field, [w12 / w01, -w02 / w01, ONE])
        if not divmod(operator, candidate)[1].a:
            yield candidate


def right_factors(operator: Operator) -> Iterator[Operator]:
    """Proper monic right factors of a monic operator. Those of its adjoint are its left factors."""
    field, adjoint = operator.field, operator.adjoint()
    if not operator.is_rational:
        if (factor := _rational_factor(operator)).order > 0:
            yield factor
        if (factor := _rational_factor(adjoint)).order > 0:
            yield divmod(adjoint, factor)[0].adjoint().monic()
    elif operator.order > 2:
        if found := hyperexponential_solutions(adjoint)[: operator.order - 1]:
            yield divmod(adjoint, annihilator(field, found))[0].adjoint().monic()
        if operator.order == 4:
            yield from _of_second_order(operator)
