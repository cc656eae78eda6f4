"""The differential field of the coefficients of a linear ODE, on the kernel.

An element is a fraction in the variable, the parameters and the adjoined functions, in lowest
terms, so it is zero exactly when it looks so. The solvers also need roots of polynomials in the
parameters, such as the exponents at a singular point. Those are adjoined to the constants on
demand, as the levels of a tower that grows.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import prod

from flint import fmpq, fmpz
from sympy import Dummy, Expr, I, Mul, Rational, Symbol, sqrt

from ..algebra.applications import applications
from ..algebra.functions.definitions import definitions
from ..algebra.ranking import Ranking
from ..algebra.reading import Reader
from ..algebra.ring import DifferentialRing, deepened
from ..algebra.writing import Writer
from ..elimination.characteristic import regular_towers
from ..elimination.primes import factors_over
from ..kernel.factoring import factor_raw
from ..kernel.field import Element, Value, as_fraction, common_denominator, element
from ..kernel.jets import Coefficient
from ..kernel.matrices import nullspace
from ..kernel.polynomial import Polynomial
from ..kernel.reduction import Reducer, product
from ..kernel.work import Meter, OutOfWork

ZERO, ONE = fmpq(0), fmpq(1)
_MOST_ROOTS = 10  # each doubles the degree of the constants
_DEPTH = 4  # further derivatives of composite functions; a Schwarzian takes three
Coefficients = list[Value]
"""A polynomial with constant coefficients, lowest first."""


def power(value: Value, exponent: int) -> Value:
    return (
        prod([value if exponent > 0 else 1 / value] * abs(exponent), start=ONE) if exponent else ONE
    )


def evaluate(p: Sequence[Value], at: Value) -> Value:
    total = ZERO
    for c in reversed(p):
        total = total * at + c
    return total


def is_integer(value: Value) -> bool:
    return isinstance(value, fmpq) and value.q == 1


class Field:
    """The field of some expressions in ``variable``. Its other symbols are generic constants."""

    def __init__(
        self, variable: Symbol, expressions: Iterable[Expr], meter: Meter | None = None
    ) -> None:
        expressions = list(expressions)
        self.expressions = expressions
        bases = {a.base for a in applications(*expressions)}
        named = {f.func for f in bases if f.args != (variable,)}
        given = sorted({f.func if f.func in named else f for f in bases}, key=str)
        self._names = [Dummy() for _ in range(_MOST_ROOTS)]
        ranking = Ranking(self._names[::-1], arbitrary=given)
        self.ring = deepened(DifferentialRing([variable], ranking, expressions), by=_DEPTH)
        self.variable, self.reader, self._writer = variable, Reader(self.ring), Writer(self.ring)
        self.space = self.reader.space
        self.space.meter = self.meter = meter or Meter()
        defining = definitions(self.reader)[0]
        relations = [p for p in defining if not any(p.leading_jet.orders)]
        self.tower = regular_towers(self.space, relations, ())[0]
        self._rates = (
            Reducer(defining) if any(g.has(variable) for g in self.ring.adjoined) else None
        )
        self._has_numbers = any(not self._writer.leader(p).has(variable) for p in relations)
        self._roots: dict[Symbol, Expr] = {}
        self._square_roots: list[tuple[frozenset[object], Value]] = []
        self.x = self.read(variable)
        (self._slot,) = self.x.numerator.degrees

    # Conversion

    def read(self, expr: Expr) -> Value:
        return self.of(*self.reader.fraction(expr))

    def of(self, top: Polynomial, under: Polynomial | None = None) -> Value:
        return element(self.tower, top, under)

    def fraction(self, value: Value) -> tuple[Polynomial, Polynomial]:
        return as_fraction(self.tower, value)

    def _factored(self, p: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
        factors = (
            [(Polynomial(self.space, f).canonical(), int(k)) for f, k in factor_raw(p.raw)]
            if p.degrees
            else []
        )
        unit = p / product(self.space, (f**k for f, k in factors))
        return int(unit.raw.leading_coefficient()), factors

    def factorization(self, value: Value) -> tuple[Rational, list[tuple[Polynomial, int]]]:
        """A number and irreducible factors, those of the denominator with negative powers."""
        (a, above), (b, below) = map(self._factored, self.fraction(value))
        return Rational(a, b), [*above, *((f, -k) for f, k in below)]

    def expanded(self, p: Polynomial) -> Expr:
        return self._writer.expr(p).xreplace(self._roots)

    def write(self, value: Value) -> Expr:
        """The factored expression."""
        if isinstance(value, fmpq | int):
            return Rational(int(fmpq(value).p), int(fmpq(value).q))
        number, factors = self.factorization(value)
        return Mul(number, *(self.expanded(f) ** k for f, k in factors))

    def write_with(self, value: Value, rule: dict[Expr, Expr]) -> Expr:
        """The expression with other values for some generators, before their powers merge."""
        writer, names = Writer(self.ring), {atom: Dummy() for atom in rule}
        for p in self.fraction(value):
            variables = (self.space.variables[i] for i in p.degrees)
            writer.rename({v: names[a] for v in variables if (a := self._writer.atom(v)) in rule})
        values = {name: rule[atom] for atom, name in names.items()}
        return writer.fraction(*self.fraction(value)).xreplace(values | self._roots)

    # The variable

    def varying(self, p: Polynomial) -> list[int]:
        """The slots of a polynomial that are no constants."""
        variables, unknowns = self.space.variables, self.space.order.unknowns
        return [
            i
            for i in p.degrees
            if i == self._slot
            or not isinstance(v := variables[i], Coefficient)
            and unknowns[v.function].arguments
        ]

    def is_constant(self, value: Value) -> bool:
        return not any(map(self.varying, self.fraction(value)))

    def is_rational(self, value: Value) -> bool:
        return all(set(self.varying(p)) <= {self._slot} for p in self.fraction(value))

    def diff(self, value: Value) -> Value:
        if not isinstance(value, Element):
            return ZERO
        top, under = value.numerator, value.denominator
        top, under = top.diff(0) * under - top * under.diff(0), under * under
        return self.of(*(self._rates.reduce_fraction(top, under) if self._rates else (top, under)))

    def coefficients(self, p: Polynomial) -> Coefficients:
        parts = p.coefficients(self._slot)
        return [self.of(parts[k]) if k in parts else ZERO for k in range(p.degree(self._slot) + 1)]

    def degree(self, p: Polynomial) -> int:
        return p.degree(self._slot)

    def at(self, value: Value, point: Value) -> Value:
        """A rational function, with the variable replaced."""
        if not isinstance(value, Element):
            return value
        (a, b), parts = self.fraction(point), (value.numerator, value.denominator)
        degree, images = max(map(self.degree, parts)), []
        for p in parts:
            terms = (c * a**k * b ** (degree - k) for k, c in p.coefficients(self._slot).items())
            images.append(sum(terms, p * 0))
        return self.of(*images)

    def lowest_term(self, value: Value) -> tuple[int, Value]:
        """The order at 0 of a nonzero rational function, and the coefficient of that power."""
        (i, a), (j, b) = (
            min(p.coefficients(self._slot).items(), key=lambda t: t[0])
            for p in self.fraction(value)
        )
        return i - j, self.of(a, b)

    def series(self, value: Value, terms: int) -> tuple[int, Coefficients]:
        """The order at 0 of a nonzero rational function, and its first coefficients from there."""
        top, under = map(self.coefficients, self.fraction(value))
        i, j = (next(k for k, c in enumerate(p) if c) for p in (top, under))
        top, under, found = top[i:] + [ZERO] * terms, under[j:], list[Value]()
        for k in range(terms):
            known = (under[m] * found[k - m] for m in range(1, min(k + 1, len(under))) if under[m])
            found.append((top[k] - sum(known, ZERO)) / under[0])
        return i - j, found

    def poles(self, values: Iterable[Value]) -> list[Polynomial]:
        """The irreducible factors in the variable of some denominators."""
        found = (
            f for v in values for f, _ in self._factored(self.fraction(v)[1])[1] if self.degree(f)
        )
        return sorted(
            dict.fromkeys(found), key=lambda f: (self.degree(f), f.terms, f.ranked_terms())
        )

    # Linear relations

    def by_monomials(
        self, p: Polynomial, slots: Sequence[int]
    ) -> dict[tuple[int, ...], Polynomial]:
        """The coefficient of each monomial in some variables."""
        parts: dict[tuple[int, ...], Polynomial] = {(): p} if p else {}
        for slot in slots:
            parts = {
                (*m, k): c for m, part in parts.items() for k, c in part.coefficients(slot).items()
            }
        return parts

    def relations(self, values: Sequence[Value]) -> list[Coefficients]:
        """A basis of the linear relations among some elements, over the constants."""
        numerators = common_denominator(self.tower, values)[0]
        slots = sorted({i for p in numerators for i in self.varying(p)})
        columns = [self.by_monomials(p, slots) for p in numerators]
        keys = sorted({m for column in columns for m in column}, reverse=True)
        rows = [[self.of(column[m]) if m in column else ZERO for column in columns] for m in keys]
        return nullspace(rows, len(values))

    def combination(self, target: Value, values: Sequence[Value]) -> Coefficients | None:
        """Constants with which some elements sum to ``target``, if there are any."""
        found = self.relations([*values, -target])
        return found[-1][:-1] if found and found[-1][-1] else None

    # Algebraic constants

    def _next_root(self) -> Polynomial:
        if len(self._roots) == _MOST_ROOTS:
            raise OutOfWork(self.meter)
        return self.reader.fraction(self._names[len(self._roots)]).numerator

    def _adjoin(self, p: Polynomial, written: Expr) -> Value:
        """The root of an irreducible polynomial in ``_next_root``."""
        root = self._next_root()
        self._roots[self._names[len(self._roots)]] = written
        self.tower.grow(self.tower.normalize(p))
        return self.of(root)

    def _in_next_root(self, p: Sequence[Value]) -> Polynomial:
        z = self._next_root()
        return sum((c * z**k for k, c in enumerate(common_denominator(self.tower, p)[0])), z * 0)

    def formal_root(self, p: Coefficients) -> Value:
        """A root of an irreducible polynomial, for results in which it does not occur."""
        q = factors_over(self.tower, self.tower.normalize(self._in_next_root(p)))[0]
        if q.leading_degree == 1:
            return self.of(-q.tail, q.initial)
        return self._adjoin(q, Dummy())

    def _new_square_root(self, radicand: Polynomial, key: frozenset[object]) -> Value:
        """The root of a squarefree polynomial, whose irreducible factors are ``key``."""
        if self._has_numbers or self.tower.top_level(radicand) >= 0:
            q = factors_over(self.tower, self.tower.normalize(self._next_root() ** 2 - radicand))[0]
            if q.leading_degree == 1:
                return self.of(-q.tail, q.initial)
        for size in range(len(self._square_roots) + 1):
            for chosen in combinations(self._square_roots, size):
                odd = frozenset[object]()
                for other, _ in chosen:
                    odd ^= other
                if odd == key:
                    known = prod((root for _, root in chosen), start=ONE)
                    return known * self.sqrt(self.of(radicand) / (known * known))
        root = self._adjoin(self._next_root() ** 2 - radicand, sqrt(self.write(self.of(radicand))))
        self._square_roots.append((key, root))
        return root

    def sqrt(self, value: Value) -> Value:
        """One square root of a constant. That of a negative one is ``I`` times a real one."""
        if not value:
            return ZERO
        number, factors = self.factorization(value)
        primes = {int(p): k for p, k in fmpz(abs(number.p) * number.q).factor()}
        outside = fmpq(prod(p ** (k // 2) for p, k in primes.items()), number.q)
        outside = prod((power(self.of(f), k // 2) for f, k in factors), start=outside)
        odd, inside = [f for f, k in factors if k % 2], [p for p, k in primes.items() if k % 2]
        radicand, key = product(self.space, odd) * prod(inside), frozenset([*odd, *inside])
        if number < 0 and any(c < 0 for _, c in radicand.monomials()):
            radicand, key = -radicand, key | {-1}
        elif number < 0:
            outside = outside * self._new_square_root(-(radicand**0), frozenset([-1]))
        return outside * self._new_square_root(radicand, key) if key else outside

    def roots(
        self, p: Coefficients, *, adjoin: bool = True
    ) -> tuple[list[tuple[Value, int]], list[tuple[Coefficients, int]]]:
        """The roots that square roots give, and the other factors, with multiplicities."""
        whole, found, others = self._in_next_root(p), list[tuple[Value, int]](), []
        (slot,) = self._next_root().degrees
        for q, k in whole.factorization():
            parts = q.coefficients(slot)
            c = [self.of(parts[i]) if i in parts else ZERO for i in range(q.degree(slot) + 1)]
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
        """The parts beside an adjoined ``I``, if the other constants are free of it."""
        names = [name for name, written in self._roots.items() if written == I]
        if not names or any(w != I and w.has(I) for w in self._roots.values()):
            return value, ZERO
        (top, under), slot = self.fraction(value), self.reader.fraction(names[0]).numerator.leader
        imaginary, real = top.split(slot, 1)
        return self.of(real, under), self.of(imaginary, under)
