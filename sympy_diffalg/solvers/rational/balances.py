"""The Newton polygon of an ODE at a place, and the terms with which a solution can start there.

Let ``t`` be ``x - a`` at a place ``a``, or ``1/x`` at infinity. In the variables
``z_j = (x - a)**j*y^(j)``, every derivative of a power of ``t`` is a multiple of that power. So if
``y`` starts with ``c*t**k``, a term of the equation that has the degree ``d`` in the ``z_j`` and
``m`` in ``t`` starts with ``t**(m + k*d)``. The terms for which that is least form a *face* of the
lower convex hull of the points ``(d, m)``, and they must cancel: that is a *balance*. On an edge,
the slope gives ``k`` and a polynomial gives ``c``. On a vertex, ``k`` is a root of the *indicial*
polynomial, the value of its terms at ``t**k``, and ``c`` is free.

Subtracting ``c*t**k`` from ``y`` gives an equation of the same kind for the rest. Usually that has
a linear term without ``t``. Its indicial polynomial is then the factor with which each further
coefficient of the series enters, and its roots are the *resonances*, where a coefficient is free.

The constants that turn up are adjoined exactly, so conjugate places and balances are one case.

References: H. B. Fine, On the functions defined by differential equations, with an extension of the
Puiseux polygon construction to these equations, 1889; E. L. Ince, Ordinary Differential Equations,
1926, chapters XIII and XIV.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from fractions import Fraction
from functools import reduce
from itertools import accumulate, count, pairwise
from math import inf
from operator import itemgetter, mul
from typing import Any, NamedTuple

from flint import fmpz_poly

from ...elimination.decomposition import prime_towers
from ...kernel.groebner.ideals import auxiliary
from ...kernel.jets import Coefficient, JetIndex, JetOrder, Unknown, Variable
from ...kernel.polynomial import Polynomial, balanced_sum
from ...kernel.space import JetSpace
from ...kernel.tower import Tower
from ...kernel.work import CALL


class Variables:
    """Plain variables for ``x`` or ``t``, for ``y`` and its derivatives, and for new constants."""

    def __init__(self, order: int, constants: int) -> None:
        size = constants + order + 3
        unknowns = tuple(Unknown(frozenset(), position=-k) for k in range(size))
        self.space = JetSpace(JetOrder(unknowns, (), ()))
        self.exponent, self.x, *self.jets = map(self.unknown, range(constants, size))
        self.slots = [z.leader for z in self.jets]

    def unknown(self, level: int) -> Polynomial:
        return Polynomial.variable(self.space, JetIndex(level, ()))

    def generic(self, field: Tower, p: Polynomial) -> Polynomial:
        """A constant that is transcendental over a field and the coefficients of an equation."""
        taken = {i for q in (p, *field.elements) for i in q.degrees}
        return next(c for k in count() if taken.isdisjoint((c := auxiliary(self.space, k)).degrees))

    def of_lower_order(self) -> Variables:
        lower = copy(self)
        lower.jets, lower.slots = self.jets[:-1], self.slots[:-1]
        return lower

    def read(self, p: Polynomial) -> Polynomial:
        def plain(v: Variable) -> Variable:
            if isinstance(v, Coefficient):
                return v if v.derivation is None else self.x.leading_jet
            return self.jets[v.orders[0]].leading_jet

        return p.into(self.space, plain)

    def by_degree(self, p: Polynomial) -> dict[int, Polynomial]:
        """The homogeneous parts in the jets."""
        for z in self.jets:
            p = p.compose(z.leader, z * self.exponent)
        return p.coefficients(self.exponent.leader)

    def rescaled(self, p: Polynomial, power: int, weight: Callable[[int], int]) -> Polynomial:
        """``p(t**power, t**weight(j)*z_j)``, without its factor ``t``."""
        t, slots, terms = self.x.leader, sorted({self.x.leader, *p.degrees}), monomials(p)
        weights = {t: power} | {i: weight(j) for j, i in enumerate(self.slots)}
        degrees = [sum(weights.get(i, 0) * e for i, e in m.items()) for m, _ in terms]
        low = min(degrees)
        rows = {
            tuple(e - low if i == t else m.get(i, 0) for i in slots): c
            for (m, c), e in zip(terms, degrees, strict=True)
        }
        return Polynomial.from_terms(self.space, slots, rows)

    def roots(self, field: Tower, p: Polynomial) -> list[Tower]:
        """The fields of the roots of a reduced polynomial in the next constant."""
        if not p.degree(self.unknown(len(field.elements)).leader):
            return []
        if field.top_level(p) < 0 and all(t.leading_degree == 1 for t in field.elements):
            return [field.extended(f) for f in p.factors()]
        return prime_towers(self.space, [*field.elements, p])


def monomials(p: Polynomial) -> list[tuple[dict[int, int], int]]:
    p.space.meter.charge(CALL * p.terms)
    return p.monomials()


def integer_roots(p: Polynomial, slot: int) -> list[int]:
    """The integers at which a nonzero polynomial vanishes, whatever its other variables are."""
    parts: dict[Any, fmpz_poly] = {}
    for powers, c in monomials(p):
        key = tuple(sorted((i, e) for i, e in powers.items() if i != slot))
        parts[key] = parts.get(key, 0) + fmpz_poly([c]).left_shift(powers.get(slot, 0))
    return sorted(int(root) for root, _ in reduce(fmpz_poly.gcd, parts.values()).roots())


class Face(NamedTuple):
    """The terms that come first for the exponents between two bounds. An edge has one exponent."""

    terms: Polynomial
    low: Any
    high: Any


class Germ(NamedTuple):
    """An equation near a place, for what is left of ``y`` after some terms, over ``t**offset``.

    ``x - a`` is ``t**sign`` to the power ``ramification``; at infinity, the sign is -1.
    """

    v: Variables
    field: Tower
    p: Polynomial
    sign: int
    ramification: int = 1
    offset: int = 0
    terms: int = 0  # taken off so far

    @staticmethod
    def at(v: Variables, field: Tower, p: Polynomial, place: Polynomial | None) -> Germ:
        """The germ of an equation in ``x`` and the derivatives. None stands for infinity."""
        if place is None:
            return Germ(v, field, v.rescaled(p, -1, lambda j: j), -1)
        moved = field.reduce(p.compose(v.x.leader, v.x + place))
        return Germ(v, field, v.rescaled(moved, 1, lambda j: -j), 1)

    def equation(self, face: Face) -> Polynomial:
        """A face of an unramified germ, in ``x`` and the derivatives again."""
        return self.v.rescaled(face.terms, self.sign, lambda j: j - self.sign * self.offset)

    def jets_of_power(self, k: Any) -> list[Any]:
        """The ``z_j`` of ``t**k`` over that power, up to a common factor."""
        b, e, order = self.ramification, (k + self.offset) * self.sign, len(self.v.jets) - 1
        falling = accumulate((e - i * b for i in range(order)), mul, initial=e * 0 + 1)
        return [f * b ** (order - j) for j, f in enumerate(falling)]

    def indicial(self, terms: Polynomial) -> Polynomial:
        """Some terms at ``y = t**k`` and ``t = 1``, with a variable for ``k``."""
        terms = terms.substitute({self.v.x.leader: 1})
        for slot, value in zip(self.v.slots, self.jets_of_power(self.v.exponent), strict=True):
            terms = terms.compose(slot, value)
        return terms

    def resonance(self) -> Polynomial:
        """The indicial polynomial of the linear terms without ``t``. It may be zero."""
        first, origin = self.p.substitute({self.v.x.leader: 0}), dict.fromkeys(self.v.slots, 0)
        linear = [first.partial(z.leader).substitute(origin) * z for z in self.v.jets]
        return self.indicial(balanced_sum(linear))

    def faces(self) -> Iterator[Face]:
        """The vertices and edges; once a term is taken off, only those for later exponents."""
        t, hull, parts = self.v.x, list[tuple[int, int]](), {}
        for d, part in self.v.by_degree(self.p).items():
            m, c = min(part.coefficients(t.leader).items(), key=itemgetter(0))
            parts[d, m] = c * t**m

        def slope(a: tuple[int, int], b: tuple[int, int]) -> Fraction:
            return Fraction(a[1] - b[1], b[0] - a[0])

        for point in sorted(parts):
            while len(hull) > 1 and slope(hull[-2], hull[-1]) <= slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        bounds: list[Any] = [inf, *(slope(a, b) for a, b in pairwise(hull)), -inf]
        least = 0 if self.terms else -inf
        for (d, m), (high, low) in zip(hull, pairwise(bounds), strict=True):
            if high > least:
                yield Face(parts[d, m], max(low, least), high)
            if low > least:
                edge = [q for (e, n), q in parts.items() if n + low * e == m + low * d]
                yield Face(balanced_sum(edge), low, low)

    def exponents(self, face: Face) -> list[Fraction] | None:
        """That of an edge, or the integers at which a vertex cancels; None if it always does."""
        if face.low == face.high:
            return [face.low]
        if not (indicial := self.indicial(face.terms)):
            return None
        roots = integer_roots(indicial, self.v.exponent.leader)
        return [Fraction(k) for k in roots if face.low < k < face.high]

    def balances(self, k: Fraction) -> Iterator[tuple[Germ, bool]]:
        """The germs that are left after a term ``c*t**k``, each with whether ``c`` is generic.

        A free ``c`` is followed by its special values, at which the rest has another lowest term.
        """
        v, b = self.v, k.denominator
        germ = self._replace(
            p=v.rescaled(self.p, b, lambda _: k.numerator),
            ramification=self.ramification * b,
            offset=self.offset * b + k.numerator,
            terms=self.terms + 1,
        )
        c, first = v.unknown(len(self.field.elements)), germ.p.substitute({v.x.leader: 0})

        def shifted(p: Polynomial, by: Polynomial) -> Polynomial:
            for z, value in zip(v.jets, germ.jets_of_power(0), strict=True):
                p = p.compose(z.leader, z + by * value)
            return p

        rest = shifted(first, c)
        if not (condition := rest.substitute(dict.fromkeys(v.slots, 0))):
            yield germ._replace(p=shifted(germ.p, v.generic(self.field, germ.p))), True
            _, condition = min(v.by_degree(rest).items(), key=itemgetter(0))
            for slot in reversed(v.slots):
                condition = condition.head(slot)
        for field in v.roots(self.field, condition.without([c])):
            yield germ._replace(field=field, p=field.reduce(shifted(germ.p, c))), False


def total_derivative(v: Variables, p: Polynomial) -> Polynomial:
    """The derivative by ``x``, without the term that holds a derivative beyond the order."""
    terms = [p.partial(low.leader) * high for low, high in pairwise(v.jets)]
    return balanced_sum([p.partial(v.x.leader), *terms])
