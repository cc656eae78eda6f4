"""Algebraic constants, which a field adjoins as its solvers ask for them.

The exponents of a linear equation, or the residues of an integrand, are roots of polynomials in the
parameters. A root becomes a new generator only if the field has none yet. For square roots that is
linear algebra modulo 2: a product of distinct irreducible factors is a square exactly if it is a
product of earlier radicands, up to squares (Kummer). Otherwise the polynomial is factored.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from math import prod

from flint import fmpq, fmpz
from sympy import Dummy, Expr, I, S, count_ops, sqrt

from ..algebra.functions.enclosure import enclosure, is_nonzero
from ..elimination.primes import factors_over
from ..kernel.field import Value
from ..kernel.reduction import product
from ..kernel.tower import Tower
from ..kernel.work import Meter
from .elements import ONE, ZERO, Coefficients, power
from .writing import WrittenField

_HIGHEST_NORM = 32  # the degree of a norm that is worth factoring


class FieldWithRoots(WrittenField, ABC):
    """A field that solves quadratic equations, and has formal roots of all others."""

    def __init__(self, meter: Meter) -> None:
        super().__init__(meter)
        # Square roots with the factors of their radicands, in echelon form by the first entry.
        self._square_roots: list[tuple[object, frozenset[object], Value]] = []

    @abstractmethod
    def read(self, expr: Expr) -> Value:
        """The element for an expression."""

    def _algebraic_constants(self) -> Tower:
        return Tower(self.space, (t for t in self.tower.elements if not self.varying(t)))

    def irreducible_factors(self, p: Coefficients) -> list[Coefficients]:
        """Of a squarefree polynomial with constant coefficients; over a large field, some."""
        tower, q = self._algebraic_constants(), self.tower.normalize(self.polynomial(p))
        degree = prod(t.leading_degree for t in tower.elements) * q.leading_degree
        found = factors_over(tower, q) if degree <= _HIGHEST_NORM else q.factors()
        return [self.coefficients_in(f, q.leader) for f in found]

    def _squarefree(self, value: Value) -> tuple[Value, Value, list[object]]:
        """``(a, b)`` with ``value = a**2*b``, and the primes and factors of the squarefree b."""
        number, factors = self.factorization(value)
        primes = {int(p): k for p, k in fmpz(abs(number.p) * number.q).factor_smooth(20)}
        outside = fmpq(prod(p ** (k // 2) for p, k in primes.items()), number.q)
        outside = prod((power(self.of(f), k // 2) for f, k in factors), start=outside)
        odd = [f for f, k in factors if k % 2]
        inside = [p for p, k in primes.items() if k % 2] + [-1] * bool(number < 0)
        return outside, self.of(product(self.space, odd) * prod(inside)), [*odd, *inside]

    def _reduced_key(self, value: Value) -> tuple[frozenset[object], Value]:
        """The factors left after a division by known radicands, and the root of what was taken."""
        key, root = frozenset(self._squarefree(value)[2]), ONE
        for pivot, other, known in self._square_roots:
            if pivot in key:
                key, root = key ^ other, root * known
        return key, root

    def _known_square_root(self, value: Value) -> Value | None:
        key, root = self._reduced_key(value)
        if not key:
            return root * self._squarefree(value / (root * root))[0]
        if len(self._algebraic_constants().elements) == len(self._square_roots) and not (
            self.slots(value) & self.tower.levels.keys()
        ):
            return None
        first = self.irreducible_factors([-value, ZERO, ONE])[0]
        return -first[0] / first[1] if len(first) == 2 else None

    def constant_root(self, p: Coefficients, term: Expr) -> Value:
        """The root of a polynomial with constant coefficients that ``term`` is.

        Where the choice among the factors depends on the parameters, the polynomial stays whole.
        The elements then form a product of fields, and a division may raise ``Split``.
        """
        is_square_root = len(p) == 3 and not p[1]
        if not is_square_root:
            factors = self.irreducible_factors(p) if term.is_number else [p]
        elif (known := self._known_square_root(-p[0] / p[2])) is not None:
            factors = [[-known, ONE], [known, ONE]]
        else:
            key, root = self._reduced_key(square := -p[0] / p[2])
            value = self.adjoin(term, "root", [square], relation=p).value
            if not self.slots(square) & self.tower.levels.keys():
                self._square_roots.append((min(key, key=str), key, root * value))
            return value
        kept = [f for f in factors if len(factors) == 1 or not self._misses(f, term)]
        if len(p := kept[0] if len(kept) == 1 else p) == 2:
            return -p[0] / p[1]
        return self.adjoin(term, "root", p, relation=p).value

    def _misses(self, p: Coefficients, term: Expr) -> bool:
        """Whether a term is proved to be no root, whatever values its symbols may have."""
        there = sum(self.write(c) * term**k for k, c in enumerate(p))
        if not term.is_number:
            return there.is_zero is False
        return (ball := enclosure(there)) is not None and is_nonzero(ball)

    def sqrt(self, value: Value) -> Value:
        """One square root of a constant. That of a negative one is ``I`` times a real one."""
        if not value:
            return ZERO
        outside, radicand, _ = self._squarefree(value)
        top = self.fraction(radicand)[0]
        written = min(self.expanded(top), self.write(radicand), key=count_ops)
        if written.is_negative or all(c < 0 for c in top.raw.coeffs()):
            outside, radicand, written = outside * self.read(I), -radicand, -written
        known = self._known_square_root(radicand)
        return outside * (self.read(sqrt(written)) if known is None else known)

    def nth_root(self, value: Value, n: int) -> Value:
        """One root of a constant, with the factors that are powers outside."""
        factors = self.factorization(value)[1]
        outside = prod((power(self.of(f), k // n) for f, k in factors), start=ONE)
        return outside * self.read(self.write(value / power(outside, n)) ** (S.One / n))

    def formal_root(self, p: Coefficients) -> Value:
        """A root of a squarefree polynomial, for results in which it does not occur."""
        if len(q := self.irreducible_factors(p)[0]) == 2:
            return -q[0] / q[1]
        return self.adjoin(Dummy(), "root", q, relation=q).value

    def roots(
        self, p: Coefficients, *, adjoin: bool = True
    ) -> tuple[list[tuple[Value, int]], list[tuple[Coefficients, int]]]:
        """The roots that square roots give, and the other factors, with multiplicities."""
        found, others = list[tuple[Value, int]](), []
        (slot,) = self.polynomial([ZERO, ONE]).degrees
        for q, k in self.polynomial(p).factorization():
            c = self.coefficients_in(q, slot)
            if len(c) == 2:
                found.append((-c[0] / c[1], k))
            elif len(c) == 3 and adjoin:
                gap = self.sqrt(c[1] * c[1] - 4 * c[0] * c[2])
                found += [((sign * gap - c[1]) / (2 * c[2]), k) for sign in (-1, 1)]
            elif len(c) > 2:
                others.append((c, k))
        merged: list[tuple[Value, int]] = []
        for root, _ in found:
            if all(root - other for other, _ in merged):
                merged.append((root, sum(k for other, k in found if not root - other)))
        return merged, others

    def real_and_imaginary(self, value: Value) -> tuple[Value, Value]:
        """The parts beside ``I``, if the other generators are free of it."""
        slots = [i for i in self.slots(value) if self.atom(i).has(I)]
        if list(map(self.atom, slots)) != [I]:
            return value, ZERO
        top, under = self.fraction(value)
        imaginary, real = top.split(slots[0], 1)
        return self.of(real, under), self.of(imaginary, under)
