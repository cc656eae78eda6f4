"""The elements of a differential field, their derivatives and their linear relations.

The field is that of the fractions in a list of *generators*: variables, parameters, and functions
of earlier elements. A generator is either free or a root of a polynomial in the earlier ones, and
its derivatives are elements again. The list only ever gets longer, so an element stays valid when
the field grows (Bronstein, Symbolic Integration I, chapter 3).

Each rule that is used holds for the functions themselves. So an element that is zero stands for the
zero function. The converse fails where functions have a relation that the field does not know, as
``log(x*y)`` has with ``log(x)`` and ``log(y)`` on part of the plane.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from math import prod

from flint import fmpq, nmod_mat
from sympy import Expr

from ..kernel.field import Element, Value, as_fraction, common_denominator, element
from ..kernel.jets import Coefficient, JetIndex, JetOrder, Unknown
from ..kernel.matrices import nullspace
from ..kernel.modular import PRIME, pivots, sample
from ..kernel.polynomial import Polynomial, balanced_sum
from ..kernel.space import JetSpace
from ..kernel.tower import Tower
from ..kernel.work import CALL, Meter

ZERO, ONE = fmpq(0), fmpq(1)
Coefficients = list[Value]
"""A polynomial in one variable, lowest coefficient first."""
Rate = Callable[[int], Value]
"""The derivative by the variable of a given number."""

# To the kernel, the algebraic generators are the derivatives of one unknown, the latest highest.
_ORDER = JetOrder((Unknown(frozenset(), 0),), (1,), (0,))
_ABOVE_ALL = JetIndex(0, (10**9,))


def power(value: Value, exponent: int) -> Value:
    if not isinstance(value, Element) or not exponent:
        return fmpq(value) ** exponent if exponent else ONE
    parts = (value.numerator, value.denominator)[:: 1 if exponent > 0 else -1]
    return element(value.tower, *(p ** abs(exponent) for p in parts))


def combined(weights: Iterable[Value], values: Iterable[Value]) -> Value:
    return sum((w * v for w, v in zip(weights, values, strict=False) if w), ZERO)


def evaluate(p: Sequence[Value], at: Value) -> Value:
    total = ZERO
    for c in reversed(p):
        total = total * at + c
    return total


def is_integer(value: Value) -> bool:
    return isinstance(value, fmpq) and value.q == 1


@dataclass(eq=False)
class Generator:
    """``inner`` is what it is a function of, and ``arguments`` numbers the variables in that.

    The kinds are "symbol", "exp", "log", "cos", "sin", "root", "integral", "given" for an undefined
    function, "special" for one of the table, and "other".
    """

    expr: Expr
    kind: str
    slot: int
    value: Value
    inner: Sequence[Value]
    arguments: frozenset[int]
    rate: Rate


class DifferentialField:
    """The generators so far, by their slots in the kernel's space."""

    def __init__(self, meter: Meter) -> None:
        self.space = JetSpace(_ORDER, meter)
        self.tower, self.generators = Tower(self.space), dict[int, Generator]()

    def of(self, top: Polynomial, under: Polynomial | None = None) -> Value:
        return element(self.tower, top, under)

    def fraction(self, value: Value) -> tuple[Polynomial, Polynomial]:
        return as_fraction(self.tower, value)

    # Growth

    def adjoin(
        self,
        expr: Expr,
        kind: str,
        inner: Sequence[Value],
        rate: Rate | None = None,
        relation: Coefficients | None = None,
    ) -> Generator:
        """A free generator, or a root of a ``relation``, which then may give its derivatives."""
        self.space.meter.charge(30 * CALL)
        n = len(self.space.variables)
        slot = self.space.slot(JetIndex(0, (n,)) if relation else Coefficient(n, (n,)))
        if relation:
            self.tower.grow(self.tower.normalize(self.polynomial(relation, slot)))
            rate = rate or partial(self._implicit_rate, self.tower.elements[-1])
        arguments = frozenset[int]().union(*map(self._occurring, inner))
        value = self.of(Polynomial.power(self.space, slot))
        rate = cache(rate or (lambda k: ZERO))
        self.generators[slot] = Generator(expr, kind, slot, value, inner, arguments, rate)
        return self.generators[slot]

    def polynomial(self, p: Sequence[Value], slot: int | None = None) -> Polynomial:
        """A multiple of ``p`` in a generator, or else in a variable that ranks above them all."""
        slot = self.space.slot(_ABOVE_ALL) if slot is None else slot
        tops = common_denominator(self.tower, p)[0]
        return balanced_sum([c * Polynomial.power(self.space, slot, k) for k, c in enumerate(tops)])

    def coefficients_in(self, p: Polynomial, slot: int) -> Coefficients:
        parts = p.coefficients(slot)
        return [self.of(parts[k]) if k in parts else ZERO for k in range(p.degree(slot) + 1)]

    # Dependence

    def slots(self, value: Value) -> set[int]:
        is_number = not isinstance(value, Element)
        return set() if is_number else {*value.numerator.degrees, *value.denominator.degrees}

    def functions_in(self, *values: Value) -> list[Generator]:
        """The functions of the variables in some elements and in their arguments, inner first.

        A sine comes with its cosine, and a special function with those in its derivatives.
        """
        found: dict[int, Generator] = {}
        pending = list(values)
        while pending:
            for g in (self.generators[i] for i in self.slots(pending.pop()) - found.keys()):
                if g.arguments and g.kind != "symbol":
                    found[g.slot] = g
                    pending += g.inner
                    pending += map(g.rate, sorted(g.arguments) if g.kind in _CLOSED else ())
        return [found[slot] for slot in sorted(found)]

    def _occurring(self, value: Value) -> frozenset[int]:
        return frozenset[int]().union(*(self.generators[i].arguments for i in self.slots(value)))

    def arguments(self, value: Value) -> frozenset[int]:
        """The numbers of the variables on which an element depends."""
        return self._occurring(value)

    def is_constant(self, value: Value) -> bool:
        return not self.arguments(value)

    def varying(self, p: Polynomial) -> list[int]:
        """The slots of a polynomial that are no constants."""
        return [i for i in p.degrees if self.generators[i].arguments]

    def slots_with(self, k: int, polynomials: Iterable[Polynomial]) -> list[int]:
        """The slots of some polynomials that depend on the variable numbered ``k``."""
        slots = {i for p in polynomials for i in p.degrees}
        return sorted(i for i in slots if k in self.generators[i].arguments)

    # Derivation

    def diff(self, value: Value, k: int = 0) -> Value:
        """The derivative by the variable numbered ``k``."""
        if not isinstance(value, Element):
            return ZERO
        top, under = value.numerator, value.denominator
        if not (slots := self.slots_with(k, (top, under))):
            return ZERO
        rates, scale = common_denominator(self.tower, [self.generators[i].rate(k) for i in slots])
        above, below = (
            balanced_sum([p.partial(i) * rate for i, rate in zip(slots, rates, strict=True)])
            for p in (top, under)
        )
        if not below:
            return self.of(above, under * scale)
        rest = under / (common := under.gcd(below))
        return self.of(above * rest - top * (below / common), under * rest * scale)

    def jets(self, value: Value, order: int, k: int = 0) -> list[Value]:
        """An element and its derivatives up to an order."""
        found = [value]
        for _ in range(order):
            found.append(self.diff(found[-1], k))
        return found

    def _implicit_rate(self, relation: Polynomial, k: int) -> Value:
        others = [i for i in self.slots_with(k, [relation]) if i != relation.leader]
        slopes = (self.of(relation.partial(i)) for i in others)
        rates = (self.generators[i].rate(k) for i in others)
        return -combined(slopes, rates) / self.of(relation.separant)

    # Polynomials in some generators

    def by_monomials(
        self, p: Polynomial, slots: Sequence[int]
    ) -> dict[tuple[int, ...], Polynomial]:
        """The coefficient of each monomial in some generators."""
        parts: dict[tuple[int, ...], Polynomial] = {(): p} if p else {}
        for slot in slots:
            self.space.meter.charge(CALL * len(parts))
            parts = {
                (*m, k): c for m, part in parts.items() for k, c in part.coefficients(slot).items()
            }
        return parts

    def monomial(self, slots: Sequence[int], exponents: Sequence[int]) -> Value:
        powers = map(partial(Polynomial.power, self.space), slots, exponents)
        return self.of(prod(powers, start=self.fraction(ONE)[0]))

    def terms(self, value: Value, slots: Sequence[int] | None = None) -> list[tuple[Value, Value]]:
        """Pairs of a coefficient and a monomial in some generators, by default the varying ones."""
        top, under = self.fraction(value)
        slots = sorted(self.varying(top)) if slots is None else slots
        parts = sorted(self.by_monomials(top, slots).items(), key=lambda part: part[0])
        return [(self.of(c, under), self.monomial(slots, m)) for m, c in parts]

    def composed(self, p: Polynomial, images: dict[int, Value]) -> Value:
        """A polynomial with elements in the place of some generators."""
        under = self.fraction(ONE)[0]
        slots = [i for i in p.degrees if i in images]
        parts = self.by_monomials(p, slots)
        for k, slot in enumerate(slots):
            (a, b), n = self.fraction(images[slot]), p.degree(slot)
            powers = {e: a**e * b ** (n - e) for e in {m[k] for m in parts}}
            parts, under = {m: c * powers[m[k]] for m, c in parts.items()}, under * b**n
        return self.of(balanced_sum(list(parts.values())), under) if p else ZERO

    # Linear relations

    def identities(self, values: Sequence[Value]) -> list[Coefficients]:
        """The linear equations for constants with which some elements sum to zero."""
        numerators = common_denominator(self.tower, values)[0]
        slots = sorted({i for p in numerators for i in self.varying(p)})
        columns = [self.by_monomials(p, slots) for p in numerators]
        keys = sorted({m for column in columns for m in column}, reverse=True)
        return [[self.of(column[m]) if m in column else ZERO for column in columns] for m in keys]

    def relations(self, values: Sequence[Value]) -> list[Coefficients]:
        """A basis of the linear relations among some elements, over the constants.

        An image modulo a prime tells which elements take part in each.
        """
        numerators = common_denominator(self.tower, values)[0]
        constants = {i for p in numerators for i in p.degrees if not self.generators[i].arguments}

        def exact(chosen: Sequence[Value]) -> list[Coefficients]:
            return nullspace(self.identities(chosen), len(chosen))

        if constants & self.tower.levels.keys() or not any(numerators):
            return exact(values)  # algebraic numbers have no image at will
        point = {i: sample(PRIME, i) for i in constants}
        rows = self.rows_of([p.substitute(point) for p in numerators])
        matrix, rank = nmod_mat(rows, PRIME).rref()
        bound, found = pivots(matrix, rank), []
        for free in (j for j in range(len(values)) if j not in bound):
            support = [*(j for i, j in enumerate(bound) if int(matrix[i, free])), free]
            if not (own := exact([values[j] for j in support])):
                return exact(values)  # the image was unlucky
            weights = dict(zip(support, own[-1], strict=True))
            found.append([weights.get(j, ZERO) for j in range(len(values))])
        return found

    def rows_of(self, columns: Sequence[Polynomial]) -> list[list[int]]:
        """The integer coefficients of some polynomials, with one row for each monomial."""
        rows: dict[tuple[int, ...], list[int]] = {}
        for k, p in enumerate(columns):
            self.space.meter.charge(60 * p.terms)
            for exponents, c in p.raw.terms():
                rows.setdefault(exponents, [0] * len(columns))[k] = int(c)
        return list(rows.values())

    def combination(self, target: Value, values: Sequence[Value]) -> Coefficients | None:
        """Constants with which some elements sum to ``target``, if there are any."""
        found = self.relations([*values, -target])
        return found[-1][:-1] if found and found[-1][-1] else None


_CLOSED = ("cos", "special")  # kinds whose derivatives bring only finitely many further functions
