"""Division by facts that never multiplies by anything that may vanish.

Ritt's reduction multiplies by initials and separants, and so proves nothing where they are zero.
Here the only multipliers are *units*: elements of the coefficient field, and factors of the
inequations. A fact is then used in one of two ways.

- A *rule* is linear in its leader, with a unit as the initial. It removes that leader and all its
  derivatives, exactly as in Ritt's reduction.
- Any other fact is a *relation*. It removes the multiples of its leading monomial under a term
  order, as an element of a Groebner basis does. Its derivatives are separate facts.

Each step is recorded, so a remainder is again a fact.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ...kernel.jets import Operator
from ...kernel.polynomial import Polynomial
from ...kernel.reduction import Reducer, product
from ...kernel.space import JetSpace
from ...kernel.work import CALL
from .facts import Fact, Step

Monomial = dict[int, int]
"""The exponent of each slot that occurs."""
TermKey = Callable[[JetSpace, Monomial], Any]


def lexicographic(space: JetSpace, m: Monomial) -> Any:
    return sorted([(space.keys[i], e) for i, e in m.items()], reverse=True)


def by_degree(space: JetSpace, m: Monomial) -> Any:
    """The degree, then the reverse lexicographic order."""
    return sum(m.values()), sorted([(space.keys[i], -e) for i, e in m.items()])


def by_order(space: JetSpace, m: Monomial) -> Any:
    """The orders of the factors from the highest down, then as ``by_degree``."""
    orders = [sum(space.jet(i).orders) for i, e in m.items() for _ in range(e)]
    return sorted(orders, reverse=True), by_degree(space, m)


class Relation(NamedTuple):
    fact: Fact
    lead: Polynomial  # a monomial in the jets
    coefficient: Polynomial
    key: Any


class Residue(NamedTuple):
    """A polynomial that does not vanish, since ``factor*rest = unit + member``."""

    factor: Polynomial
    rest: Polynomial
    unit: Polynomial
    member: Fact


def monomial(space: JetSpace, exponents: Monomial) -> Polynomial:
    raw = space.context.constant(1)
    for slot, exponent in exponents.items():
        raw *= space.context.gen(slot) ** exponent
    return Polynomial(space, raw, exponents)


def _content(p: Polynomial) -> Polynomial:
    """The largest factor in the coefficient field. It divides the coefficient of any monomial."""
    head = p
    while not head.is_coefficient:
        head = head.initial
    return p.gcd(head)


class Rewriter:
    """Rules, relations and units."""

    def __init__(
        self,
        space: JetSpace,
        units: Iterable[Polynomial],
        key: TermKey,
        is_never_zero: Callable[[Polynomial], bool] | None,
    ) -> None:
        self.space, self.key, self.is_never_zero = space, key, is_never_zero
        self.units = list(dict.fromkeys(units))  # irreducible
        self.residues: list[Residue] = []
        self.rules: dict[int, Fact] = {}  # by leader
        self.reducer = Reducer(())
        self.relations: list[Relation] = []  # highest lead first
        self.one, self.origin = Polynomial.constant(space, 1), (0,) * len(space.order.derivations)

    def is_rule(self, p: Polynomial) -> bool:
        return (
            not p.is_coefficient
            and p.leading_degree == 1
            and p.initial.without(self.units).is_coefficient
        )

    def relation(self, fact: Fact) -> Relation:
        space, p = self.space, fact.value
        space.meter.charge(2 * CALL * p.terms)
        terms = ({i: e for i, e in m.items() if space.is_jet[i]} for m, _ in p.monomials())
        lead = max(terms, key=lambda m: self.key(space, m))
        for slot, exponent in lead.items():
            p = p.split(slot, exponent)[0]
        return Relation(fact, monomial(space, lead), p, self.key(space, lead))

    def multiple(self, fact: Fact, cofactor: Polynomial, operator: Operator | None = None) -> Fact:
        operator = operator or self.origin
        value = fact.value.prolong(operator) * cofactor
        return Fact(value, [Step(self.one, cofactor, fact, operator)])

    def remainder(self, start: Fact, first: Relation | Fact | None = None) -> Fact:
        """What division leaves of a ``multiple``. The ``first`` divisor may be prescribed."""
        p, steps, space = start.value, list(start.steps), self.space

        def cancel(
            lead: Polynomial, coefficient: Polynomial, fact: Fact, operator: Operator
        ) -> bool:
            nonlocal p
            divisor = fact.value.prolong(operator)
            space.meter.charge(CALL + 2 * p.terms)
            if not (quotient := p.raw // lead.raw):
                return False
            space.meter.charge(6 * CALL)
            head, scale = Polynomial(space, -quotient), coefficient
            if not scale.is_one:
                common = scale.gcd(head)
                scale, head = scale / common, head / common
            p = p * scale + head * divisor
            steps.append(Step(scale, head, fact, operator))
            return True

        def apply(rule: Fact, slot: int) -> None:
            operator = space.jet(slot).over(rule.value.leading_jet)
            while cancel(Polynomial.power(space, slot), rule.value.initial, rule, operator):
                pass

        if isinstance(first, Relation):
            cancel(first.lead, first.coefficient, first.fact, self.origin)
        elif first:
            apply(first, p.leader)
        while slots := self.reducer.reducible(p):
            slot = max(slots, key=space.keys.__getitem__)
            rule = self.reducer.ancestor(space, slot)
            apply(self.rules[slot if rule is None else rule.leader], slot)
        length = 0
        while p and length < len(steps):
            length, present = len(steps), p.degrees.keys()
            space.meter.charge(CALL + 10 * len(self.relations))
            for fact, lead, coefficient, _ in self.relations:
                if lead.degrees.keys() <= present and cancel(lead, coefficient, fact, self.origin):
                    present = p.degrees.keys()
        return Fact(p, steps)

    def without_units(self, fact: Fact, units: Sequence[Polynomial]) -> Fact:
        """A fact from ``remainder``, without its factors among the coefficients and ``units``."""
        if not fact.value:
            return fact
        p = fact.value.without(units)
        p = p / _content(p)
        return Fact(p, fact.steps, fact.value / p)

    def saturated(self, fact: Fact) -> Fact:
        """A fact from ``remainder``, without the factors that are known not to vanish."""
        if self.is_never_zero and not fact.value.is_coefficient:
            factors = dict.fromkeys([*fact.value.factors(), *fact.value.initial.factors()])
            self.units += [f for f in factors if f not in self.units and self.is_never_zero(f)]
        fact = self.without_units(fact, self.units)
        for factor, rest, unit, member in self.residues:
            while fact.value and factor.divides(fact.value):
                q = fact.value / factor
                steps = [Step(self.one, c, f, self.origin) for c, f in ((rest, fact), (-q, member))]
                fact = Fact(q, steps, unit)
        return fact

    def reduce_units(self) -> None:
        """Note the factors of the remainders of the units, which do not vanish either."""
        self.residues = []
        for h in self.units:
            found = self.remainder(self.multiple(Fact(self.one), h))
            if steps := found.steps[1:]:
                unit = h * product(self.space, (step.scale for step in steps))
                member = Fact(found.value - unit, steps)
                self.residues += [
                    Residue(f, found.value / f, unit, member) for f in found.value.factors()
                ]
