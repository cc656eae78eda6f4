"""Polynomials that remember how they were obtained, and the identity that this gives.

A *fact* is a combination of derivatives of earlier facts, divided by something that does not
vanish. Only that last step is stored, so a search pays nothing for the cofactors of the many facts
that turn out to be useless.

The cofactors of one fact are then found backwards. Its definition is a linear relation among
derivatives of facts. The latest fact in it is replaced by its own definition, which is
differentiated by Leibniz's rule where need be, and so on until only the given facts are left. Each
fact is replaced once, however often it was used.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count, product
from math import comb, prod
from operator import add, sub
from typing import NamedTuple

from ...kernel.caching import cached
from ...kernel.field import Value, as_fraction, common_denominator, element
from ...kernel.jets import Operator
from ...kernel.polynomial import Polynomial, gcd_of
from ...kernel.tower import Tower

_ages = count()


class Step(NamedTuple):
    """Multiply what there is by ``scale``, and add a multiple of a derivative of a fact."""

    scale: Polynomial
    cofactor: Polynomial
    fact: Fact
    operator: Operator


class Fact:
    """The result of some steps from zero, over a ``divisor``. A given fact has no steps."""

    def __init__(
        self, value: Polynomial, steps: Sequence[Step] = (), divisor: Polynomial | None = None
    ) -> None:
        self.value, self.steps, self.age = value, steps, next(_ages)
        self.divisor = divisor or Polynomial.constant(value.space, 1)

    @cached
    def reach(self) -> tuple[int, int]:
        """Estimates of the degree and of the order of the identity behind this fact."""
        degree, order = (0, 0) if self.steps else degree_and_order(self.value)
        for scale, cofactor, used, operator in self.steps:
            own, (lower, below) = cofactor.raw.total_degree(), used.reach
            degree = max(degree + scale.raw.total_degree(), own + lower)
            order = max(order, below + sum(operator))
        return int(degree), order


def degree_and_order(p: Polynomial) -> tuple[int, int]:
    return int(p.raw.total_degree()), max((sum(p.space.jet(i).orders) for i in p.jets), default=0)


Form = dict[tuple[Fact, Operator], Value]
"""A linear combination of derivatives of facts, with fractions as coefficients."""


class Combination(NamedTuple):
    """A form over one denominator."""

    terms: dict[tuple[Fact, Operator], Polynomial]
    denominator: Polynomial

    @staticmethod
    def of(terms: dict[tuple[Fact, Operator], Polynomial], denominator: Polynomial) -> Combination:
        """In lowest terms."""
        common = gcd_of([denominator, *terms.values()])
        return Combination({key: c / common for key, c in terms.items()}, denominator / common)

    @property
    def length(self) -> int:
        return sum(c.terms for c in self.terms.values())


def _definition(fact: Fact, field: Tower) -> Form:
    form: Form = {}
    factor = element(field, Polynomial.constant(field.space, 1), fact.divisor)
    for scale, cofactor, used, operator in reversed(fact.steps):
        form[used, operator] = factor * element(field, cofactor) + form.get((used, operator), 0)
        factor = factor if scale.is_one else factor * element(field, scale)
    return form


def _derivative(field: Tower, known: dict[Operator, Value], operator: Operator) -> Value:
    """A derivative of the fraction of which some are known."""
    if operator not in known:
        k = next(k for k, n in enumerate(operator) if n)
        lower = (*operator[:k], operator[k] - 1, *operator[k + 1 :])
        top, under = as_fraction(field, _derivative(field, known, lower))
        known[operator] = element(field, top.diff(k) * under - top * under.diff(k), under * under)
    return known[operator]


def unfolded(fact: Fact) -> Form:
    """A fact in terms of the given ones."""
    field, origin = Tower(fact.value.space), (0,) * len(fact.value.space.order.derivations)
    uses: dict[Fact, dict[Operator, Value]] = {fact: {origin: 1}}
    while derived := [f for f in uses if f.steps]:
        latest = max(derived, key=lambda f: f.age)
        weights = {operator: c for operator, c in uses.pop(latest).items() if c}
        for (used, inner), c in _definition(latest, field).items() if weights else ():
            row, known = uses.setdefault(used, {}), {origin: c}
            for outer, weight in weights.items():
                for part in product(*(range(n + 1) for n in outer)):
                    if rate := _derivative(field, known, part):
                        operator = tuple(map(add, inner, map(sub, outer, part)))
                        term = rate * prod(map(comb, outer, part)) * weight
                        row[operator] = term + row.get(operator, 0)
    return {(f, operator): c for f, row in uses.items() for operator, c in row.items() if c}


def combination_for(fact: Fact) -> Combination:
    form = unfolded(fact)
    tops, under = common_denominator(Tower(fact.value.space), form.values())
    return Combination(dict(zip(form, tops, strict=True)), under)


def ancestors(fact: Fact) -> list[Fact]:
    """The facts that one rests on, itself included, the oldest first."""
    found, pending = {fact}, [fact]
    while pending:
        new = {step.fact for step in pending.pop().steps} - found
        found |= new
        pending += new
    return sorted(found, key=lambda f: f.age)
