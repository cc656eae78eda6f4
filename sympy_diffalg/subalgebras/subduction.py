"""Subduction and the completion of canonical bases (Ollivier III.3).

*Subduction* subtracts from a polynomial a product of generators with the same leading term, for as
long as there is one. Two products with the same leading monomial have a difference that lies in the
subalgebra and is lower. If subduction does not bring it to zero, what is left is a new generator.
It is enough to try the pairs that generate all relations among the leading monomials.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq_mpoly_ctx
from sympy import QQ, Add, Expr, Mul, Rational, S, default_sort_key
from sympy.polys.orderings import monomial_key
from sympy.polys.rings import PolyRing

from ..algebra.conversion.reading import Reader
from ..algebra.conversion.writing import Writer
from ..algebra.ring import alphabet
from ..kernel.groebner.f4 import f4
from ..kernel.groebner.monomials import Exponents, TermOrder, with_room
from ..kernel.modular import PRIME
from .reading import read_ring

_FLINT_ORDERS = {"lex": "lex", "grlex": "deglex", "grevlex": "degrevlex"}


class PolynomialRing:
    """Polynomials under a term order: FLINT's over Q, and SymPy's over other fields."""

    def __init__(self, expressions: list[Expr], variables: Any, order: str = "grevlex") -> None:
        if order not in _FLINT_ORDERS:
            raise ValueError(f"unknown order {order!r}; choose from {', '.join(_FLINT_ORDERS)}")
        self._ring = read_ring(expressions, variables)
        if self._ring.derivations:
            raise ValueError(
                f"{alphabet(self._ring).generators} has a function; a subalgebra takes symbols"
            )
        self.variables, self.key = self._ring.unknowns, monomial_key(order)
        others = set().union(*(e.free_symbols for e in expressions)) - set(self.variables)
        self._generic = None
        numbers = self._ring.adjoined
        others |= {S.Pi} if any(e.has(S.Pi) for e in expressions) else set()
        if others or numbers:
            field = QQ.algebraic_field(*numbers) if numbers else QQ
            field = field.frac_field(*sorted(others, key=default_sort_key)) if others else field
            self._generic = PolyRing(self.variables, field, order)
        self._context = fmpq_mpoly_ctx.get(("s", len(self.variables)), _FLINT_ORDERS[order])

    def read(self, expr: Expr) -> Any:
        reader = Reader(self._ring)
        slots = [reader.fraction(x).numerator.leader for x in self.variables]
        top, under = reader.polynomial(expr)
        if self._generic is not None:
            above, below = (self._generic(Writer(self._ring).expr(p)) for p in (top, under))
            return above.quo_ground(below.LC)
        terms = {tuple(e.get(i, 0) for i in slots): c for e, c in top.monomials()}
        return self._context.from_dict(terms) / under.raw.leading_coefficient()

    def lead(self, p: Any) -> tuple[Exponents, Any]:
        if self._generic is not None:
            return p.LM, p.LC
        return tuple(map(int, p.monomial(0))), p.leading_coefficient()

    def term(self, exponents: Exponents, c: Any) -> Any:
        return (self._generic or self._context).from_dict({exponents: c})

    def scalar(self, c: Any) -> Expr:
        if self._generic is not None:
            return self._generic.domain.to_sympy(self._generic.domain.convert(c))
        return Rational(int(c.p), int(c.q))

    def expr(self, p: Any) -> Expr:
        return Add(
            *(self.scalar(c) * Mul(*map(pow, self.variables, map(int, e))) for e, c in p.terms())
        )


class Element(NamedTuple):
    """A polynomial with a formula for it in the tags of the generators, left unexpanded."""

    value: Any
    formula: Expr


class Subalgebra:
    """Monic generators of a subalgebra, none of whose leads is a product of the others'."""

    def __init__(self, ring: PolynomialRing) -> None:
        self.ring = ring
        self.elements: list[Element] = []
        self.leads: list[Exponents] = []

    def factorization(self, target: Exponents) -> list[int] | None:
        """Powers of the leads with this product (III.3.2)."""
        failed: set[tuple[int, Exponents]] = set()

        def search(k: int, rest: Exponents) -> list[int] | None:
            if not any(rest):
                return [0] * (k + 1)
            if k >= 0 and (k, rest) not in failed:
                lead = self.leads[k]
                for power in range(
                    min(r // e for r, e in zip(rest, lead, strict=True) if e), -1, -1
                ):
                    left = tuple(r - power * e for r, e in zip(rest, lead, strict=True))
                    if (lower := search(k - 1, left)) is not None:
                        return [*lower, power]
                failed.add((k, rest))
            return None

        return search(len(self.leads) - 1, target)

    def product(self, powers: Sequence[int]) -> Element:
        value = self.ring.term((0,) * len(self.ring.variables), 1)
        pairs = [(element, k) for element, k in zip(self.elements, powers, strict=True) if k]
        for element, k in pairs:
            value *= element.value**k
        return Element(value, Mul(*(element.formula**k for element, k in pairs)))

    def subduce(self, element: Element, *, tail: bool = False) -> Element:
        """Subtract products of the generators while one has the lead; with ``tail``, any term."""
        rest, kept, formulas = element.value, element.value * 0, [element.formula]
        while rest:
            lead, c = self.ring.lead(rest)
            if (powers := self.factorization(lead)) is not None:
                value, formula = self.product(powers)
                rest -= value * c
                formulas.append(-self.ring.scalar(c) * formula)
            elif tail:
                term = self.ring.term(lead, c)
                rest, kept = rest - term, kept + term
            else:
                break
        return Element(kept + rest, Add(*formulas))

    def add(self, new: Sequence[Element]) -> None:
        """Take in more generators, and subduce again those with higher leads."""
        waiting = [element for element in new if element.value]
        while waiting:
            waiting.sort(key=lambda e: self.ring.key(self.ring.lead(e.value)[0]), reverse=True)
            value, formula = self.subduce(waiting.pop())
            if value:
                lead, c = self.ring.lead(value)
                cut = sum(self.ring.key(other) < self.ring.key(lead) for other in self.leads)
                waiting += self.elements[cut:]
                self.elements[cut:] = [Element(value * (c**0 / c), formula / self.ring.scalar(c))]
                self.leads[cut:] = [lead]

    def lead_relations(self) -> list[tuple[Exponents, Exponents]]:
        """Generators of the binomial relations among the leads, by increasing degree.

        A binomial Groebner basis is the same over every field.
        """
        n, m = len(self.ring.variables), len(self.leads)
        order = TermOrder([n, m], [1] * n + list(map(sum, self.leads)))
        units = [tuple(int(i == k) for i in range(m)) for k in range(m)]
        binomials = [
            {lead + (0,) * m: 1, (0,) * n + unit: -1}
            for lead, unit in zip(self.leads, units, strict=True)
        ]
        basis = with_room(lambda wide: f4(binomials, wide, PRIME), order)
        pairs = [list(basis.unpack(p)) for p in basis.elements]
        found = [(a[n:], b[n:]) for a, b in pairs if not any(a[:n])]
        return sorted(found, key=lambda pair: sum(map(mul, pair[0], order.weights[n:])))

    def obstructions(self, is_wanted: Callable[[Exponents], bool] = bool) -> Iterator[Element]:
        """Subduced differences of products with equal leads. A canonical basis leaves none."""
        for pair in self.lead_relations():
            if not is_wanted(
                tuple(sum(map(mul, pair[0], column)) for column in zip(*self.leads, strict=True))
            ):
                continue
            a, b = map(self.product, pair)
            yield self.subduce(Element(a.value - b.value, a.formula - b.formula))

    def complete(self, max_degree: int) -> bool:
        """Add obstructions up to a degree, and tell whether the basis is then canonical."""
        while True:
            first = next((e for e in self.obstructions() if e.value), None)
            if first is None or sum(self.ring.lead(first.value)[0]) > max_degree:
                return first is None
            self.add([first])

    def reduced(self) -> list[Any]:
        found = []
        for (value, formula), lead in zip(self.elements, self.leads, strict=True):
            head = self.ring.term(lead, 1)
            found.append(head + self.subduce(Element(value - head, formula), tail=True).value)
        return found


def subalgebra(
    ring: PolynomialRing, generators: list[Expr], tags: Sequence[Expr] = ()
) -> Subalgebra:
    """Without ``tags`` no formulas are kept."""
    found = Subalgebra(ring)
    found.add(list(map(Element, map(ring.read, generators), tags or [S.Zero] * len(generators))))
    return found
