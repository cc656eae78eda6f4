"""Series solutions of a linear ODE at a regular or regular singular point (Frobenius).

With ``t = x*D``, the operator is ``P0(t) + x*P1(t) + ...``. On the terms ``x**s*log(x)**k/k!`` with
one ``s``, the operator ``t`` acts as ``s + S``, where ``S`` lowers ``k`` by one. So the
coefficients of ``x**s`` follow from the earlier ones by inverting ``P0(s + S)``. Where ``s`` is a
root of ``P0`` of multiplicity ``m``, that operator is ``S**m`` times an invertible one: it leaves
``m`` coefficients free, and raises the power of the logarithm by ``m``. Each free coefficient
starts one solution.
"""

from __future__ import annotations

from math import comb
from typing import NamedTuple

from sympy import Add, Expr, factorial, log

from ..fields.elements import ONE, ZERO, Coefficients, evaluate
from ..kernel.field import Value
from ..linear.operators import Operator


class LocalSolution(NamedTuple):
    """The solution ``x**exponent*(terms[0] + terms[1]*x + ...)``. The terms may have logarithms."""

    exponent: Expr
    terms: list[Expr]


def _shifted(p: Coefficients, s: Value) -> Coefficients:
    """The coefficients of ``p(s + S)``."""
    return [evaluate([c * comb(i, k) for i, c in enumerate(p)][k:], s) for k in range(len(p))]


def _applied(p: Coefficients, vector: Coefficients, k: int) -> Value:
    return sum((a * b for a, b in zip(p, vector[k:], strict=False)), ZERO)


def _continued(
    form: list[Coefficients], e: Value, start: Coefficients, terms: int
) -> list[Coefficients]:
    found = [start]
    for i in range(1, terms):
        earlier = [(_shifted(p, e + i - j), found[i - j]) for j, p in enumerate(form[1 : i + 1], 1)]
        lead = _shifted(form[0], e + i)
        m = next(k for k, c in enumerate(lead) if c)
        vector = [ZERO] * (m + len(found[-1]))
        for k in reversed(range(len(found[-1]))):
            known = sum((_applied(p, v, k) for p, v in earlier), _applied(lead, vector, k))
            vector[k + m] = -known / lead[m]
        found.append(vector)
    return found


def frobenius_basis(operator: Operator, z: Expr, terms: int) -> list[LocalSolution]:
    """At 0, for a rational operator, with ``z`` in the logarithms.

    There is none at an irregular point, or if the exponents need more than square roots.
    """
    field, powers = operator.field, operator.euler_form()
    form = [powers.get(j, []) for j in range(min(powers), max(powers) + 1)]
    if len(form[0]) <= operator.order:
        return []
    exponents, others = field.roots(form[0])

    def written(vector: Coefficients) -> Expr:
        return Add(*(field.write(c) * log(z) ** k / factorial(k) for k, c in enumerate(vector)))

    return [
        LocalSolution(field.write(e), list(map(written, _continued(form, e, start, terms))))
        for e, m in (() if others else exponents)
        for start in ([*[ZERO] * k, ONE] for k in range(m))
    ]
